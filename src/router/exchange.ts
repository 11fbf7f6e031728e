import { setMaxListeners } from 'node:events';
import type { Page, Request as NativeRequest, Response as NativeResponse, BrowserContext } from '@playwright/test';
import type { HeaderList } from '../handlers/raw-response';
import type { RouteHandler } from '../handlers/types';
import type { Params } from '../matchers/glob';
import type { LoggedRequest, RequestOutcome, RequestSource } from '../matchers/request';
import { shorten } from '../matchers/mismatch';
import { maskUrl } from '../matchers/secrets';
import type { MockEntry } from './mock-entry';
import type { Body, RequestData } from './request-data';
import { RequestView } from './request-view';
import { ResponseView } from './response-view';

export interface ExchangeInit {
  source: RequestSource;
  data: RequestData;
  resourceType: string;
  native?: NativeRequest;
  context?: BrowserContext;
  redirectedFrom?: Exchange;
}

export interface ResponseHead {
  status: number;
  statusText: string;
  headers: HeaderList;
  native?: NativeResponse;
}

export type ExchangeEvent = 'request' | 'response' | 'requestfinished' | 'requestfailed' | 'update';

/** One request and all that became of it. Drivers report its progress here. */
export class Exchange {
  readonly id: number;
  readonly source: RequestSource;
  readonly resourceType: string;
  readonly native: NativeRequest | undefined;
  readonly context: BrowserContext | undefined;
  readonly redirectedFrom: Exchange | undefined;
  readonly startedAt = Date.now();
  /** Every body held for this request, its overrides and its response. */
  readonly bodies = new Set<Body>();
  data: RequestData;
  request: LoggedRequest;
  redirectedTo?: Exchange;
  outcome: RequestOutcome = 'pending';
  head?: ResponseHead;
  response?: ResponseView;
  responseBody?: Body;
  respondedAt?: number;
  endedAt?: number;
  failure?: string;

  /** Whether the mocks have been, or are being, consulted. */
  routed = false;
  usedNetwork = false;
  /** Set when `unmatchedRequests` objects to it. */
  unmatched = false;
  answeredBy?: MockEntry;
  readonly matchedBy: MockEntry[] = [];
  /** The mock whose handler has yet to settle the route, and why, if it said. */
  waitingIn?: { mock: MockEntry; reason?: string };
  /** A handler that wants the request that this one is redirected to. */
  followUp?: { mock: MockEntry; handler: RouteHandler };

  readonly #notify: (event: ExchangeEvent, exchange: Exchange) => void;
  #controller: AbortController | undefined;
  #waiters: (() => void)[] = [];

  constructor(id: number, init: ExchangeInit, notify: (event: ExchangeEvent, exchange: Exchange) => void) {
    this.id = id;
    this.source = init.source;
    this.resourceType = init.resourceType;
    this.native = init.native;
    this.context = init.context;
    this.data = init.data;
    this.redirectedFrom = init.redirectedFrom;
    if (init.redirectedFrom) init.redirectedFrom.redirectedTo = this;
    this.#notify = notify;
    this.request = this.view(init.data, {});
  }

  /** Such as `GET https://api.example.test/users (sent by the server)`. */
  get label(): string {
    return `${this.data.method} ${shorten(maskUrl(this.data.url))} (sent by the ${this.source})`;
  }

  get ended(): boolean {
    return this.endedAt !== undefined;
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
      return this.native?.frame().page();
    } catch {
      return undefined;
    }
  }

  /** The request as one mock sees it. */
  view(data: RequestData, params: Params): LoggedRequest {
    if (this.request && data === this.data && Object.keys(params).length === 0) return this.request;
    this.bodies.add(data.body);
    return new RequestView(this, data, params);
  }

  /** Replaces the request with a fuller account of it. */
  amend(data: RequestData): void {
    this.bodies.delete(this.data.body);
    this.bodies.add(data.body);
    this.data = data;
    this.request = new RequestView(this, data, {});
    this.#notify('update', this);
  }

  keepResponseBody(body: Body): void {
    this.responseBody = body;
    this.bodies.add(body);
  }

  respond(head: ResponseHead): void {
    if (this.ended || this.head) return;
    this.head = head;
    this.response = new ResponseView(this, head);
    this.respondedAt = Date.now();
    if (this.outcome === 'pending') this.outcome = 'passthrough';
    this.#progress('response');
  }

  finish(): void {
    if (this.ended) return;
    this.endedAt = Date.now();
    this.#progress('requestfinished');
  }

  fail(errorText: string): void {
    if (this.ended) return;
    this.endedAt = Date.now();
    this.failure = errorText;
    const sentOn = this.outcome === 'passthrough' || this.outcome === 'modified';
    if (this.outcome === 'pending' || (sentOn && !this.head)) this.outcome = 'failed';
    this.#controller?.abort();
    this.#progress('requestfailed');
  }

  /** Resolves when `done` holds or the exchange has ended. */
  async until(done: () => unknown = () => false): Promise<void> {
    while (!this.ended && !done()) await new Promise<void>((resolve) => this.#waiters.push(resolve));
  }

  #progress(event: ExchangeEvent): void {
    for (const wake of this.#waiters.splice(0)) wake();
    this.#notify(event, this);
  }
}
