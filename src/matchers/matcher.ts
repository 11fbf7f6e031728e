import { isRecord } from '../http/json';
import { formatValue } from '../http/masking/format-value';
import { isSecretQueryKey, MASK } from '../http/masking/names';
import type { RequestSource } from '../http/request-types';
import { OF_UNKNOWN_TYPE } from '../http/unseen';
import { checkConditions, type Conditions, diff, KEYS, RULES } from './conditions';
import { type Endpoint, isEndpoint } from './endpoint';
import type { Params } from './glob';
import type { Match, RequestMatch } from './match-types';
import { andThen, type MaybeAsync } from './maybe-async';
import type { Mismatch } from './mismatch';
import { type Judgement, type Subject, WITH_PARAMS } from './subject';
import { compileUrl, isNamedIn, isUrlMatch, type Outline, type UrlMatcher } from './url';
import { settle } from './value';

const NO: Judgement = { answer: 'no' };

const TOO_EARLY_FOR_RESPONSE =
  'The response key is for assertions, waits and requests(): this match is asked before there is a response. ' +
  'To check one, use await expect(mock).toHaveBeenRequestedWith({ response }).';

interface MatcherOptions {
  /** From a shorthand such as `network.get`. */
  method?: string;
  exact?: boolean;
  scope?: Scope;
  /** Set for one that searches the log, and so decides nothing about a request. Only that may ask about the response. */
  isSearch?: boolean;
}

/** What the URL and method alone tell of a match that only its `where` can judge. */
export interface Scope {
  /** Undefined when nothing is known. */
  outlines?: Outline[];
  /** For where `outlines` cannot tell. */
  namesHost?(host: string): boolean;
  admits(url: string, method: string): boolean;
}

/** A checked `Match` that can test a request, and say why it missed. */
export class Matcher {
  readonly endpoint: Endpoint | undefined;
  readonly method: string | undefined;
  readonly url: UrlMatcher | undefined;
  readonly #conditions: [keyof Conditions, unknown][];
  readonly #scope: Scope | undefined;

  constructor(match: Match, baseURL: string | undefined, { method, exact, scope, isSearch }: MatcherOptions = {}) {
    this.#scope = scope;
    this.endpoint = isEndpoint(match) ? match : undefined;
    const given = toRequestMatch(match);
    checkConditions(given);
    if (given.response && !isSearch) throw new TypeError(TOO_EARLY_FOR_RESPONSE);
    const { url, method: ownMethod } = given;
    this.method = ownMethod?.toUpperCase() ?? method;
    if (method && this.method !== method) {
      throw new TypeError(`This is a ${method} mock, but its match asks for ${this.method}. Use network.route().`);
    }
    this.url = url === undefined ? undefined : compileUrl(url, baseURL, exact);
    this.#conditions = KEYS.filter((key) => given[key] !== undefined).map((key) => [key, given[key]]);
  }

  get description(): string {
    const conditions = this.#conditions.map(([key, value]) => [key, key === 'query' ? maskQuery(value) : value]);
    const details = conditions.length > 0 ? formatValue(Object.fromEntries(conditions)) : undefined;
    return [this.method, this.url?.description, details].filter(Boolean).join(' ') || 'any request';
  }

  /** Every URL that it matches has one of these. Undefined when nothing is known. */
  get outlines(): Outline[] | undefined {
    return this.url?.outline ? [this.url.outline] : this.#scope?.outlines;
  }

  /** Whether a request of unknown type, to a URL that it matches, may or may not be what it asks for. */
  hingesOnType(request: Subject): boolean {
    const [, expected] = this.#conditions.find(([key]) => key === 'resourceType') ?? [];
    const findings = expected === undefined ? [] : RULES.resourceType.diff(expected as string, request);
    return findings.some((finding) => 'gap' in finding && finding.gap === OF_UNKNOWN_TYPE);
  }

  asksOf(condition: keyof Conditions): boolean {
    return this.#conditions.some(([key]) => key === condition);
  }

  /** False when the URL and method alone rule a request out. */
  mayMatch(url: string, method: string): boolean {
    return this.#paramsOf(url, method) !== undefined;
  }

  /** The same without running a user's predicate. Only a match with outlines is sure to be free of side effects, so any other may match. */
  mayMatchUnasked(url: string, method: string): boolean {
    return !this.outlines || this.mayMatch(url, method);
  }

  /** False when no request from this source, to a URL that starts so, could match. */
  mayMatchSome(source: RequestSource, start: string): boolean {
    if (this.#conditions.some(([key, expected]) => key === 'source' && expected !== source)) return false;
    return this.outlines?.some((outline) => outline.start.startsWith(start) || start.startsWith(outline.start)) ?? true;
  }

  /** Whether its URL spells this host out, or a domain that the host is under. */
  namesHost(host: string): boolean {
    return this.url
      ? this.url.namesHost(host)
      : (this.#scope?.namesHost?.(host) ?? isNamedIn(this.outlines?.map(({ start }) => start).join(' ') ?? '', host));
  }

  /** True when they are all that it asks about, and they match. */
  mustMatch(url: string, method: string): boolean {
    return this.#conditions.length === 0 && this.mayMatch(url, method);
  }

  /** The one way to ask whether a request matches: for mocks, the allow-list, `requests()`, waits and assertions. */
  judge(request: Subject): MaybeAsync<Judgement> {
    const params = this.#paramsOf(request.url(), request.method());
    return params ? this.#judgeFrom(0, request[WITH_PARAMS](params), []) : NO;
  }

  /** Every way in which the request differs, or cannot be checked. */
  async explain(given: Subject): Promise<Mismatch[]> {
    const url = given.url();
    const params = this.url?.test(url);
    const request = given[WITH_PARAMS](params ?? {});
    const mismatches = this.url && !params ? this.url.explain(url) : [];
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

  #paramsOf(url: string, method: string): Params | undefined {
    if (this.method && this.method !== method.toUpperCase()) return undefined;
    if (this.#scope && !this.#scope.admits(url, method)) return undefined;
    return this.url ? this.url.test(url) : {};
  }

  /** It stops at the first condition that fails, and `where` sees only what passed the rest. */
  #judgeFrom(index: number, request: Subject, gaps: Mismatch[]): MaybeAsync<Judgement> {
    const condition = this.#conditions[index];
    if (gaps.length > 0 && (!condition || condition[0] === 'where')) return { answer: 'unknown', gaps };
    if (!condition) return { answer: 'yes', request };
    return andThen(settle(diff(condition, request)), (found) =>
      found.every(({ gap }) => gap) ? this.#judgeFrom(index + 1, request, [...gaps, ...found]) : NO,
    );
  }
}

function toRequestMatch(match: Match): RequestMatch {
  if (isEndpoint(match)) return { url: match.url, method: match.method };
  if (isUrlMatch(match)) return { url: match };
  if (isRecord(match)) return match;
  throw new TypeError(
    `A match must be a glob, RegExp, URLPattern, function, endpoint or object, received ${formatValue(match)}.`,
  );
}

function maskQuery(query: unknown): unknown {
  const entries = Object.entries(query as object);
  return Object.fromEntries(entries.map(([key, value]) => [key, isSecretQueryKey(key) ? MASK : value]));
}
