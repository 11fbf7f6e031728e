import type { APIResponse } from '@playwright/test';
import type { FetchOptions } from '../handlers/types';
import type { ErrorCode } from '../http/error-codes';
import type { RawResponse } from '../http/raw-response';
import type { RequestData } from '../http/request-data';

/** What a driver is to do with a request. */
export type Verdict =
  | { kind: 'fulfill'; response: RawResponse }
  | { kind: 'abort'; errorCode: ErrorCode }
  | { kind: 'continue'; data: RequestData };

/** What the mocks make of a request. `fallback` means that none answered. */
export type Decision = Verdict | { kind: 'fallback'; data: RequestData };

export const FAILED: Verdict = { kind: 'abort', errorCode: 'failed' };

export type FetchLimits = Pick<FetchOptions, 'maxRedirects' | 'maxRetries' | 'timeout'>;

/** How a driver reaches the real network on a handler's behalf. */
export interface Upstream {
  /** One hop, with no redirect followed. `original` is the request before any mock changed it. */
  send(data: RequestData, signal: AbortSignal, original: RequestData): Promise<RawResponse>;
  fetch(data: RequestData, limits: FetchLimits, signal: AbortSignal): Promise<APIResponse>;
  /** Asks the real server what a browser would have asked it first. If that refuses, the exchange has failed. */
  preflight?(data: RequestData): unknown;
}

/** A driver's side of one request. */
export interface Carrier {
  upstream: Upstream;
  carryOut(verdict: Verdict): Promise<void>;
  /**
   * For a driver with the user's own routes beneath it: offers them what no mock answered.
   * What they let by comes back through `Router.decideUnmatched`.
   */
  passDown?(data: RequestData): Promise<void>;
}
