import { EventEmitter, once } from 'node:events';
import type { BrowserContext, Request, Response } from '@playwright/test';
import type { RequestData } from '../../http/request-data';
import { requestIdOf } from '../../playwright/request-id';
import type { Exchange } from '../../router/exchange';
import type { RequestLog } from '../../router/request-log';
import { afterWaiting } from '../../time/patience';
import { accountOf, isMemoryCached, learnAhead, learnFromBrowser } from '../reports/request-account';
import type { Senders } from '../unreported-senders';
import { best, isMark, likeness, MARK_HEADER, SAME, UNLIKE, urlOf } from '../reports/likeness';
import { type Held, Pair, type Task } from '../reports/pair';
import { PassedOn } from '../reports/passed-on';
import { RollCall } from '../reports/roll-call';
import { Twins } from './twins';

const TIME_TO_PROXY = 1000;

export interface PairingOptions {
  context: BrowserContext;
  log: RequestLog;
  /** What ties a held request to its report: Chromium's id, or else a mark that a route has given it. */
  keys: 'ids' | 'marks' | 'marks of first hops';
  /** The proxy sees each answer, and each sender that gives up. */
  isProxied: boolean;
  senders: Senders;
}

/** Answers one question: which exchange is this report about? Whoever has a request first opens that, and the other adds to it. */
export class Pairing {
  /** Set once Playwright's routes get each request, but for a redirect's target, before its holder does. */
  routesAreFirst = false;
  /** Set once one of them matches requests. One that only turns the cache off does not make a report come first. */
  routesHoldRequests = false;
  /** The task for a request that they let by, and that none of ours has had. */
  afterRoutes: Task = { kind: 'route' };
  readonly rollCall: RollCall;
  readonly twins = new Twins();
  readonly #options: PairingOptions;
  readonly #pairs = new WeakMap<Request, Pair>();
  readonly #ids = new WeakMap<Request, string | undefined>();
  /** Reports that may yet reach a holder. */
  readonly #unheld = new Set<Request>();
  /** Reports that are left out of the log for now, as they may be about a request that is in it and has been answered. */
  readonly #late = new Set<Request>();
  /** The last hop that came with each mark. */
  readonly #marked = new Map<string, Exchange>();
  readonly #passedOn = new PassedOn();
  readonly #reports = new EventEmitter().setMaxListeners(0);

  constructor(options: PairingOptions) {
    const { context, log } = options;
    this.#options = options;
    this.rollCall = new RollCall(context, () =>
      [...log.unfinished].flatMap(({ native, head, page }) =>
        page && !head && native?.isNavigationRequest() ? native.frame() : [],
      ),
    );
  }

