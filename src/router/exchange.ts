import { setMaxListeners } from 'node:events';
import type { BrowserContext, Page, Request as NativeRequest } from '@playwright/test';
import type { Body } from '../http/body';
import { shorten } from '../http/masking/format-value';
import { maskUrl } from '../http/masking/masker';
import type { RequestData } from '../http/request-data';
import type { LoggedRequest, RequestOutcome, RequestSource } from '../http/request-types';
import type { Written } from '../http/write-response';
import { operationsIn } from '../matchers/graphql';
import type { Subject } from '../matchers/subject';
import { BrowsersCopy } from './browsers-copy';
import type { ExchangeFacts, Origin, ResponseHead } from './exchange-facts';
import { RequestView } from './request-view';
import { ResponseView } from './response-view';
import type { Decision } from './verdict';
import type { Walk } from './walk';

export interface ExchangeInit extends Origin {
  redirectedFrom?: Exchange;
  /** Asks for a fuller account of the request, and amends the exchange with it. */
  learn?(exchange: Exchange): Promise<void>;
}

export type ExchangeEvent = 'request' | 'response' | 'requestfinished' | 'requestfailed' | 'update';

/** One request and all that became of it. Drivers and the router report its progress, and it alone draws the outcome. */
export class Exchange implements ExchangeFacts {
  readonly id: number;
  readonly source: RequestSource;
  readonly request: Subject = new RequestView(this, undefined, {});
  readonly context: BrowserContext | undefined;
  readonly isLocal: boolean;
  readonly unmockable: string | undefined;
  readonly startedAt = Date.now();
  /** Every body held for this request, its overrides and its response. */
  readonly bodies = new Set<Body>();
  readonly walk: Walk = { matchedBy: [], usedNetwork: false };
  /** The body of the answer to an upload from disk, if a mock tried to fetch that and then left it to the browser. */
  uploadAnswer?: Buffer;
  browsersCopy: BrowsersCopy | undefined;

  readonly #learn: ExchangeInit['learn'];
  readonly #notify: (event: ExchangeEvent, exchange: Exchange) => void;
  #data: RequestData;
  #native: NativeRequest | undefined;
  #pageRequest: NativeRequest | undefined;
  #resourceType: string;
  #learning: Promise<void> | undefined;
  #awaitsReport: boolean;
  #page: Page | undefined;
  #redirectedFrom: Exchange | undefined;
  #redirectedTo: Exchange | undefined;
  #outcome: RequestOutcome = 'pending';
  #routed = false;
  #unmatched = false;
  #answer: { head: ResponseHead; view: ResponseView; at: number } | undefined;
  #responseBody: Body | undefined;
  #end: { at: number; failure?: string } | undefined;
  #controller: AbortController | undefined;
  #waiters: (() => void)[] = [];

  constructor(id: number, init: ExchangeInit, notify: (event: ExchangeEvent, exchange: Exchange) => void) {
    this.id = id;
    this.source = init.source;
    this.#resourceType = init.resourceType;
    this.#native = init.native;
    this.#learn = init.learn;
    this.isLocal = init.isLocal ?? false;
    this.unmockable = init.unmockable;
    this.context = init.context;
    this.#data = init.data;
    this.#awaitsReport = init.awaitsReport ?? false;
    this.#follow(init.redirectedFrom);
    this.#notify = notify;
    this.bodies.add(init.data.body);
  }

  /** One that is in no log, for asking what would have become of a request. */
  static unlogged(init: ExchangeInit): Exchange {
    return new Exchange(-1, init, () => {});
  }

  static of(request: LoggedRequest): Exchange {
    return RequestView.exchangeOf(request) as Exchange;
  }

  get data(): RequestData {
    return this.#data;
  }

  get native(): NativeRequest | undefined {
    return this.#native;
  }

  get pageRequest(): NativeRequest | undefined {
    return this.#pageRequest ?? this.#native;
  }

  get resourceType(): string {
    return this.#resourceType;
  }

  get awaitsReport(): boolean {
    return this.#awaitsReport;
  }

  get redirectedFrom(): Exchange | undefined {
    return this.#redirectedFrom;
  }

  get redirectedTo(): Exchange | undefined {
    return this.#redirectedTo;
  }

  get outcome(): RequestOutcome {
    return this.#outcome;
  }

  /** Whether the mocks have been, or are being, consulted. */
  get routed(): boolean {
    return this.#routed;
  }

  /** Whether `unmatchedRequests` objects to it. */
  get unmatched(): boolean {
    return this.#unmatched;
  }

  get head(): ResponseHead | undefined {
    return this.#answer?.head;
  }

  get response(): ResponseView | undefined {
    return this.#answer?.view;
  }

  get respondedAt(): number | undefined {
    return this.#answer?.at;
  }

  get responseBody(): Body | undefined {
    return this.#responseBody;
  }

  get ended(): boolean {
    return this.#end !== undefined;
  }

  get endedAt(): number | undefined {
    return this.#end?.at;
  }

