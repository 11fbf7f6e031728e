import type { RequestData } from '../http/request-data';
import type { LoggedRequest } from '../http/request-types';
import type { Gap } from '../http/unseen';
import type { Params } from './glob';
import type { Mismatch } from './mismatch';

export const DATA = Symbol('request data');
export const AWAITS_REPORT = Symbol('awaits report');
export const MAY_BE = Symbol('may be');
export const RESPONSE = Symbol('response');
export const WITH_PARAMS = Symbol('with params');

/** A logged request, with what matching needs beyond its public face. */
export interface Subject extends LoggedRequest {
  readonly [DATA]: RequestData;
  readonly [RESPONSE]: SeenResponse;
  /** Set while its resource type is not yet known. */
  readonly [AWAITS_REPORT]?: boolean;
  /** The other types that it may have, where nothing told `fetch` from them. */
  readonly [MAY_BE]?: string[];
  /** The same request with more params. With `isOwn` it is a new object, even where there is nothing to add. */
  [WITH_PARAMS](params: Params, isOwn?: boolean): Subject;
}

/** What is known of a response. With `'none'` there will never be one. */
export type SeenResponse = ArrivedResponse | { state: 'none'; why: string } | { state: 'unknown'; gap: Gap };

export interface ArrivedResponse {
  state: 'arrived';
  status: number;
  headers: Record<string, string>;
  /** Set while there may be more headers than those. */
  headerGap: Gap | undefined;
  content(): ResponseContent;
}

/** A body without its content encoding, or why that cannot be had. */
export interface ResponseContent {
  bytes: Buffer | null;
  gap?: Gap;
}

/** Whether a request matches. `request` has the params of the match. */
export type Judgement =
  | { answer: 'yes'; request: Subject }
  | { answer: 'no' }
  | { answer: 'unknown'; gaps: Mismatch[] };
