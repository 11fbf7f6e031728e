import type { Request, Response } from '@playwright/test';
import { browserNameOf } from '../../playwright/browser-name';
import type { Exchange } from '../../router/exchange';
import { afterWaiting } from '../../time/patience';
import type { DriverParts } from '../driver';
import { MARK_HEADER, newMark } from '../playwright-routes/marks';
import { likeness } from '../reports/likeness';
import type { Held, HeldPair, Pair, Pairing, Task } from '../reports/pair';
import { PairBook } from '../reports/pair-book';
import { isMemoryCached } from '../reports/request-account';
import type { SharedWorkers } from './shared-workers';
import { Twins } from './twins';

/**
 * A route of the user's, or a full queue, may keep a reported request from the proxy for good.
 * Timer: listeners then hear of it with its missing parts unknown.
 */
const TIME_TO_PROXY = 1000;

/**
 * Pairs Playwright's reports with the requests that come to the proxy. On the wire a request has no id, so this goes by
 * its mark if a route has given it one, and otherwise by its looks. `Twins` sorts out those that look alike.
 */
export class ProxyPairing implements Pairing {
  readonly twins: Twins;
  readonly #parts: DriverParts;
  readonly #workers: SharedWorkers;
  readonly #book: PairBook;
  /** The last hop that came with each mark. */
  readonly #marked = new Map<string | undefined, Exchange>();
  /** In other browsers, the report of a redirect's target cannot be traced to the mark of the first hop. */
  readonly #hopsHaveKeys: boolean;

  constructor(parts: DriverParts, workers: SharedWorkers) {
    this.#parts = parts;
    this.#workers = workers;
    this.#book = new PairBook(parts, (exchange) => this.#announce(exchange));
    this.twins = new Twins(this.#book, parts.router.problems);
    this.#hopsHaveKeys = browserNameOf(parts.context) === 'chromium';
  }

  reported(report: Request): void {
    if (this.#book.get(report)) return;
    const mayHaveCome = !this.#parts.routes.precedeHolder(report);
    const arrived = mayHaveCome ? this.twins.awaiting(report, this.keyOf(report)) : undefined;
    if (arrived) this.#book.join(arrived, report);
    else this.#book.add(report);
  }

  /** A request has come to the proxy. */
  hold(given: Held): HeldPair {
    const previous = this.#marked.get(given.key);
    const held = previous ? this.#asHopAfter(previous, given) : given;
    const report = this.reportOf(held);
    const pair = this.#book.hold(held, report);
    if (given.key) this.#marked.set(given.key, pair.exchange);
    if (previous?.page) pair.exchange.sentBy(previous.page);
    this.twins.add(pair);
    if (!report) this.#awaitReport(pair);
    return pair;
  }

  /** The report, if it has come, of a request that has yet to be held. */
  reportOf(held: Held): Request | undefined {
    return this.#book.bestUnheld((report) => likeness(held, report, this.keyOf(report)));
  }

  outcomeOf(report: Request, response?: Response): Pair | undefined {
    const hasKey = this.keyOf(report) !== undefined;
    // A request that has been given up may still reach the proxy, where only a key tells it from the next of its kind.
    if (response || !hasKey) this.#book.unheld.delete(report);
    const paired = this.#book.outcomeOf(report, response);
    if (!paired) return undefined;
    if (response && this.#wasPassedOn(paired, response)) return undefined;

    const isSure = hasKey || paired.exchange.head !== undefined;
    const pair = isSure ? paired : this.twins.sortOut(paired, report, response);
    if (pair) this.twins.delete(pair);
    return pair;
  }

  pageClosed(exchange: Exchange): void {
    const report = exchange.native;
    const pair = report && this.#book.get(report);
    if (!pair || this.keyOf(report)) return exchange.fail('the page closed');
    this.#book.unheld.delete(report);
    if (!pair.held || exchange.head) return exchange.fail('the page closed');
    // It may be a twin from another page, so the proxy is to say how it ends.
    pair.settle(undefined);
  }

  intercept(report: Request): Pair {
    return this.#book.intercept(report);
  }

  handOn(pair: Pair, task: Task): void {
    this.#book.handOn(pair, task);
  }

  /** A route is there only because senders matter, so every request that passes one gets a mark. */
  markFor(): string {
    return newMark();
  }

  keyOf(report: Request): string | undefined {
    const previous = report.redirectedFrom();
    if (!previous) return report.headers()[MARK_HEADER];
    return this.#hopsHaveKeys ? this.keyOf(previous) : undefined;
  }

  /** The mark says whose hop this is, which its report may do only after it has been answered. */
  #asHopAfter(previous: Exchange, held: Held): Held {
    const hop = { ...held, previous, resourceType: previous.resourceType, pageOf: async () => previous.page ?? null };
    return this.#hopsHaveKeys ? hop : { ...hop, key: undefined, isHop: true };
  }

  /** A page's request that a service worker answered never came here, so what it was paired with waits for a report anew. */
  #wasPassedOn(pair: Pair, response: Response): boolean {
    if (!pair.held || pair.held.key) return false;
    if (!this.#book.passedOn.claim(response.request(), response)) return false;
    this.#book.forget(response.request());
    pair.reopen();
    this.#awaitReport(pair);
    return true;
  }

  #awaitReport(pair: Pair): void {
    const { context, rollCall, routes } = this.#parts;
    // Firefox reports a request that a service worker passes on only once it has been answered.
    if (browserNameOf(context) === 'firefox') pair.mayBeReportedLate = true;
    rollCall.awaitReport(pair, { mayNotCome: this.#workers.mayHaveStarted || routes.areInForce });
  }

  /** Whoever waits for a request should get it as it was sent, so listeners hear of it once the proxy has it. */
  #announce(exchange: Exchange): void {
    const { router, routes } = this.#parts;
    const mayNeverCome = routes.areInForce || isMemoryCached(exchange.resourceType);
    if (mayNeverCome) router.log.announce(exchange);
    else afterWaiting(TIME_TO_PROXY, () => router.log.announce(exchange));
  }
}
