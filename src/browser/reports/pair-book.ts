import type { Request, Response } from '@playwright/test';
import type { Exchange } from '../../router/exchange';
import type { DriverParts } from '../driver';
import { best, UNLIKE } from './likeness';
import { type Held, type HeldPair, Pair, type Task } from './pair';
import { PassedOn } from './passed-on';
import { accountOf, learnFromBrowser } from './request-account';

/**
 * The pairs of one context. Whoever has a request first opens its exchange, and the other adds to it. Which report goes
 * with which held request is not decided here, but by each driver's pairing.
 */
export class PairBook {
  /** Reports of requests that may yet reach the holder. */
  readonly unheld = new Set<Request>();
  readonly passedOn = new PassedOn();
  readonly #parts: DriverParts;
  readonly #announce: (exchange: Exchange) => void;
  readonly #pairs = new WeakMap<Request, Pair>();

  /** `announce` is given each exchange that a report has opened, to tell the log's listeners of it. */
  constructor(parts: DriverParts, announce: (exchange: Exchange) => void) {
    this.#parts = parts;
    this.#announce = announce;
  }

  get(report: Request): Pair | undefined {
    return this.#pairs.get(report);
  }

  /** Enters a report that goes with no request which the holder has had. */
  add(report: Request): void {
    const isWorkers = report.serviceWorker() !== null;
    if (isWorkers && this.#takeOver(report)) return;
    this.unheld.add(report);
    if (isWorkers || !this.passedOn.holdBack(report)) this.pairOf(report);
  }

  /** The report that fits best, of those whose requests have yet to be held. */
  bestUnheld(fit: (report: Request) => number): Request | undefined {
    return best(this.unheld, (report) => {
      const points = fit(report);
      if (points === UNLIKE) return UNLIKE;
      // One that is held back may be about to get its answer from a service worker, and never leave.
      const isSureToLeave = this.#pairs.has(report) || report.serviceWorker() !== null;
      return isSureToLeave ? points + 0.5 : points;
    });
  }

  /** Enters a request that the holder has, with its report if that has come. */
  hold(held: Held, report: Request | undefined): HeldPair {
    const pair = Object.assign(report ? this.intercept(report) : this.#open(held), { held });
    if (this.#wasOfferedToNoRoute(pair)) pair.task = { kind: 'ask the router' };
    return pair;
  }

  intercept(report: Request): Pair {
    this.unheld.delete(report);
    return this.pairOf(report);
  }

  handOn(pair: Pair, task: Task): void {
    pair.task = task;
    if (pair.trustedReport && !pair.exchange.ended) this.unheld.add(pair.trustedReport);
  }

  /** Undefined if another report, or the holder, says how the request ends. */
  outcomeOf(report: Request, response: Response | undefined): Pair | undefined {
    if (this.passedOn.needsOwnExchange(report, response)) this.pairOf(report);
    const pair = this.#pairs.get(report);
    return pair?.trustedReport === report ? pair : undefined;
  }

  /** The pair of a report, which is opened now if it has none. */
  pairOf(report: Request): Pair {
    const known = this.#pairs.get(report);
    if (known) return known;
    this.passedOn.release(report);
    const pair = this.#open({ data: this.#accountOf(report), resourceType: report.resourceType() }, report);
    // A route of the user's may continue() it past ours, and then no mock gets it, as in Playwright.
    const meetsRoutes = this.#parts.routes.haveMocksInForce && !report.redirectedFrom();
    if (meetsRoutes) pair.task = { kind: 'release', isPresumed: true };
    this.#announce(pair.exchange);
    return pair;
  }

  join(pair: Pair, report: Request): Pair {
    const { exchange } = pair;
    this.#pairs.set(report, pair);
    if (exchange.native !== report) exchange.reportedAs(report, { previous: this.#hopBefore(report) });
    if (report.serviceWorker()) this.passedOn.workerSent(exchange);
    pair.settle(report);
    return pair;
  }

  /** For a report that was joined to the wrong request. */
  forget(report: Request): void {
    this.#pairs.delete(report);
  }

  #open({ data, resourceType, previous }: Pick<Held, 'data' | 'resourceType' | 'previous'>, report?: Request): Pair {
    const { router, context } = this.#parts;
    const exchange: Exchange = router.log.openQuietly({
      source: 'browser',
      context,
      resourceType,
      native: report,
      data,
      redirectedFrom: previous ?? this.#hopBefore(report),
      awaitsReport: !report,
      learn: () => pair.settled.then(() => learnFromBrowser(exchange)),
    });
    const pair: Pair = new Pair(exchange);
    if (report) return this.join(pair, report);
    void pair.settled.then(() => {
      if (!exchange.native) exchange.reportedAs(undefined);
    });
    return pair;
  }

  /** Playwright offers no route a beacon that its page has given up, and the browser sends it once that page closes. */
  #wasOfferedToNoRoute({ task, exchange }: Pair): boolean {
    if (task.kind !== 'release' || !task.isPresumed) return false;
    return exchange.ended && !this.#parts.routes.nativeMayTake(exchange.data.url);
  }

  /** If a service worker's request looks like one that a page is waiting on, that exchange becomes the worker's. */
  #takeOver(workers: Request): boolean {
    const { routes, router } = this.#parts;
    // With a route, Playwright reports the page's request only once the worker has answered it.
    if (routes.areInForce) return false;
    const waiting = [...router.log.unfinished].filter((exchange) => this.#mayBeAtWorker(exchange));
    const pages = this.passedOn.takeOver(workers, waiting);
    if (!pages) return false;

    const pair = this.#pairs.get(pages)!;
    this.#pairs.delete(pages);
    this.#pairs.set(workers, pair);
    pair.settle(workers);
    if (pair.held) {
      // What the holder took for the page's request was the worker's. The page's may yet come.
      this.unheld.add(pages);
    } else {
      this.unheld.add(workers);
      const sent = this.#accountOf(workers);
      // A worker's report may lack the body that the page's has.
      pair.exchange.amend(sent.body.bytes ? sent : { ...sent, body: pair.exchange.data.body });
    }
    return true;
  }

  /** A request is known to have left its page for the network only if the holder has it under its key. */
  #mayBeAtWorker({ native }: Exchange): boolean {
    const pair = native && this.#pairs.get(native);
    if (!pair) return false;
    if (this.unheld.has(native)) return true;
    return pair.held !== undefined && pair.held.key === undefined && pair.trustedReport !== undefined;
  }

  #accountOf(report: Request): Held['data'] {
    const { context, routes } = this.#parts;
    return accountOf(report, context, { hasRoutes: routes.areInForce });
  }

  #hopBefore(report: Request | undefined): Exchange | undefined {
    const previous = report?.redirectedFrom();
    return previous ? this.#pairs.get(previous)?.exchange : undefined;
  }
}
