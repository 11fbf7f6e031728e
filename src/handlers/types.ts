import type { APIResponse, Route as PlaywrightRoute } from '@playwright/test';
import type { ErrorCode } from '../http/error-codes';
import type { ReplyHeaders } from '../http/headers';
import type { Contract, NetworkRequest } from '../http/request-types';

export type Digit = 0 | 1 | 2 | 3 | 4 | 5 | 6 | 7 | 8 | 9;
export type ToNumber<Text> = Text extends `${infer Value extends number}` ? Value : never;
type ErrorStatus = ToNumber<`${3 | 4 | 5}${Digit}${Digit}`>;

type OneBody<Json> =
  | { json?: Json; body?: never; path?: never }
  | { body?: string | Uint8Array; json?: never; path?: never }
  | { path?: string; json?: never; body?: never };

interface ResponseOptions {
  status?: number;
  headers?: ReplyHeaders;
  contentType?: string;
  /** Supplies the status, headers and body that the other options leave out. A fetch `Response` may stream. */
  response?: APIResponse | Response;
  /** Sends the body no faster than this. */
  bytesPerSecond?: number;
  /** Breaks the connection after this many bytes of the body. */
  truncateAfter?: number;
  /** `false` makes the browser refuse a cross-origin reply. `true` lets it read a real response that has no CORS headers. */
  cors?: boolean;
}

/** The options of `route.fulfill`. An endpoint's response type binds 2xx replies only. */
export type FulfillOptions<Json = unknown> = ResponseOptions &
  (OneBody<Json> | ({ status: ErrorStatus } & OneBody<unknown>));

type NoResponse = { [Key in keyof ResponseOptions | 'json' | 'body' | 'path']?: never };

/**
 * A fixed answer. `delay` is in milliseconds.
 * @example { status: 201, json: { id: 7 }, delay: 100 }
 */
export type Reply<Json = unknown> =
  | (FulfillOptions<Json> & { delay?: number; abort?: never; hang?: never })
  | (NoResponse & { abort: ErrorCode; delay?: number; hang?: never })
  | (NoResponse & { hang: true; delay?: never; abort?: never });

/** Changes to a request. `headers` replaces all of its headers, as in Playwright. */
export interface RequestOverrides {
  url?: string;
  method?: string;
  headers?: Record<string, string | undefined>;
  /** Anything but text or bytes is sent as JSON. */
  postData?: unknown;
}

/** The options of `route.fetch`. */
export interface FetchOptions extends RequestOverrides {
  maxRedirects?: number;
  maxRetries?: number;
  timeout?: number;
  signal?: AbortSignal;
}

/** Playwright's `Route`, for browser and server requests alike. */
export interface Route<C extends Contract = Contract> {
  request(): NetworkRequest<C>;
  /** Cannot be called. It lets a handler that is typed for Playwright's `Route` take this one. */
  fulfill(options: Parameters<PlaywrightRoute['fulfill']>[0] & { '~playwright': never }): Promise<void>;
  fulfill(options?: FulfillOptions<C['response']>): Promise<void>;
  abort(errorCode?: ErrorCode | (string & {})): Promise<void>;
  /** Sends the request to the network, past the mocks beneath. */
  continue(overrides?: RequestOverrides): Promise<void>;
  /** Hands the request to the mocks beneath. */
  fallback(overrides?: RequestOverrides): Promise<void>;
  /** Fetches from the network, past the mocks beneath, and leaves the route to be answered. */
  fetch(options?: FetchOptions): Promise<APIResponse>;
  /** The response of the mocks beneath, or else the network. It follows no redirect. */
  next(overrides?: RequestOverrides): Promise<Response>;
}

/** Answers a request by calling `fulfill`, `abort`, `continue` or `fallback`. */
export type RouteHandler<C extends Contract = Contract> = (route: Route<C>, request: NetworkRequest<C>) => unknown;

/** A reply object, a handler or a helper such as `sequence()`. */
export type Answer<C extends Contract = Contract> = Reply<C['response']> | RouteHandler<C>;
