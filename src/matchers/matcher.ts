import { types } from 'node:util';
import { isRecord } from '../http/json';
import { formatValue } from '../http/masking/format-value';
import { isSecretQueryKey, MASK } from '../http/masking/secrets';
import type { NetworkRequest } from '../http/request-types';
import { diffBody, diffForm, diffJson } from './body';
import { type Endpoint, isEndpoint } from './endpoint';
import type { Params } from './glob';
import { diffGraphql } from './graphql';
import type { Match, RequestMatch } from './match-types';
import type { Mismatch } from './mismatch';
import { compileUrl, isUrlMatch, type UrlMatcher } from './url';
import { diffTexts, diffValue, type Findings, isAsymmetric, settle } from './value';

type Conditions = Required<Omit<RequestMatch, 'url' | 'method' | 'kind'>>;

interface Rule<Expected> {
  accepts: string;
  isValid(value: unknown): boolean;
  diff(expected: Expected, request: NetworkRequest): Findings;
}

const FIELDS = {
  accepts: 'an object of names and values',
  isValid: (value: unknown): boolean => isRecord(value) && !isAsymmetric(value),
};

const RULES: { [Key in keyof Conditions]: Rule<Conditions[Key]> } = {
  source: {
    accepts: '"browser" or "server"',
    isValid: (value) => value === 'browser' || value === 'server',
    diff: (expected, request) => diffValue(expected, request.source(), 'source'),
  },
  resourceType: {
    accepts: 'a string',
    isValid: (value) => typeof value === 'string',
    diff: (expected, request) => diffValue(expected, request.resourceType(), 'resourceType'),
  },
  query: {
    ...FIELDS,
    diff: (expected, request) =>
      Object.entries(expected).flatMap(([key, item]) => diffTexts(item, request.query().getAll(key), `query.${key}`)),
  },
  headers: {
    ...FIELDS,
    diff: (expected, request) =>
      Object.entries(expected).flatMap(([name, item]) => {
        const value = request.headers()[name.toLowerCase()];
        const values = value === undefined ? [] : Array.isArray(item) ? value.split(/,\s*/) : [value];
        return diffTexts(item, values, `headers.${name.toLowerCase()}`);
      }),
  },
  json: { accepts: 'any value', isValid: () => true, diff: diffJson },
  form: { ...FIELDS, diff: diffForm },
  body: {
    accepts: 'a string, RegExp or Buffer (use json or form for an object)',
    isValid: (value) => isText(value) || value instanceof Uint8Array || isAsymmetric(value),
    diff: diffBody,
  },
  graphql: {
    accepts: 'an operation name or { operationName, variables }',
    isValid: (value) =>
      isText(value) || (isRecord(value) && Object.keys(value).every((key) => /^(operationName|variables)$/.test(key))),
    diff: diffGraphql,
  },
  where: {
    accepts: 'a function',
    isValid: (value) => typeof value === 'function',
    diff(where, request) {
      const report = (holds: boolean): Mismatch[] => (holds ? [] : [{ field: 'where', problem: 'returned false' }]);
      const verdict = where(request);
      return verdict instanceof Promise ? [verdict.then(report)] : report(verdict);
    },
  },
};

function isText(value: unknown): boolean {
  return typeof value === 'string' || types.isRegExp(value);
}

/** A checked `Match` that can test a request, and say why it missed. */
export class Matcher {
  readonly endpoint: Endpoint | undefined;
  readonly method: string | undefined;
  readonly url: UrlMatcher | undefined;
  readonly #conditions: [keyof Conditions, unknown][];

  /** `method` comes from a shorthand such as `network.get`. */
  constructor(match: Match, baseURL: string | undefined, { method, exact }: { method?: string; exact?: boolean } = {}) {
    this.endpoint = isEndpoint(match) ? match : undefined;
    const { url, method: ownMethod, ...conditions } = toRequestMatch(match);
    if (ownMethod !== undefined && typeof ownMethod !== 'string') {
      throw new TypeError(`method must be a string, received ${formatValue(ownMethod)}.`);
    }
    this.method = ownMethod?.toUpperCase() ?? method;
    if (method && this.method !== method) {
      throw new TypeError(`This is a ${method} mock, but its match asks for ${this.method}. Use network.route().`);
    }
    this.url = url === undefined ? undefined : compileUrl(url, baseURL, exact);
    this.#conditions = checkConditions(conditions);
  }

  get description(): string {
    const conditions = this.#conditions.map(([key, value]) => [key, key === 'query' ? maskQuery(value) : value]);
    const details = conditions.length > 0 ? formatValue(Object.fromEntries(conditions)) : undefined;
    return [this.method, this.url?.description, details].filter(Boolean).join(' ') || 'any request';
  }

  /** The cheap half of matching, which needs no headers or body. */
  testTarget(url: string, method: string): Params | undefined {
    if (this.method && this.method !== method.toUpperCase()) return undefined;
    return this.url ? this.url.test(url) : {};
  }

  /** The other half. It stops at the first condition that fails, so `where` sees only what passed the rest. */
  testConditions(request: NetworkRequest, from = 0): boolean | Promise<boolean> {
    const condition = this.#conditions[from];
    if (!condition) return true;
    const proceed = (mismatches: Mismatch[]): boolean | Promise<boolean> =>
      mismatches.length === 0 && this.testConditions(request, from + 1);
    const mismatches = settle(diff(condition, request));
    return mismatches instanceof Promise ? mismatches.then(proceed) : proceed(mismatches);
  }

  test(request: NetworkRequest): boolean | Promise<boolean> {
    return this.testTarget(request.url(), request.method()) !== undefined && this.testConditions(request);
  }

  /** Every way in which the request differs. */
  async explain(request: NetworkRequest): Promise<Mismatch[]> {
    const url = request.url();
    const mismatches = this.url && !this.url.test(url) ? this.url.explain(url) : [];
    if (this.method && this.method !== request.method().toUpperCase()) {
      mismatches.unshift({ field: 'method', expected: this.method, received: request.method(), distance: 2 });
    }
    for (const condition of this.#conditions) {
      if (condition[0] !== 'where' || mismatches.length === 0) {
        mismatches.push(...(await settle(diff(condition, request))));
      }
    }
    return mismatches;
  }
}

function diff([key, expected]: [keyof Conditions, unknown], request: NetworkRequest): Findings {
  return (RULES[key] as Rule<unknown>).diff(expected, request);
}

function toRequestMatch(match: Match): RequestMatch {
  if (isEndpoint(match)) return { url: match.url, method: match.method };
  if (isUrlMatch(match)) return { url: match };
  if (isRecord(match)) return match;
  throw new TypeError(
    `A match must be a glob, RegExp, URLPattern, function, endpoint or object, received ${formatValue(match)}.`,
  );
}

function checkConditions(conditions: Partial<Conditions>): [keyof Conditions, unknown][] {
  const keys = Object.keys(RULES) as (keyof Conditions)[];
  const stray = Object.keys(conditions).find((key) => !Object.hasOwn(RULES, key));
  if (stray) throw new TypeError(`Unknown match key "${stray}". Use url, method, ${keys.join(', ')}.`);
  return keys
    .filter((key) => conditions[key] !== undefined)
    .map((key) => {
      const value = conditions[key];
      if (RULES[key].isValid(value)) return [key, value];
      throw new TypeError(`${key} must be ${RULES[key].accepts}, received ${formatValue(value)}.`);
    });
}

function maskQuery(query: unknown): unknown {
  const entries = Object.entries(query as object);
  return Object.fromEntries(entries.map(([key, value]) => [key, isSecretQueryKey(key) ? MASK : value]));
}
