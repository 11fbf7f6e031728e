import type { Contract, NetworkRequest, RequestSource } from '../http/request-types';
import type { Endpoint } from './endpoint';

/** The part of `URLPattern` that matching needs, so that a polyfill serves too. */
export interface URLPatternLike {
  readonly pathname: string;
  test(input: string): boolean;
  exec(input: string): { pathname: { groups: Record<string, string | undefined> } } | null;
}

/** A glob, `RegExp`, `URLPattern` or predicate. */
export type UrlMatch = string | RegExp | URLPatternLike | ((url: URL) => boolean);

/** `expect.any(Number)` and its kin. Playwright types them as plain records. */
type AsymmetricMatcher = Record<string, unknown>;

type TextMatch = string | number | bigint | boolean | RegExp | AsymmetricMatcher;

/** Named keys must agree. An array matches a repeated key or `ids[]`, an object `filter[name]`, and `undefined` an absent key. */
export type FieldsMatch = Record<string, TextMatch | readonly TextMatch[] | undefined>;

/** Conditions on a response, which must all hold. */
export interface ResponseMatch {
  status?: number | `${1 | 2 | 3 | 4 | 5}xx` | AsymmetricMatcher;
  headers?: FieldsMatch;
  /** Matched partially, as a request's is. */
  json?: unknown;
}

/**
 * Conditions that must all hold.
 * @example { method: 'POST', url: '/api/orders', json: { qty: 2 } }
 */
export interface RequestMatch {
  url?: UrlMatch;
  method?: string;
  query?: FieldsMatch;
  headers?: FieldsMatch;
  /** Matched partially. Any value in it may be a `RegExp`, an asymmetric matcher or a Standard Schema. */
  json?: unknown;
  /** A file is matched by `{ name, mimeType, size, text, buffer }`, or by its name alone. */
  form?: FieldsMatch;
  body?: string | RegExp | Uint8Array | AsymmetricMatcher;
  graphql?: string | RegExp | { operationName?: string | RegExp; variables?: Record<string, unknown> };
  resourceType?: string;
  source?: RequestSource;
  /**
   * For assertions, waits and `requests()`. A mock refuses it.
   * @example await expect(network).not.toHaveRequested({ response: { status: '5xx' } });
   */
  response?: ResponseMatch;
  /** An endpoint is not an object of conditions. */
  kind?: never;
  where?: (request: NetworkRequest) => boolean | Promise<boolean>;
}

/** Anything that picks out requests. An endpoint brings its types along. */
export type Match<C extends Contract = Contract> = UrlMatch | Endpoint<C> | RequestMatch;
