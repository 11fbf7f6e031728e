import { isDeepStrictEqual } from 'node:util';
import { headerValue } from '../../http/headers';
import { optionsOf } from '../../playwright/context-options';
import type { DriverParts } from '../driver';
import type { Held, Pair } from '../reports/pair';

/** A browser may answer these by sending the request again, and Playwright then reports the two as one. */
export function isRetried(status: number | undefined): boolean {
  return status === 401 || status === 408 || status === 421 || status === 425;
}

/** On the wire a request has no id. This says which earlier one it goes on from: as a second try or a remnant. */
export class OnTheWire {
  readonly #parts: DriverParts;
  /** The URLs of requests that failed before they came to the proxy. */
  readonly #givenUp = new Set<string>();

  constructor(parts: DriverParts) {
    this.#parts = parts;
    parts.router.log.on('requestfailed', ({ data, routed }) => {
      if (!routed && data.headerGap) this.#givenUp.add(data.url);
    });
  }

  /** The requests of which this could be the browser's own second try, going by their looks. */
  likelyFirstTries({ data }: Held): Pair[] {
    const { pairing, context } = this.#parts;
    return pairing.twins.at(data.url).filter(({ answer, held, task, report }) => {
      const first = held!.data;
      if (!isRetried(answer?.status) || task.kind === 'route' || first.method !== data.method) return false;
      if (!isDeepStrictEqual(first.body.bytes, data.body.bytes)) return false;
      if (answer!.status !== 401) return true;
      const hasLogin = optionsOf(context).httpCredentials !== undefined || /^\w+:\/\/[^/]*@/.test(report?.url() ?? '');
      const isAnswered =
        data.headers.authorization !== undefined && data.headers.authorization !== first.headers.authorization;
      return hasLogin && isAnswered && headerValue(answer!.headers, 'www-authenticate') !== undefined;
    });
  }

  /**
   * The one of them that it is shown to be: by a mark, or because the page has not been given that answer and has itself
   * sent nothing of the kind. Anything less leaves it a request of its own, which meets the mocks.
   */
  async provenFirstTry(held: Held, likely: Pair[]): Promise<Pair | undefined> {
    const { pairing, senders } = this.#parts;
    if (held.key) return likely.find((pair) => pair.held!.key === held.key);
    if (senders.hasSharedWorker || !(await pairing.rollCall.call())) return undefined;
    const own = pairing.expected(held);
    if (own && own.headers().authorization === held.data.headers.authorization) return undefined;
    return likely.find(
      ({ report, exchange, answer }) => report && !exchange.head && !exchange.ended && isRetried(answer?.status),
    );
  }

  /** Whether it may be one that its page gave up on the way here, and whose connection is about to close. */
  mayBeGivenUp(held: Held): boolean {
    return !held.key && this.#givenUp.has(held.data.url) && !this.#parts.pairing.expected(held);
  }
}