  /** A driver has a request's bytes. */
  hold(held: Held): Pair {
    const mark = isMark(held.key) ? held.key : undefined;
    const previous = mark === undefined ? undefined : this.#marked.get(mark);
    if (previous) {
      // The mark says whose hop this is, which its report may do only after it has been answered.
      Object.assign(held, { previous, resourceType: previous.resourceType, pageOf: async () => previous.page ?? null });
      if (this.#options.keys === 'marks of first hops') Object.assign(held, { key: undefined, isHop: true });
    }
    const report = this.expected(held);
    const pair = report ? this.#own(report) : this.#open(held);
    pair.held = held;
    if (pair.task.kind === 'release' && pair.task.unless?.(pair.exchange)) pair.task = { kind: 'route' };
    if (mark) this.#marked.set(mark, pair.exchange);
    if (previous?.page) pair.exchange.sentBy(previous.page);
    if (this.#options.isProxied || !(report || held.isUnreported)) this.twins.add(pair);
    if (report) this.#unheld.delete(report);
    else if (held.isUnreported) pair.settle(undefined);
    else this.#awaitReport(pair);
    return pair;
  }

  /** A Playwright route has the request, so no holder can have it yet. */
  intercept(report: Request): Pair {
    this.#unheld.delete(report);
    return this.#own(report);
  }

  /** The route is about to let it go. */
  handOn(pair: Pair, task: Task): void {
    pair.task = task;
    if (pair.report && !pair.exchange.ended) this.#unheld.add(pair.report);
  }

  get hasIds(): boolean {
    return this.#options.keys === 'ids';
  }

  /** The report, if there is one, of a request that has yet to be held. */
  expected(held: Held): Request | undefined {
    // One that is in the log, or a service worker's, comes before a twin that the worker may be about to answer.
    return best(this.#unheld, (report) => {
      const points = this.#fit(held, report);
      return points === UNLIKE ? points : points + (this.#pairs.has(report) || report.serviceWorker() ? 0.5 : 0);
    });
  }

  /** Resolves once there is, or else when `limit` does. */
  async whenExpected(held: Held, limit: Promise<unknown>): Promise<void> {
    const over = new AbortController();
    void limit.then(() => over.abort());
    while (!over.signal.aborted && !this.expected(held)) await once(this.#reports, 'report', over).catch(() => {});
  }

  /** Playwright has reported a request. */
  report(report: Request): void {
    if (this.#pairs.has(report)) return;
    if (this.hasIds) this.#ids.set(report, requestIdOf(report));
    const isWorkers = report.serviceWorker() !== null;
    // Playwright's routes see neither the target of a redirect nor a shared worker's script.
    const isFirst = this.routesAreFirst && this.routesHoldRequests;
    const mayBeHeld = this.hasIds || !isFirst || report.redirectedFrom() || report.resourceType() === 'script';
    const fitting = mayBeHeld ? this.twins.withoutReport(report, this.#keyOf(report)) : [];
    const held = fitting.find((pair) => !pair.isSettled || !pair.answer || this.#fit(pair.held!, report) === SAME);
    if (held) this.#join(held, report);
    else if (!isWorkers || !this.#takeOver(report)) {
      this.#unheld.add(report);
      if (fitting.length > 0) this.#late.add(report);
      else if (isWorkers || !this.#passedOn.hold(report)) this.#own(report);
    }
    this.#reports.emit('report');
  }

  /** Whether only the end of this response can tell if a service worker passed its request on. */
  isInDoubt(response: Response): boolean {
    return this.#passedOn.isInDoubt(response, { mayBeClaimed: this.#options.isProxied });
  }

  /** The request that a report's response, end or failure belongs to. Undefined if another account stands for it. */
  outcomeOf(report: Request, response?: Response): Pair | undefined {
    // A request that has been given up may still reach its holder, where only a key tells it from the next of its kind.
    const isFirst = response || !this.#keyOf(report) ? this.#unheld.delete(report) : this.#unheld.has(report);
    if (this.#passedOn.settle(report, response)) this.#own(report);
    if (isFirst && this.#late.delete(report)) {
      const earlier = this.twins.answeredAs(report, response);
      if (earlier) this.#join(earlier, report);
      else if (report.serviceWorker() || !this.#passedOn.hold(report) || this.#passedOn.settle(report, response))
        this.#own(report);
    }
    const pair = this.#pairs.get(report);
    if (!pair || pair.report !== report || (response && this.#givesWay(pair, response))) return undefined;
    const isSure = !this.#options.isProxied || pair.exchange.head || this.#keyOf(report) !== undefined;
    const right = isSure ? pair : this.#checked(pair, report, response);
    if (right) this.twins.delete(right);
    return right;
  }

  /** For a request whose page has closed. Gives the exchange to fail, unless its holder is to say. */
  givenUp(exchange: Exchange): Exchange | undefined {
    const report = exchange.native;
    const pair = report && this.#pairs.get(report);
    if (!pair || this.#keyOf(report) !== undefined) return exchange;
    this.#unheld.delete(report);
    if (!pair.held || !this.#options.isProxied || exchange.head) return exchange;
    pair.settle(undefined);
    return undefined;
  }

  /** A page's report may have joined the twin of the request that passed it on. That twin then waits for a report anew. */
  #givesWay(pair: Pair, response: Response): boolean {
    if (!this.#options.isProxied || !pair.held || pair.held.key || !this.#passedOn.claim(response)) return false;
    this.#pairs.delete(response.request());
    pair.reopen();
    this.#awaitReport(pair);
    return true;
  }

  /** Without a key, twins may have got each other's reports. What the proxy did with each now shows that. */
  #checked(pair: Pair, report: Request, response: Response | undefined): Pair | undefined {
    if (!response) {
      const isBelieved = !pair.held || (pair.answer && !/ABORT/i.test(report.failure()?.errorText ?? ''));
      if (isBelieved) return pair;
      // Were this the request that was given up, its connection would close.
      pair.settle(undefined);
      return undefined;
    }
    const twin = this.twins.rightFor(pair, response);
    this.#options.senders.checkTwins([pair, ...this.twins.at(urlOf(report))]);
    if (twin === pair || (!twin && (pair.answer || !pair.held))) return pair;
    const other = twin?.exchange.native;
    if (other) {
      if (this.#unheld.delete(other) || !pair.held) this.#unheld.add(other);
      const wasGivenUp = twin.report !== other;
      this.#join(pair, other);
      if (wasGivenUp && pair.held) pair.settle(undefined);
      else if (wasGivenUp) pair.exchange.fail(other.failure()?.errorText ?? 'failed');
    } else if (!pair.held) return pair;
    else {
      pair.exchange.reportedAs(undefined, undefined);
      pair.settle(undefined);
    }
    this.#pairs.delete(report);
    return twin ? this.#join(twin, report) : this.#own(report);
  }

  /** If a service worker's request looks like one that a page is waiting on, that exchange becomes the worker's. */
  #takeOver(report: Request): boolean {
    if (this.routesAreFirst) return false;
    const waiting = [...this.#options.log.unfinished].filter(({ native }) => {
      const pair = native && this.#pairs.get(native);
      return pair && (this.#unheld.has(native) || (pair.held && !pair.held.key && pair.report));
    });
    const exchange = this.#passedOn.takeOver(report, waiting);
    if (!exchange) return false;
    const pair = this.#pairs.get(exchange.pageRequest!)!;
    this.#pairs.delete(exchange.pageRequest!);
    this.#pairs.set(report, pair);
    pair.settle(report);
    this.#unheld.add(pair.held ? exchange.pageRequest! : report);
    const sent = this.#accountOf(report);
    if (!pair.held) exchange.amend(sent.body.bytes ? sent : { ...sent, body: exchange.data.body });
    return true;
  }

  #fit(held: Held, report: Request): number {
    return urlOf(report) === held.data.url ? likeness(held, report, this.#keyOf(report)) : UNLIKE;
  }

  #keyOf(report: Request): string | undefined {
    if (this.hasIds) return this.#ids.get(report);
    const previous = report.redirectedFrom();
    if (!previous) return report.headers()[MARK_HEADER];
    return this.#options.keys === 'marks' ? this.#keyOf(previous) : undefined;
  }

  #awaitReport(pair: Pair): void {
    const { senders } = this.#options;
    this.rollCall.awaitReport(pair, {
      mayNotCome: senders.mayHaveSharedWorker || this.routesAreFirst,
      // A request that has an id is reported as soon as its sender is free.
      isVital: () => this.hasIds && senders.mattersFor(pair.held!.data),
    });
  }

  /** The pair of a report, which is opened now if it has none. */
  #own(report: Request): Pair {
    const known = this.#pairs.get(report);
    if (known) return known;
    this.#passedOn.release(report);
    this.#late.delete(report);
    const pair = this.#open({ data: this.#accountOf(report), resourceType: report.resourceType() }, report);
    if (this.routesAreFirst && !report.redirectedFrom()) pair.task = this.afterRoutes;
    const { log, isProxied } = this.#options;
    const { exchange } = pair;
    if (!isProxied) learnAhead(exchange);
    // Whoever waits for a request should get it as it was sent. A native route or a full queue may keep it from the proxy.
    if (isProxied && !this.routesAreFirst && !isMemoryCached(exchange.resourceType))
      afterWaiting(TIME_TO_PROXY, () => log.announce(exchange));
    else log.announce(exchange);
    return pair;
  }

  #open({ data, resourceType, previous }: Held, report?: Request): Pair {
    const { log, context } = this.#options;
    const exchange: Exchange = log.openQuietly({
      source: 'browser',
      context,
      resourceType,
      native: report,
      data,
      redirectedFrom: previous ?? this.#previousOf(report),
      awaitsReport: !report,
      learn: () => pair.settled.then(() => learnFromBrowser(exchange)),
    });
    const pair: Pair = new Pair(exchange);
    if (report) return this.#join(pair, report);
    void pair.settled.then(() => exchange.native ?? exchange.reportedAs(undefined, undefined));
    return pair;
  }

  #join(pair: Pair, report: Request): Pair {
    const { exchange } = pair;
    this.#pairs.set(report, pair);
    if (exchange.native !== report) exchange.reportedAs(report, undefined, this.#previousOf(report));
    if (report.serviceWorker()) this.#passedOn.workerSent(exchange);
    if (!this.#options.isProxied) this.twins.delete(pair);
    pair.settle(report);
    return pair;
  }

  #accountOf(report: Request): RequestData {
    return accountOf(report, this.#options.context, { hasRoutes: this.routesAreFirst });
  }

  #previousOf(report: Request | undefined): Exchange | undefined {
    const previous = report?.redirectedFrom();
    return previous ? this.#pairs.get(previous)?.exchange : undefined;
  }
}
