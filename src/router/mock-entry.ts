import { EventEmitter } from 'node:events';
import type { BrowserContext, Page } from '@playwright/test';
import type { RouteHandler } from '../handlers/types';
import type { LoggedRequest } from '../http/request-types';
import type { Matcher } from '../matchers/matcher';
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
  times?: number;
  optional?: boolean;
  page?: Page;
  /** The page or context whose `route` call this was. Such a mock answers the server too. */
  adoptedFrom?: Page | BrowserContext;
  /** Runs when the mock is disposed, or else when the test ends. */
  onDispose?: (testPassed: boolean) => Promise<void>;
}

/** One handler call that has not yet returned and settled its route. */
export interface Invocation {
  done: Promise<unknown>;
  ignoreErrors: boolean;
}

/** A registered mock and its history. */
export class MockEntry extends EventEmitter<{ request: [LoggedRequest] }> {
  readonly definition: MockDefinition;
  readonly matcher: Matcher;
  /** How many requests had been logged when this was registered. */
  readonly since: number;
  readonly requests: LoggedRequest[] = [];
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

  /** Whether the request comes from where this mock applies. */
  covers(exchange: ExchangeFacts): boolean {
    const { page, adoptedFrom } = this.definition;
    if (adoptedFrom && exchange.source === 'server') return !page?.isClosed();
    if (page) return exchange.page === page;
    return !adoptedFrom || exchange.context === adoptedFrom;
  }
}
