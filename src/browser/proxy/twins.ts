import type { Request, Response } from '@playwright/test';
import { headerValue } from '../../http/headers';
import { isRedirect } from '../../http/redirects';
import type { Exchange } from '../../router/exchange';
import type { Problems } from '../../router/problems';
import { best, likeness, SAME, UNLIKE, urlOf } from '../reports/likeness';
import type { HeldPair, Pair } from '../reports/pair';
import type { PairBook } from '../reports/pair-book';

/**
 * Identical requests that are at the proxy together may get each other's reports. They are alike to every mock that does
 * not ask who sent them, and their responses show afterwards which was which.
 */
export class Twins {
  readonly #book: PairBook;
  readonly #problems: Problems;
  /** The requests of which Playwright has yet to say the last word. */
  readonly #byUrl = new Map<string, Set<HeldPair>>();

  constructor(book: PairBook, problems: Problems) {
    this.#book = book;
    this.#problems = problems;
  }

  add(pair: HeldPair): void {
    const { url } = pair.held.data;
    const others = this.#byUrl.get(url) ?? new Set();
    this.#byUrl.set(url, others.add(pair));
  }

  delete(pair: Pair): void {
    const url = pair.held?.data.url ?? '';
    const pairs = this.#byUrl.get(url);
    pairs?.delete(pair as HeldPair);
    if (pairs?.size === 0) this.#byUrl.delete(url);
  }

  at(url: string): HeldPair[] {
    return [...(this.#byUrl.get(url) ?? [])];
  }

  /** The request without a report that this one fits best. Among equals, that is one which is still waiting for it. */
  awaiting(report: Request, key: string | undefined): HeldPair | undefined {
    const unreported = this.at(urlOf(report)).filter(({ exchange }) => !exchange.native);
    return best(unreported, (pair) => {
      const points = likeness(pair.held, report, key);
      if (points === SAME || points === UNLIKE) return points;
      if (!pair.mayYetBeReported) return UNLIKE;
      return pair.isSettled ? points : points + 0.5;
    });
  }

  /** The request that a report's outcome is really of. Undefined if only the proxy can say how the paired one ends. */
  sortOut(paired: Pair, report: Request, response: Response | undefined): Pair | undefined {
    if (response) return this.#byResponse(paired, response);
    if (!paired.held) return paired;
    const wasGivenUp = /ABORT/i.test(report.failure()?.errorText ?? '');
    if (paired.answer && !wasGivenUp) return paired;
    // Were this the request that was given up, its connection would close.
    paired.settle(undefined);
    return undefined;
  }

  #byResponse(paired: Pair, response: Response): Pair {
    const report = response.request();
    this.#failIfSenderMattered([paired, ...this.at(urlOf(report))]);
    if (mayHaveGot(paired, response)) return paired;
    const right = this.at(urlOf(report)).find((pair) => mayHaveGot(pair, response) && looksLike(pair, report));
    if (right?.exchange.native) return this.#swap(paired, right, right.exchange.native, report);
    // What never came here, such as an answer from the cache, fits no request that did.
    if (!paired.held) return paired;
    // The browser may have made something else of its answer.
    if (!right && paired.answer) return paired;

    // The paired request has no report after all, as a shared worker's has none.
    paired.exchange.reportedAs(undefined);
    paired.settle(undefined);
    this.#book.forget(report);
    return right ? this.#book.join(right, report) : this.#book.pairOf(report);
  }

  /** Gives `right` the report that `wrong` had, and `wrong` the other one. */
  #swap(wrong: Pair, right: Pair, other: Request, report: Request): Pair {
    const wasGivenUp = right.trustedReport !== other;
    if (!wrong.held) this.#book.unheld.add(other);
    this.#book.join(wrong, other);
    if (wasGivenUp && wrong.held) wrong.settle(undefined);
    else if (wasGivenUp) wrong.exchange.fail(other.failure()?.errorText ?? 'failed');
    return this.#book.join(right, report);
  }

  /** A mock that asked who sent a request may have been told its twin's sender. */
  #failIfSenderMattered(pairs: Pair[]): void {
    const asked = pairs.find(({ exchange, held }) => exchange.walk.askedForSender && held && !held.key);
    const mock = asked?.exchange.walk.matchedBy.at(-1);
    if (!asked || !mock) return;
    const isRival = ({ exchange }: Pair): boolean =>
      exchange.native !== undefined && looksLike(asked, exchange.native) && !haveSameSender(exchange, asked.exchange);
    if (!pairs.some(isRival)) return;
    this.#problems.fail(
      mock.site.error(
        `The mock at ${mock.site} asked who sent ${asked.exchange.label}, but two senders made that very request at once, and the ` +
          "proxy could not tell them apart.\nGive the mock the page option or a resourceType, which has each request marked with its sender, or set networkDriver to 'route'.",
      ),
    );
  }
}

function looksLike({ held }: Pair, report: Request): boolean {
  return held !== undefined && likeness(held, report, undefined) !== UNLIKE;
}

/** Whether a response may be the one that this request was given. The page gets a 304 as what the cache has. */
function mayHaveGot({ answer }: Pair, response: Response): boolean {
  if (!answer) return false;
  if (answer.status === 304) return true;
  if (answer.status !== response.status()) return false;
  return !isRedirect(answer.status) || headerValue(answer.headers, 'location') === response.headers().location;
}

function haveSameSender(one: Exchange, other: Exchange): boolean {
  const frameOf = ({ page, native }: Exchange): unknown => page && native?.frame();
  return one.resourceType === other.resourceType && frameOf(one) === frameOf(other);
}
