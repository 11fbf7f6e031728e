import type { RequestData } from '../http/request-data';
import type { LoggedRequest } from '../http/request-types';
import type { Params } from './glob';
import type { Mismatch } from './mismatch';

export const DATA = Symbol('request data');
export const AWAITS_REPORT = Symbol('awaits report');
export const MAY_BE = Symbol('may be');
export const WITH_PARAMS = Symbol('with params');

/** A logged request, with what matching needs beyond its public face. */
export interface Subject extends LoggedRequest {
  readonly [DATA]: RequestData;
  /** Set while its resource type is not yet known. */
  readonly [AWAITS_REPORT]?: boolean;
  /** The other types that it may have, where nothing told `fetch` from them. */
  readonly [MAY_BE]?: string[];
  /** The same request with more params. With `isOwn` it is a new object, even where there is nothing to add. */
  [WITH_PARAMS](params: Params, isOwn?: boolean): Subject;
}

/** Whether a request matches. `request` has the params of the match. */
export type Judgement =
  | { answer: 'yes'; request: Subject }
  | { answer: 'no' }
  | { answer: 'unknown'; gaps: Mismatch[] };
