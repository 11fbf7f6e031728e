import { types } from 'node:util';
import { distance } from 'fastest-levenshtein';
import { formatValue } from '../http/masking/format-value';
import { maskUrl } from '../http/masking/masker';
import { decode } from '../http/urls';
import { matchTokens, type Params, prefilter } from './glob';
import { inPlainSpelling, plainSpelling, type Token, tokenize, withoutLastSlash } from './glob-tokens';
import type { UrlMatch, URLPatternLike } from './match-types';
import { isThenable } from './maybe-async';
import type { Mismatch } from './mismatch';
import { resolveGlob } from './resolve-glob';

/** What a matching URL starts with, and a text that it holds after that, unless it is percent-encoded. Either may be empty. */
export interface Outline {
  start: string;
  within: string;
  /** Set when `within` may be in any case. */
  caseless?: boolean;
}

export interface UrlMatcher {
  description: string;
  /** Undefined when nothing is known. Only a glob has one. */
  outline?: Outline;
  test(url: string): Params | undefined;
  namesHost(host: string): boolean;
  /** Why a URL that failed `test` did so. */
  explain(url: string): Mismatch[];
}

/** The distance of a URL that has nothing in common with the one expected. */
export const UNRELATED = 20;

const ASKED_OF_A_REQUEST = /\.(url|method|request|status|ok|headers|postData\w*) is not a function$/;
const GETS_A_URL =
  'A function here is given a URL. For a request use { where: (request) => … }, and for a response { response: { status: 200 } }.';

export function isUrlMatch(value: unknown): value is UrlMatch {
  return typeof value === 'string' || typeof value === 'function' || types.isRegExp(value) || isUrlPattern(value);
}

/** With `exact`, a glob matches only what it would in `page.route`. */
export function compileUrl(match: UrlMatch, baseURL: string | undefined, exact = false): UrlMatcher {
  if (typeof match === 'string') return globMatcher(match, baseURL, exact);
  if (types.isRegExp(match)) {
    const stateless = new RegExp(match.source, match.flags.replace('g', ''));
    return opaqueMatcher(String(match), (url) => {
      stateless.lastIndex = 0;
      const found = stateless.exec(url);
      return found ? decodeGroups(found.groups) : undefined;
    });
  }
  if (typeof match === 'function') {
    return opaqueMatcher('<URL predicate>', (url) => {
      const verdict = askPredicate(match, url);
      if (isThenable(verdict)) throw new TypeError('A URL predicate cannot be async. Use { where } instead.');
      return verdict ? {} : undefined;
    });
  }
  if (!isUrlPattern(match)) {
    throw new TypeError(`url must be a glob, RegExp, URLPattern or function, received ${formatValue(match)}.`);
  }
  return opaqueMatcher(
    `URLPattern(${match.pathname})`,
    (url) => {
      const found = match.exec(url);
      return found ? decodeGroups(found.pathname.groups) : undefined;
    },
    String(Reflect.get(match, 'hostname')),
  );
}

function askPredicate(predicate: (url: URL) => boolean, url: string): unknown {
  try {
    return predicate(new URL(url));
  } catch (error) {
    if (!(error instanceof TypeError) || !ASKED_OF_A_REQUEST.test(error.message)) throw error;
    throw Object.assign(error, { message: `${error.message}. ${GETS_A_URL}` });
  }
}

function isUrlPattern(value: unknown): value is URLPatternLike {
  const { exec, pathname } = (value ?? {}) as Partial<URLPatternLike>;
  return typeof exec === 'function' && typeof pathname === 'string';
}

function decodeGroups(groups: Record<string, string | undefined> = {}): Params {
  return Object.fromEntries(
    Object.entries(groups).flatMap(([name, value]) => (value === undefined ? [] : [[name, decode(value)]])),
  );
}

/** Whether a text has the whole of a host's name in it, or after a wildcard that of a domain above it. */
export function isNamedIn(text: string, host: string): boolean {
  const names = text.toLowerCase().match(/[\w.-]+/g) ?? [];
  return names.some((name) => name === host || (/^\.\w.*\.\w/.test(name) && host.endsWith(name)));
}

function opaqueMatcher(
  description: string,
  test: UrlMatcher['test'],
  hostText = description.replaceAll('\\', ''),
): UrlMatcher {
  return {
    description,
    test,
    namesHost: (host) => isNamedIn(hostText, host),
    explain: (url) => [
      {
        field: 'url',
        problem: `does not match ${description}`,
        distance: textDistance(description, splitUrl(url).path),
      },
    ],
  };
}

