import { EventEmitter } from 'node:events';
import type { BrowserContext, Page } from '@playwright/test';
import type { RouteHandler } from '../handlers/types';
import type { Matcher } from '../matchers/matcher';
import { andThen, type MaybeAsync } from '../matchers/maybe-async';
import type { Mismatch } from '../matchers/mismatch';
import type { Judgement, Subject } from '../matchers/subject';
import type { CallSite } from '../playwright/call-site';
import type { ExchangeFacts } from './exchange-facts';

export interface MockDefinition {
  matcher: Matcher;
  handler: RouteHandler;
  site: CallSite;
  /** The match and answer as the user gave them, for `unroute`. */
  given?: { match: unknown; answer: unknown };
  description?: string;
  /** Stand-ins for a matcher that cannot say why it missed. */
  lookalikes?: Matcher[];
  /** For a mock made of several handlers: the name of the one that each lookalike stands for. */
  memberNames?: string[];
  times?: number;
  optional?: boolean;
  /** Set for one that comes from an option, which `unrouteAll` leaves in place. */
  permanent?: boolean;
  /** Puts it beneath every other mock, whenever that was registered. */
  isFloor?: boolean;
  /** Set for one that a feature adds beside the mock that the user asked for. It gets no step in the trace. */
  isSilent?: boolean;
  /** Set for one that only carries requests to other mocks, and so explains no miss. */
  isTransport?: boolean;
  /** Set for one that counts the operations of a request that it takes, and not the request. */
  takesParts?: boolean;
  /** Set for one that was given no answer. It sees every request that it matches, and its handler is never called. */
  onlyWatches?: boolean;
  /** For a watcher that takes parts: those of a request. `partOf` gives the request with only this in its body. */
  partsOf?(request: Subject, partOf: (postData: unknown) => Subject): Subject[];
  page?: Page;
  /** The page or context whose `route` call this was. Such a mock answers the server too. */
  adoptedFrom?: Page | BrowserContext;
  /** Runs when the mock is disposed, or else when the test ends. */
  onDispose?: (passedSoFar: boolean) => Promise<void>;
  /** Runs at the end of a test that failed after all, to take back what `onDispose` did in good faith. */
  onFailure?: () => Promise<void>;
}

/** One handler call that has not yet returned and settled its route. */
export interface Invocation {
  done: Promise<unknown>;
  ignoreErrors: boolean;
}

/** A registered mock and its history. */
export class MockEntry extends EventEmitter<{ request: [Subject]; doubt: [Subject] }> {
  readonly definition: MockDefinition;
  readonly matcher: Matcher;
  /** How many requests had been logged when this was registered. */
  readonly since: number;
  readonly requests: Subject[] = [];
  /** Requests that it may or may not match: with what could not be seen, or with nothing while a condition runs. */
  readonly doubts = new Map<Subject, Mismatch[] | undefined>();
  readonly #matched = new WeakSet<Subject>();
  readonly running = new Set<Invocation>();
  ended?: { by: 'times' | 'disposal'; at: number };
  disposal?: Promise<void>;

  constructor(definition: MockDefinition, since: number) {
    super();
    this.setMaxListeners(0);
    this.definition = definition;
    this.matcher = definition.matcher;
    this.since = since;
  }

  get description(): string {
    return this.definition.description ?? this.matcher.description;
  }

  get site(): CallSite {
    return this.definition.site;
  }

  /** Whether it is there to answer the requests that it matches. */
  get answers(): boolean {
    return !this.definition.onlyWatches && !this.definition.isTransport;
  }

  /** Asks its matcher, and keeps track of the requests that get no clear answer. */
  judge(request: Subject): MaybeAsync<Judgement> {
    const judgement = this.matcher.judge(request);
    if (judgement instanceof Promise) this.doubt(request, undefined);
    return andThen(judgement, (known) => {
      if (known.answer === 'unknown') this.doubt(request, known.gaps);
      else if (known.answer === 'no') this.settleDoubt(request);
      return known;
    });
  }

  record(request: Subject): void {
    this.requests.push(request);
    this.#matched.add(request);
  }

  /** Puts a later view of a request in the place of the one that it has. */
  replace(earlier: Subject, later: Subject): void {
    this.requests[this.requests.lastIndexOf(earlier)] = later;
    this.#matched.delete(earlier);
    this.#matched.add(later);
    this.emit('doubt', earlier);
    this.emit('request', later);
  }

  hasMatched(request: Subject): boolean {
    return this.#matched.has(request);
  }

  settleDoubt(request: Subject): void {
    if (this.doubts.delete(request)) this.emit('doubt', request);
  }

  doubt(request: Subject, gaps: Mismatch[] | undefined): void {
    this.doubts.set(request, gaps);
    this.emit('doubt', request);
  }

  /** Whether the request comes from where this mock applies. */
  covers(exchange: ExchangeFacts): boolean {
    const { page, adoptedFrom } = this.definition;
    if (adoptedFrom && exchange.source === 'server') return !page?.isClosed();
    if (page) return exchange.page === page;
    return !adoptedFrom || exchange.context === adoptedFrom;
  }
}
