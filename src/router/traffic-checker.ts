import type { ApiSite } from '../contracts/openapi/api-site';
import { checkRequest, type Outcome } from '../contracts/openapi/check-request';
import { type Answered, checkResponse } from '../contracts/openapi/check-response';
import { flawMessage } from '../contracts/openapi/load-document';
import { DocumentFlaw } from '../contracts/openapi/references';
import { decodeFully } from '../http/encoding';
import { headerValue } from '../http/headers';
import { shortenList } from '../http/masking/format-value';
import type { Matcher } from '../matchers/matcher';
import type { CallSite } from '../playwright/call-site';
import { unattributed } from '../playwright/step';
import { afterWaiting } from '../time/patience';
import type { Exchange } from './exchange';
import type { ResponseHead } from './exchange-facts';
import type { Router } from './router';

const MAX_FAULTS = 10;
/** How long the end of a test waits for a body that is on its way. */
const LAST_BODY_PATIENCE = 1000;
/** Where the API shares an origin with the app, its pages and assets are no business of the document's. */
const CALLS_AN_API = /^(fetch|xhr|eventsource|ping)$/;

interface Rules {
  site: CallSite;
  violations: 'fail' | 'warn';
  unchecked: Matcher[];
}

/** Holds each request under an API's address, and its response, to the API's document. It goes by the log, so it changes no traffic. */
export class TrafficChecker {
  readonly #router: Router;
  readonly #api: ApiSite;
  readonly #rules: Rules;
  readonly #running = new Set<Promise<void>>();
  /** Each ends a check's wait for a response. */
  readonly #waiting = new Set<() => void>();
  readonly #reading = new Set<() => void>();
  #isStopped = false;

  constructor(router: Router, api: ApiSite, rules: Rules) {
    this.#router = router;
    this.#api = api;
    this.#rules = rules;
    router.log.on('open', this.#onOpen);
  }

  get isStopped(): boolean {
    return this.#isStopped;
  }

  /** What has already been sent is still checked. */
  stop(): void {
    this.#isStopped = true;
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
    if (problems.ending || exchange.unmockable || this.#api.pathOf(exchange.data.url) === undefined) return;
    const checking = this.#check(exchange)
      .catch((error: unknown) => problems.handlerThrew(error, this.#rules.site, exchange.label, false, 'check'))
      .finally(() => this.#running.delete(checking));
    this.#running.add(checking);
  };

  async #check(exchange: Exchange): Promise<void> {
    await unlessWoken(
      exchange.until(() => exchange.head),
      this.#waiting,
    );
    const { url, method, headers } = exchange.data;
    if (method === 'OPTIONS' && headers['access-control-request-method']) return;
    const call = this.#api.callOf(url, method);
    if (!call && !CALLS_AN_API.test(exchange.resourceType)) return;
    // The body is asked for at once, as a page that moves on forgets it.
    const answering = call && exchange.head && checkResponse(call.operation, this.#answered(exchange, exchange.head));
    answering?.catch(() => {});
    if (exchange.head) await unlessWoken(exchange.learn(), this.#reading);
    for (const matcher of this.#rules.unchecked) if ((await matcher.judge(exchange.request)).answer === 'yes') return;
    if (!call) return this.#reportUnknown(exchange);
    try {
      this.#report(call.operation.label, exchange.label, checkRequest(call, exchange.data));
      if (!answering) return;
      const subject = `The response to ${exchange.label}, from ${whoAnswered(exchange)},`;
      this.#report(
        `the ${exchange.head!.status} response of ${call.operation.label}`,
        subject,
        await answering,
        exchange.walk.answeredBy?.site,
      );
    } catch (error) {
      if (!(error instanceof DocumentFlaw)) throw error;
      const message = flawMessage(this.#api.document, call.operation, error);
      if (!this.#router.problems.errors.some((one) => one.message.startsWith(message))) this.#object(message);
    }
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
      const asking =
        exchange.ended && head.native ? unattributed(() => head.native!.body()).catch(() => undefined) : undefined;
      return (await asking) ?? 'its body was not read to its end, or its page moved on first';
    };
    const { status, headers } = head;
    const isMocked = exchange.outcome === 'mocked' && !exchange.walk.recording;
    return { status, read, isMocked, contentType: headerValue(headers, 'content-type'), method: exchange.data.method };
  }

  #report(rule: string, subject: string, { faults, unseen }: Outcome, site?: CallSite): void {
    const { name } = this.#api.document;
    for (const why of unseen) this.#router.problems.warn(`${subject} could not be checked against ${name}: ${why}.`);
    if (faults.length === 0) return;

    this.#object([`${subject} breaks ${rule} in ${name}:`, ...shortenList(faults, MAX_FAULTS)].join('\n  '), site);
  }

  #reportUnknown(exchange: Exchange): void {
    const { name, operations } = this.#api.document;
    const { url, method } = exchange.data;
    const near = operations.closestTo(method, this.#api.pathOf(url)!);
    const lines = [`${exchange.label} is no operation of ${name}.`];
    if (near) lines.push(`The closest is ${near.label}.`);
    if (exchange.head) lines.push(`It was answered by ${whoAnswered(exchange)}.`);
    this.#object(
      [...lines, 'If it is meant to be outside the document, list it in the unchecked option.'].join('\n  '),
    );
  }

  #object(message: string, site = this.#rules.site): void {
    const { problems } = this.#router;
    if (this.#rules.violations === 'warn') problems.warn(message);
    else problems.fail(site.error(message));
  }
}

function whoAnswered({ walk: { answeredBy, recording, usedNetwork }, outcome, routed, head }: Exchange): string {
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