function globMatcher(source: string, baseURL: string | undefined, exact: boolean): UrlMatcher {
  // First as it was written, so that an error quotes that.
  tokenize(source);
  const glob = resolveGlob(source, baseURL);
  const tokens = tokenize(exact ? glob.replaceAll('/:', '/\\:') : glob);
  const asWritten = urlTest(tokens, exact || glob.includes('?'));
  const plainTokens = inPlainSpelling(tokens);
  const plain = urlTest(plainTokens, glob.includes('?'));
  const encodes = JSON.stringify(plainTokens) !== JSON.stringify(tokens);
  return {
    description: maskUrl(source),
    outline: outline(exact ? tokens : plainTokens),
    test(url) {
      const params = asWritten(url);
      return params || exact || !(encodes || url.includes('%')) ? params : plain(plainSpelling(url));
    },
    namesHost(host) {
      const [, pattern = ''] = /^(?:[^/]*:\/\/|\*\*\/)?([^/:]*)/.exec(glob)!;
      return (
        /\w/.test(pattern) &&
        !/\{[^}]*$/.test(pattern) &&
        matchTokens(tokenize(pattern.replace(/\*\*$/, '')), host) !== undefined
      );
    },
    explain: (url) => explainGlob(glob, url),
  };
}

function urlTest(tokens: Token[], wholeUrl: boolean): UrlMatcher['test'] {
  const mayMatch = prefilter(tokens);
  return (url) => {
    if (!mayMatch(url)) return undefined;
    if (wholeUrl) return matchTokens(tokens, url);
    const bare = url.split('?', 1)[0]!;
    return matchPath(tokens, bare) ?? (bare === url ? undefined : matchTokens(tokens, url));
  };
}

/** A trailing slash on either side is ignored. A slash before a final star is not one. */
function matchPath(tokens: Token[], path: string): Params | undefined {
  if (path.endsWith('/')) return matchTokens(tokens, path) ?? matchTokens(tokens, path.slice(0, -1));
  return matchTokens(tokens, path) ?? matchTokens(withoutLastSlash(tokens), path);
}

function outline(tokens: Token[]): Outline {
  const texts = tokens.flatMap((token) => (token.kind === 'text' ? token.text.split(/%../) : []));
  if (tokens[0]?.kind !== 'text') texts.unshift('');
  const [start = '', ...rest] = texts.map((text) => text.replace(/\/$/, ''));
  return { start, within: rest.reduce((longest, text) => (text.length >= longest.length ? text : longest), '') };
}

function splitUrl(url: string): { origin: string; path: string; query: string } {
  const [, origin = '', path = '', query = ''] = /^([^/?]*:\/\/[^/?]*)?([^?]*)(.*)$/s.exec(url)!;
  return { origin, path, query };
}

function explainGlob(glob: string, url: string): Mismatch[] {
  const expected = splitUrl(glob);
  const received = splitUrl(url);
  // A brace that spans two parts leaves no way to compare them one by one.
  if (Object.values(expected).some((part) => /\{[^}]*$/.test(part))) {
    return [{ field: 'url', expected: maskUrl(glob), received: maskUrl(url), distance: textDistance(glob, url) }];
  }
  const mismatches: Mismatch[] = [];
  if (expected.origin && !matchTokens(tokenize(expected.origin), received.origin)) {
    // That a path of nothing but stars agrees is no sign that this origin was meant.
    const hostOf = (origin: string): string => origin.replace(/^.*\/\//, '');
    const gap = /\w/.test(expected.path) ? 3 : textDistance(hostOf(expected.origin), hostOf(received.origin));
    mismatches.push({ field: 'origin', expected: expected.origin, received: received.origin, distance: gap });
  }
  if (
    !matchPath(
      inPlainSpelling(tokenize(expected.path)),
      plainSpelling(expected.origin ? received.path : received.origin + received.path),
    )
  ) {
    const tail = expected.path.replace(/^\*+/, '');
    const compared = expected.origin ? received.path : received.path.slice(-tail.length);
    const gap = textDistance(tail, compared);
    mismatches.push({ field: 'path', expected: expected.path, received: received.path, distance: gap });
  }
  if (expected.query && !matchTokens(inPlainSpelling(tokenize(expected.query)), plainSpelling(received.query))) {
    mismatches.push({ field: 'query', expected: maskUrl(expected.query), received: maskUrl(received.query) });
  }
  return mismatches.length > 0 ? mismatches : [{ field: 'url', expected: maskUrl(glob), received: maskUrl(url) }];
}

function textDistance(expected: string, received: string): number {
  const [left, right] = [expected.slice(0, 200), received.slice(0, 200)];
  return 2 + ((UNRELATED - 2) * distance(left, right)) / Math.max(left.length, right.length, 1);
}