  get failure(): string | undefined {
    return this.#end?.failure;
  }

  /** Such as `GET https://api.example.test/users (sent by the server)`. It parses the body, so ask only for a message. */
  get label(): string {
    const notes = [operationsIn(this.request), `sent by the ${this.source}`].filter(Boolean);
    return `${this.data.method} ${shorten(maskUrl(this.data.url))} (${notes.join(', ')})`;
  }

  get signal(): AbortSignal {
    if (!this.#controller) {
      this.#controller = new AbortController();
      setMaxListeners(0, this.#controller.signal);
      if (this.failure !== undefined) this.#controller.abort();
    }
    return this.#controller.signal;
  }

  /** Undefined for the server, a service worker, and a popup's first request. */
  get page(): Page | undefined {
    try {
      return this.native?.frame().page() ?? this.#page;
    } catch {
      return undefined;
    }
  }

  /** The request with a mock's overrides. */
  view(data: RequestData): Subject {
    if (data === this.#data) return this.request;
    this.bodies.add(data.body);
    return new RequestView(this, data, {});
  }

  learn(): Promise<void> {
    return (this.#learning ??= this.#learn?.(this) ?? Promise.resolve());
  }

  /** Makes this stand for a request of Playwright's, or for none. `pageRequest` is the one that a service worker passes on as that, if any. */
  reportedAs(
    native: NativeRequest | undefined,
    { pageRequest, previous }: { pageRequest?: NativeRequest; previous?: Exchange } = {},
  ): void {
    if (native !== this.#native) this.#learning = undefined;
    this.#native = native;
    this.#pageRequest = pageRequest;
    this.#resourceType = (pageRequest ?? native)?.resourceType() ?? this.#resourceType;
    this.#awaitsReport = false;
    this.#follow(previous);
    this.#notify('update', this);
  }

  sentBy(page: Page): void {
    this.#page = page;
  }

  /** Replaces the request with a fuller account of it. */
  amend(data: RequestData): void {
    if (data.url !== this.#data.url || data.method !== this.#data.method) this.walk.beforeNativeRoutes ??= this.#data;
    this.bodies.delete(this.#data.body);
    this.#data = data;
    this.bodies.add(data.body);
    this.#notify('update', this);
  }

  beginRouting(): void {
    this.#routed = true;
  }

  senderAsked(): void {
    if (this.#routed && this.#outcome === 'pending') this.walk.askedForSender = true;
  }

  decide(decision: Decision): void {
    if (this.ended || this.#outcome === 'blocked') return;
    if (decision.kind === 'fulfill')
      this.walk.given = { status: decision.response.status, headers: decision.response.headers };
    if (decision.kind === 'abort') this.#outcome = 'aborted';
    else if (decision.kind === 'fulfill') this.#outcome = this.walk.usedNetwork ? 'modified' : 'mocked';
    else this.#outcome = decision.data === this.#data ? 'passthrough' : 'modified';
  }

  markUnmatched(): void {
    this.#unmatched = true;
  }

  block(): void {
    this.#outcome = 'blocked';
  }

  /** Counts a body that came after the end against the log's limit. */
  keepLate(body: Body): void {
    this.bodies.add(body);
    this.#notify('update', this);
  }

  keepResponseBody(body: Body): void {
    this.#responseBody = body;
    this.bodies.add(body);
  }

  respond(head: ResponseHead): void {
    if (this.ended || this.#answer) return;
    this.#answer = { head, view: new ResponseView(this, head), at: Date.now() };
    this.browsersCopy = head.native && new BrowsersCopy(head.native, this);
    if (this.#outcome === 'pending') this.#outcome = 'passthrough';
    this.#progress('response');
  }

  /** Ends it with the response that a driver has sent. */
  written({ body, failure }: Written): void {
    this.keepResponseBody(body);
    if (failure === undefined) this.finish();
    else this.fail(failure);
  }

  finish(): void {
    if (this.ended) return;
    this.#end = { at: Date.now() };
    this.#progress('requestfinished');
  }

  fail(errorText: string): void {
    if (this.ended) return;
    this.#end = { at: Date.now(), failure: errorText };
    const wasSentOn = this.#outcome === 'passthrough' || this.#outcome === 'modified';
    const gotNoAnswer = wasSentOn && !this.#answer;
    if (this.#outcome === 'pending' || gotNoAnswer) this.#outcome = 'failed';
    this.#controller?.abort();
    this.#progress('requestfailed');
  }

  async until(done: () => unknown = () => false): Promise<void> {
    while (!this.ended && !done()) await new Promise<void>((resolve) => this.#waiters.push(resolve));
  }

  #follow(previous: Exchange | undefined): void {
    if (!previous) return;
    this.#redirectedFrom = previous;
    previous.#redirectedTo = this;
  }

  #progress(event: ExchangeEvent): void {
    for (const wake of this.#waiters.splice(0)) wake();
    this.#notify(event, this);
  }
}
