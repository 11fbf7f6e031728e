import type { Page, Request, Response } from '@playwright/test';
import type { RawResponse } from '../../http/raw-response';
import type { RequestData } from '../../http/request-data';
import type { Written } from '../../http/write-response';
import type { Exchange } from '../../router/exchange';
import type { ResponseHead } from '../../router/exchange-facts';
import { deferred } from '../../time/deferred';

// We hear of a request twice. Playwright reports it, and says who sent it and how it ended. A holder, DevTools or the
// proxy, has its bytes and can answer it. Either may come first, or never.

/** A request in a holder's hands, with all that the holder knows of which one it is. What it cannot tell is undefined. */
export interface Held {
  data: RequestData;
  /** Stands until Playwright says better. */
  resourceType: string;
  /** Chromium's id for it, or our mark. */
  key?: string;
  /** Whether it is the target of a redirect. */
  isHop?: boolean;
  isServiceWorkers?: boolean;
  /** Whether a service worker may have built it anew from a page's request, with a referrer of its own. */
  mayBeRebuilt?: boolean;
  /** Whether Playwright is sure not to report it. */
  isUnreported?: boolean;
  /** The hop before. */
  previous?: Exchange;
  /** The page that sent it: null if none did, and undefined if there is no telling. */
  pageOf(): Promise<Page | null | undefined>;
}

/** What the holder is to do with a request. */
export type Task =
  | { kind: 'ask the router' }
  /** Let it go to the network. That `isPresumed` for one which Playwright's routes had, though none of ours did. */
  | { kind: 'release'; changed?: RequestData; isPresumed?: boolean }
  /** Give it a response that a Playwright route cannot give, or that the browser may ask for again. */
  | { kind: 'fulfill'; response: RawResponse };

/** How a driver tells which request one of Playwright's reports is about. */
export interface Pairing {
  reported(report: Request): void;
  /** The request that a report's response, end or failure belongs to. Undefined if another account stands for it. */
  outcomeOf(report: Request, response?: Response): Pair | undefined;
  /** Playwright will say no more of a request whose page has closed. */
  pageClosed(exchange: Exchange): void;
  /** One of our routes has the request, so no holder can have it yet. */
  intercept(report: Request): Pair;
  /** That route is about to let it go. */
  handOn(pair: Pair, task: Task): void;
  /** The mark to send it on with, if any. It `mustBeKnown` if the holder may not take it for a twin. */
  markFor(mustBeKnown: boolean): string | undefined;
  /** What its holder will know it by. */
  keyOf(report: Request): string | undefined;
}

export type HeldPair = Pair & { held: Held };

/** One request: its exchange, and the two accounts of it. */
export class Pair {
  readonly exchange: Exchange;
  held: Held | undefined;
  /** Set while Playwright's report is trusted to say how the request ends. Otherwise its holder says. */
  trustedReport: Request | undefined;
  task: Task = { kind: 'ask the router' };
  /** Set when our route has left it to the holder to ask the mocks. */
  isLeftToHolder = false;
  /** Set if its report may come even after its answer, as when its sender was too busy to say whether it has one. */
  mayBeReportedLate = false;
  /** What the holder last gave the browser. */
  answer: ResponseHead | undefined;
  #end: Written | undefined;
  #isSettled = false;
  #settled = deferred();

  constructor(exchange: Exchange) {
    this.exchange = exchange;
  }

  /** Resolves once the request has been reported, or is taken not to be. */
  get settled(): Promise<void> {
    return this.#settled.promise;
  }

  get isSettled(): boolean {
    return this.#isSettled;
  }

  /** Whether a report that only looks like it may be its own. Otherwise that is a later request's. */
  get mayYetBeReported(): boolean {
    if (this.exchange.native) return false;
    return !this.#isSettled || this.mayBeReportedLate || !this.answer;
  }

  settle(report: Request | undefined): void {
    this.trustedReport = report;
    this.#isSettled = true;
    this.#settled.resolve();
    this.#logHoldersAccount();
  }

  /** The report that it had was another request's. */
  reopen(): void {
    this.trustedReport = undefined;
    this.#isSettled = false;
    this.#settled = deferred();
    this.exchange.reportedAs(undefined);
  }

  /** Names the hop before, unless a report or its holder already has. */
  follows(previous: Exchange): void {
    const { exchange } = this;
    if (exchange.native || exchange.redirectedFrom) return;
    exchange.reportedAs(undefined, { previous });
  }

  answered(head: ResponseHead): void {
    this.answer = head;
    this.exchange.walk.given = head;
    this.#logHoldersAccount();
  }

  ended(end: Written): void {
    this.#end ??= end;
    this.#logHoldersAccount();
  }

  /** Only for a request of which Playwright will say nothing. */
  #logHoldersAccount(): void {
    if (this.trustedReport || !this.#isSettled) return;
    if (this.answer) this.exchange.respond(this.answer);
    if (this.#end && !this.exchange.ended) this.exchange.written(this.#end);
  }
}
