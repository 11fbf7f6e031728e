import { headerValue } from '../http/headers';
import { nextHop } from '../http/redirects';
import type { RequestData } from '../http/request-data';
import type { Exchange } from '../router/exchange';
import type { Pair } from './reports/pair';

/** Finds the hop before a redirect's target, by URL, method and sender, where nothing else says that it is one. */
export class LooseHops {
  /** The requests whose next hop has to meet the router, each with what its `location` is relative to. */
  readonly #followed = new Map<Pair, RequestData>();

  follow(pair: Pair, sent = pair.held!.data): void {
    this.#followed.set(pair, sent);
  }

  mayBeNext(data: RequestData): boolean {
    return this.#redirectsTo(data).length > 0;
  }

  /** A shared worker's hop follows none that Playwright has reported. */
  before({ held }: Pair, { mayBeSharedWorkers = false } = {}): Exchange | undefined {
    const found = this.#redirectsTo(held!.data).filter(
      (one) => one.held!.sender === held!.sender && !(mayBeSharedWorkers && one.exchange.native),
    );
    // A redirect that is still waiting after another's whole round trip may never be followed, and must not take each later hop.
    return found.find((one) => !found.some((other) => one.wasAnsweredBefore(other)))?.exchange;
  }

  #redirectsTo({ url, method }: RequestData): Pair[] {
    const found: Pair[] = [];
    for (const [pair, sent] of this.#followed) {
      const { exchange, answer } = pair;
      const target = answer && nextHop(sent, answer.status, headerValue(answer.headers, 'location'));
      if (exchange.redirectedTo) this.#followed.delete(pair);
      else if (target?.method === method && spelt(target.url) === spelt(url)) found.push(pair);
    }
    return found;
  }
}

/** Chromium escapes these in a path, and Node does not. */
function spelt(url: string): string {
  return url.replaceAll(/[|^]/g, encodeURIComponent);
}
