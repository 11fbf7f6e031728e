import { decodeFully } from '../http/encoding';
import { headerValue } from '../http/headers';
import { methodAskedBy } from '../http/preflight';
import type { CallSite } from '../playwright/call-site';
import { afterWaiting } from '../time/patience';
import type { Exchange } from './exchange';
import type { ResponseHead } from './exchange-facts';
import type { Router } from './router';

/** Timer: for a body that is on its way as the test ends. A warning then says that it was not checked. */
const LAST_BODY_PATIENCE = 1000;

/** A response, as far as a check needs it. */
export interface Answered {
  status: number;
  contentType: string | undefined;
  method: string;
  /** Whether a test's own mock made it up. */
  isMocked: boolean;
  /** Whether it was made from a document, with no mock. */
  isGenerated: boolean;
  /** Gives the decoded bytes, or why they cannot be had, or undefined if they broke off. */
  read(): Promise<Buffer | string | undefined>;
}

/** A request that has been answered, or never will be. */
export interface Inspection {
  exchange: Exchange;
  answered: Answered | undefined;
  /** Asks for the parts of the request that are still unknown. */
  learn(): Promise<void>;
}

/** What a document or a schema asks of traffic. */
export interface Checks {
  watches(exchange: Exchange): boolean;
  check(inspection: Inspection): Promise<void>;
}

/** Puts each request and its response to some checks. It goes by the log, so it changes no traffic. */
export class TrafficChecker {
  readonly #router: Router;
  readonly #checks: Checks;
  readonly #site: CallSite;
  readonly #running = new Set<Promise<void>>();
  /** Each ends a check's wait for a response. */
  readonly #waiting = new Set<() => void>();
  readonly #reading = new Set<() => void>();

  constructor(router: Router, checks: Checks, site: CallSite) {
    this.#router = router;
    this.#checks = checks;
    this.#site = site;
    router.log.on('open', this.#onOpen);
  }

  /** What has already been sent is still checked. */
  [Symbol.dispose](): void {
    this.#router.log.off('open', this.#onOpen);
  }

  /** Ends the checks that are under way, while the pages can still be asked for their bodies. */
  async finish(): Promise<void> {
    while (this.#running.size > 0) {
      for (const wake of this.#waiting) wake();
      const giveUp = (): void => {
        for (const wake of [...this.#waiting, ...this.#reading]) wake();
        cancel = afterWaiting(LAST_BODY_PATIENCE, giveUp, { ref: true });
      };
      let cancel = afterWaiting(LAST_BODY_PATIENCE, giveUp, { ref: true });
      await Promise.all(this.#running);
      cancel();
    }
  }

  readonly #onOpen = (exchange: Exchange): void => {
    const { problems } = this.#router;
    if (problems.ending || exchange.unmockable) return;
    if (!this.#checks.watches(exchange)) return;
    const checking = this.#check(exchange)
      .catch((error: unknown) => problems.handlerThrew(error, this.#site, exchange.label, { thrower: 'check' }))
      .finally(() => this.#running.delete(checking));
    this.#running.add(checking);
  };

  async #check(exchange: Exchange): Promise<void> {
    await unlessWoken(
      exchange.until(() => exchange.head),
      this.#waiting,
    );
    if (methodAskedBy(exchange.data)) return;
    const { head } = exchange;
    await this.#checks.check({
      exchange,
      answered: head && this.#answered(exchange, head),
      learn: async () => head && unlessWoken(exchange.learn(), this.#reading),
    });
  }

  #answered(exchange: Exchange, head: ResponseHead): Answered {
    const read = async (): Promise<Buffer | string | undefined> => {
      await unlessWoken(
        exchange.until(() => exchange.responseBody),
        this.#reading,
      );
      const { responseBody, failure } = exchange;
      const wasCutShort = failure !== undefined && !/^the (page closed|test ended)$|ABORTED/.test(failure);
      if (wasCutShort) return undefined;
      if (responseBody?.state === 'available')
        return decodeFully({ ...head, body: responseBody.bytes ?? Buffer.alloc(0) }).body;
      const asking = exchange.ended ? exchange.browsersCopy?.bytes().catch(() => undefined) : undefined;
      return (await asking) ?? 'its body was not read to its end, or its page moved on first';
    };
    const { status, headers } = head;
    const isMocked = exchange.outcome === 'mocked' && !exchange.walk.recording;
    const isGenerated = exchange.walk.answeredBy?.definition.isFloor ?? false;
    const contentType = headerValue(headers, 'content-type');
    return { status, read, isMocked, isGenerated, contentType, method: exchange.data.method };
  }
}

export function whoAnswered({ walk: { answeredBy, recording, usedNetwork }, outcome, routed, head }: Exchange): string {
  if (recording) return recording;
  if (head?.native?.fromServiceWorker() && !routed) return 'a service worker';
  if (!routed) return 'a native route or the browser cache';
  if (!answeredBy || outcome === 'passthrough') return 'the real backend';
  if (outcome === 'modified' || usedNetwork) return `the real backend, through the mock at ${answeredBy.site}`;
  return `the mock at ${answeredBy.site}`;
}

/** Waits for the work, or for someone to call what this adds to `wakers`. */
function unlessWoken(work: Promise<unknown>, wakers: Set<() => void>): Promise<void> {
  return new Promise((resolve) => {
    const wake = (): void => {
      wakers.delete(wake);
      resolve();
    };
    wakers.add(wake);
    work.then(wake, wake);
  });
}
