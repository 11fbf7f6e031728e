import { isUtf8 } from 'node:buffer';
import { createHash } from 'node:crypto';
import { parseExactJson } from '../../http/exact-json';
import { type FormEntry, parseForm } from '../../http/form';
import { isRecord } from '../../http/json';
import { MASK } from '../../http/masking/names';
import { escapeGlob } from '../../matchers/glob-tokens';
import type { Mismatch } from '../../matchers/mismatch';
import { compileUrl, type UrlMatcher } from '../../matchers/url';
import { diffValue } from '../../matchers/value';
import { type JsonPath, maskedIn, parsePath, replaceAt } from './json-path';

export interface RecordedRequest {
  method: string;
  url: string;
  contentType: string;
  body: Buffer | null;
  /** For a HAR that has a form's fields but not its text. */
  fields?: FormEntry[];
  /** Set where `body` was put together from the fields that a tool made of its JSON. */
  isFlattened?: boolean;
  range?: string;
  origin?: string;
  /** See `digestOf`. */
  digest?: string;
}

export interface Ignored {
  query?: readonly string[];
  json?: readonly string[];
  path?: readonly string[];
}

/** What tells one request from another in a recording. */
interface Signature {
  method: string;
  target: string;
  parts: { query: object; json?: unknown; form?: object; body?: string };
}

/** Signs requests, leaving out what the user ignores and the values that a recording has masked. */
export class Signer {
  readonly #rules: [path: JsonPath, rewrite: (old: unknown) => unknown][] = [];
  readonly #paths: [glob: string, matcher: UrlMatcher][];

  constructor(ignored: Ignored, recorded: RecordedRequest[]) {
    this.#paths = (ignored.path ?? []).map((glob) => [glob, compileUrl(glob, undefined)]);
    const masked = new Map<string, Set<string>>();
    for (const request of recorded) {
      if (!request.url.includes(MASK) && !request.body?.includes(MASK) && !request.fields) continue;
      for (const [path, text] of maskedIn(partsOf(request))) {
        const place = JSON.stringify(path);
        masked.set(place, (masked.get(place) ?? new Set()).add(text));
      }
    }
    for (const [place, texts] of masked)
      this.#rules.push([JSON.parse(place) as JsonPath, (old) => asMasked(old, texts)]);

    const drop = (...path: string[]): void => {
      this.#rules.push([path, () => undefined]);
    };
    for (const key of ignored.query ?? []) drop('query', key);
    for (const text of ignored.json ?? []) {
      drop('json', ...parsePath(text));
      drop('form', text);
    }
  }

  sign(request: RecordedRequest): Signature {
    const parts = partsOf(request);
    for (const [path, rewrite] of this.#rules) replaceAt(parts, path, rewrite);
    return { method: request.method.toUpperCase(), target: this.targetOf(request.url), parts };
  }

  /** A URL without its query, and with the first glob of `ignore.path` that matches it for its path. */
  targetOf(url: string): string {
    const target = targetOf(url);
    const [glob] = this.#paths.find(([, matcher]) => matcher.test(target)) ?? [];
    return glob === undefined ? target : new URL(url).origin + glob.replace(/^(\w+:\/\/[^/]*)?\/?/, '/');
  }

  keyOf(request: RecordedRequest): string {
    return JSON.stringify(this.sign(request), (_key, value: unknown) =>
      isRecord(value) ? Object.fromEntries(Object.entries(value).toSorted(([a], [b]) => compareText(a, b))) : value,
    );
  }
}

/** The masked text that a value would have been recorded as, or else the value. */
function asMasked(value: unknown, texts: Set<string>): unknown {
  if (texts.has(MASK)) return MASK;
  if (typeof value !== 'string' || texts.has(value)) return value;
  return [...texts].find((text) => fitsMasked(value, text)) ?? value;
}

function fitsMasked(value: string, masked: string): boolean {
  const [first = '', ...parts] = masked.split(new RegExp(`"${MASK}"|${MASK}`));
  const last = parts.pop() ?? '';
  let at = first.length;
  for (const part of parts) {
    at = value.indexOf(part, at);
    if (at < 0) return false;
    at += part.length;
  }
  return value.startsWith(first) && value.endsWith(last) && value.length - last.length >= at;
}

/** By code unit, so that the order does not depend on the machine's locale. */
export function compareText(a: string, b: string): number {
  return a < b ? -1 : Number(a > b);
}

/** These hold a credential in one API and an ordinary value in the next. */
const MAYBE_SECRET = /^(key|appid)$/i;
const LOOKS_LIKE_A_CREDENTIAL = /^(?![\da-f]{8}-)(?=.*\d)[\w+/=.-]{20,}$/i;
export const OF_A_CREDENTIAL = 'credential:';

/**
 * Tells requests apart by a masked value that may be no secret, without giving one away: 24 bits fit countless keys.
 * Undefined if the URL has no such value.
 */
export function digestOf(url: string, ignored: Ignored): string | undefined {
  const all = [...new URL(url).searchParams];
  const values = all.flatMap(([name, value]) =>
    MAYBE_SECRET.test(name) && value !== MASK && !ignored.query?.includes(name) ? value : [],
  );
  if (values.length === 0) return undefined;
  const digest = createHash('sha256')
    .update(JSON.stringify(values.toSorted(compareText)))
    .digest('hex')
    .slice(0, 6);
  return values.every((value) => LOOKS_LIKE_A_CREDENTIAL.test(value)) ? OF_A_CREDENTIAL + digest : digest;
}

export function targetOf(url: string): string {
  const { origin, pathname } = new URL(url);
  return origin + pathname;
}

export function diffSignatures(recorded: Signature, received: Signature): Mismatch[] {
  const mismatches: Mismatch[] = [];
  if (recorded.method !== received.method) {
    mismatches.push({ field: 'method', expected: recorded.method, received: received.method, distance: 2 });
  }
  if (recorded.target !== received.target) {
    mismatches.push(...compileUrl(escapeGlob(recorded.target), undefined, true).explain(received.target));
  }
  for (const part of ['query', 'json', 'form', 'body'] as const) {
    const differing = diffValue(recorded.parts[part], received.parts[part], part) as Mismatch[];
    const extra = (diffValue(received.parts[part], recorded.parts[part], part) as Mismatch[])
      .filter(({ field }) => !differing.some((known) => known.field === field))
      .map(({ field, expected }) => ({ field, received: expected }));
    mismatches.push(...differing, ...extra);
  }
  return mismatches;
}

function partsOf({ url, contentType, body, fields }: RecordedRequest): Signature['parts'] {
  const query = group(new URL(url).searchParams);
  const json = parseExactJson(body?.toString(), (literal) => `${literal} (a number)`);
  if (json !== undefined) return { query, json };
  const form = (body && parseForm(body, contentType)) ?? fields;
  // A file counts by its name, since neither browsers nor their HAR exports reliably give its bytes.
  if (form)
    return { query, form: group(form.map(([name, value]) => [name, typeof value === 'string' ? value : value.name])) };
  if (!body) return { query };
  return { query, body: isUtf8(body) ? body.toString() : `sha256:${createHash('sha256').update(body).digest('hex')}` };
}

function group(pairs: Iterable<[string, string]>): object {
  const groups = new Map<string, string[]>();
  for (const [name, value] of pairs) groups.set(name, [...(groups.get(name) ?? []), value]);
  return Object.fromEntries(
    [...groups].map(([name, all]) => [name, all.length > 1 ? all.toSorted(compareText) : all[0]]),
  );
}
