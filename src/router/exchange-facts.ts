import type { BrowserContext, Page, Request as NativeRequest, Response as NativeResponse } from '@playwright/test';
import type { Body } from '../http/body';
import type { HeaderList } from '../http/headers';
import type { RequestData } from '../http/request-data';
import type { LoggedRequest, NetworkResponse, RequestOutcome, RequestSource } from '../http/request-types';
import type { BrowsersCopy } from './browsers-copy';

export interface ResponseHead {
  status: number;
  statusText: string;
  headers: HeaderList;
  native?: NativeResponse;
}

/** What is known of a request as it is logged. */
export interface Origin {
  source: RequestSource;
  data: RequestData;
  resourceType: string;
  native?: NativeRequest;
  context?: BrowserContext;
  /** Set while Playwright may yet say what kind of request it is. */
  awaitsReport?: boolean;
  /** Set when `unmatchedRequests` does not apply, as the request stays on the machine. */
  isLocal?: boolean;
  /** What kind of request it is, if that is one that no mock can answer. */
  unmockable?: string;
}

/** What can be read of an exchange. */
export interface ExchangeFacts {
  readonly source: RequestSource;
  readonly resourceType: string;
  /** Set while `resourceType` stands only until Playwright has reported the request. */
  readonly awaitsReport: boolean;
  readonly native: NativeRequest | undefined;
  /** `native`, or the page's request that a service worker passed on as that. */
  readonly pageRequest: NativeRequest | undefined;
  readonly context: BrowserContext | undefined;
  readonly page: Page | undefined;
  readonly label: string;
  readonly data: RequestData;
  readonly request: LoggedRequest;
  readonly redirectedFrom: ExchangeFacts | undefined;
  readonly redirectedTo: ExchangeFacts | undefined;
  readonly routed: boolean;
  readonly outcome: RequestOutcome;
  readonly signal: AbortSignal;
  readonly head: ResponseHead | undefined;
  readonly response: NetworkResponse | undefined;
  /** Set once Playwright has reported the response. */
  readonly browsersCopy: BrowsersCopy | undefined;
  readonly walk: {
    readonly waitingIn?: { reason?: string };
    readonly given?: Pick<ResponseHead, 'status' | 'headers'>;
  };
  readonly uploadAnswer?: Buffer;
  readonly responseBody: Body | undefined;
  readonly startedAt: number;
  readonly respondedAt: number | undefined;
  readonly endedAt: number | undefined;
  readonly failure: string | undefined;
  /** Notes that a mock wants to know who sent it, which the proxy driver cannot always tell. */
  senderAsked(): void;
  /** Resolves once the log knows all of the request that it ever will. */
  learn(): Promise<void>;
  /** Resolves when `done` holds or the exchange has ended. */
  until(done?: () => unknown): Promise<void>;
}
