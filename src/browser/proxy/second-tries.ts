import { isDeepStrictEqual } from 'node:util';
import { headerValue } from '../../http/headers';
import type { RequestData } from '../../http/request-data';
import { optionsOf } from '../../playwright/context-options';
import type { DriverParts } from '../driver';
import type { Held, HeldPair } from '../reports/pair';
import type { ProxyPairing } from './proxy-pairing';
import type { SharedWorkers } from './shared-workers';

/** A browser may answer these by sending the request again, and Playwright then reports the two as one. */
export function isRetried(status: number | undefined): boolean {
  return status !== undefined && [401, 408, 421, 425].includes(status);
}

/** Tells the browser's own second try of a request from a new request of the page's. */
export class SecondTries {
  readonly #parts: DriverParts;
  readonly #pairing: ProxyPairing;
  readonly #workers: SharedWorkers;

  constructor(parts: DriverParts, pairing: ProxyPairing, workers: SharedWorkers) {
    this.#parts = parts;
    this.#pairing = pairing;
    this.#workers = workers;
  }

  /** The requests of which this could be the second try, going by their looks. */
  likelyFirstTries({ data }: Held): HeldPair[] {
    return this.#pairing.twins.at(data.url).filter((first) => {
      if (!isRetried(first.answer?.status) || first.task.kind === 'ask the router') return false;
      if (!haveSameContent(first.held.data, data)) return false;
      return first.answer?.status !== 401 || this.#answersChallenge(first, data);
    });
  }

  /**
   * The one of them that it is shown to be: by a mark, or because the page has not been given that answer and has itself
   * sent nothing of the kind. Anything less leaves it a request of its own, which meets the mocks.
   */
  async provenFirstTry(held: Held, likely: HeldPair[]): Promise<HeldPair | undefined> {
    if (held.key) return likely.find((first) => first.held.key === held.key);
    if (this.#workers.haveStarted) return undefined;
    if (!(await this.#parts.rollCall.call())) return undefined;
    const own = this.#pairing.reportOf(held);
    if (own && own.headers().authorization === held.data.headers.authorization) return undefined;
    return likely.find((first) => isRetried(first.answer?.status) && isUnansweredInPage(first));
  }

  /** A browser tries again after a 401 only if it was asked for a login and has one. */
  #answersChallenge({ answer, held, trustedReport }: HeldPair, { headers }: RequestData): boolean {
    if (headerValue(answer?.headers ?? [], 'www-authenticate') === undefined) return false;
    if (!headers.authorization || headers.authorization === held.data.headers.authorization) return false;
    const hasLoginInUrl = /^\w+:\/\/[^/]*@/.test(trustedReport?.url() ?? '');
    return hasLoginInUrl || optionsOf(this.#parts.context).httpCredentials !== undefined;
  }
}

function haveSameContent(one: RequestData, other: RequestData): boolean {
  return one.method === other.method && isDeepStrictEqual(one.body.bytes, other.body.bytes);
}

function isUnansweredInPage({ trustedReport, exchange }: HeldPair): boolean {
  return trustedReport !== undefined && !exchange.head && !exchange.ended;
}
