import type { Page, Request } from '@playwright/test';
import type { RawResponse } from '../../http/raw-response';
import type { RequestData } from '../../http/request-data';
import type { Written } from '../../http/write-response';
import { deferred } from '../../time/deferred';
import type { Exchange } from '../../router/exchange';
import type { ResponseHead } from '../../router/exchange-facts';

/** A request in the hands of the DevTools session or the proxy, with all that its holder knows of which one it is. */
export interface Held {
  data: RequestData;
  /** Stands until Playwright says better. */
  resourceType: string;
  /** Chromium's id for it, or our mark. */
  key?: string;
  isHop?: boolean;
  /** Chromium's id for its frame or worker. */
  sender?: string;
  isServiceWorkers?: boolean;
  /** Set where the holder can tell that Playwright will not report it. */
  isUnreported?: boolean;
  /** The page that sent it: null if none did, and undefined if there is no telling. */
  pageOf?(): Promise<Page | null | undefined>;
  /** The hop before. */
  previous?: Exchange;
}

/** What the holder is to do with a request. */
export type Task =
  | { kind: 'route' }
  /** It has been decided that it goes to the network. `unless` takes that back, where it was only presumed. */
  | { kind: 'release'; changed?: RequestData; unless?: (exchange: Exchange) => boolean }
  /** A response that a Playwright route cannot give, or that the browser may ask for again. */
  | { kind: 'fulfill'; response: RawResponse };

/** One request: its exchange, and the two accounts of it, either of which may come first or never. */
export class Pair {
  readonly exchange: Exchange;
  held: Held | undefined;
  /** Set while Playwright's report is trusted to say how the request ends. Otherwise its holder says. */
  report: Request | undefined;
  task: Task = { kind: 'route' };
  /** Set when our route has left it to the holder to ask the mocks. */
  isLeftToHolder = false;
  readonly #madeAt = performance.now();
  #answer: { head: ResponseHead | undefined; at: number } | undefined;
  #end: Written | undefined;
  #isSettled = false;
  #settled = deferred();

  constructor(exchange: Exchange) {
    this.exchange = exchange;
  }

  /** Resolves once the request has been reported, or is known not to be. */
  get settled(): Promise<void> {
    return this.#settled.promise;
  }

  get isSettled(): boolean {
    return this.#isSettled;
  }

  /** What the holder last gave the browser. */
  get answer(): ResponseHead | undefined {
    return this.#answer?.head;
  }

  set answer(head: ResponseHead | undefined) {
    this.#answer = { head, at: performance.now() };
  }

  wasAnsweredBefore(other: Pair): boolean {
    return this.#answer !== undefined && this.#answer.at < other.#madeAt;
  }

  settle(report: Request | undefined): void {
    this.report = report;
    this.#isSettled = true;
    this.#settled.resolve();
    this.#tell();
  }

  /** The report that it had was another request's. */
  reopen(): void {
    this.report = undefined;
    this.#isSettled = false;
    this.#settled = deferred();
    this.exchange.reportedAs(undefined, undefined);
  }

  /** Names the hop before, unless a report or its holder already has. */
  follows(previous: Exchange | undefined): void {
    const { exchange } = this;
    if (previous && !exchange.native && !exchange.redirectedFrom) exchange.reportedAs(undefined, undefined, previous);
  }

  answered(head: ResponseHead): void {
    this.answer = head;
    this.#tell();
  }

  ended(end: Written): void {
    this.#end ??= end;
    this.#tell();
  }

  #tell(): void {
    if (this.report || !this.#isSettled) return;
    if (this.answer) this.exchange.respond(this.answer);
    if (this.#end && !this.exchange.ended) this.exchange.written(this.#end);
  }
}
