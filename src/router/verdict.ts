import type { APIResponse } from '@playwright/test';
import type { ErrorCode } from '../handlers/error-codes';
import type { RawResponse } from '../handlers/raw-response';
import type { FetchOptions } from '../handlers/types';
import type { RequestData } from './request-data';

/** What a driver is to do with a request. `fallback` means that no mock answered. */
export type Verdict =
  | { kind: 'fulfill'; response: RawResponse }
  | { kind: 'abort'; errorCode: ErrorCode }
  | { kind: 'continue'; data: RequestData }
  | { kind: 'fallback'; data: RequestData };

export type FetchLimits = Pick<FetchOptions, 'maxRedirects' | 'maxRetries' | 'timeout'>;

/** How a driver reaches the real network on a handler's behalf. */
export interface Upstream {
  /** One hop, with no redirect followed. */
  send(data: RequestData, signal: AbortSignal): Promise<RawResponse>;
  fetch(data: RequestData, limits: FetchLimits, signal: AbortSignal): Promise<APIResponse>;
}
