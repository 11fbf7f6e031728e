import { isUtf8 } from 'node:buffer';
import { createHash } from 'node:crypto';
import { parseExactJson } from '../../http/exact-json';
import { type FormEntry, parseForm } from '../../http/form';
import { isRecord } from '../../http/json';
import { MASK } from '../../http/masking/names';
import { compileUrl, type UrlMatcher } from '../../matchers/url';
import { type JsonPath, maskedIn, parsePath, replaceAt } from './json-path';
import { madeAfresh } from './made-afresh';
import { asMasked, fitsMasked } from './masks';

export interface RecordedRequest {
  method: string;
  url: string;
  contentType: string;
  body: Buffer | null;
  /** For a HAR that has a form's fields but not its text. */
  fields?: FormEntry[];
  /** Set where `body` was put together from the fields that a tool made of its JSON. */
  isFlattened?: boolean;
  /** Set where there was a body, but the browser did not show it, as for a file from disk. */
  isWithheld?: boolean;
  /** Names are in lower case. */
  headers: Record<string, string>;
  /** See `digestOf`. */
  digest?: string;
}

export interface Ignored {
  query?: readonly string[];
  json?: readonly string[];
  path?: readonly string[];
}

/** What tells one request from another in a recording. */
export interface Signature {
  method: string;
  target: string;
  parts: { query: object; json?: unknown; form?: object; body?: string };
}

/** The places that some recorded requests have masks in, with the texts that stand there. */
type Masking = Map<string, { path: JsonPath; texts: Set<string> }>;

/** Signs requests, leaving out what the user ignores, and finds the recorded ones that differ only where they are masked. */
export class Signer {
  readonly #ignored: JsonPath[];
  readonly #paths: [glob: string, matcher: UrlMatcher][];
  readonly #maskedTargets = new Set<string>();
  /** By target, and then by their places, so that a `code` that is masked in one request still counts in another. */
  readonly #maskings = new Map<string, Map<string, Masking>>();

  constructor({ path = [], query = [], json = [] }: Ignored, recorded: RecordedRequest[]) {
    this.#paths = path.map((glob) => [glob, compileUrl(glob, undefined)]);
    this.#ignored = [
      ...query.map((key) => ['query', key]),
      ...json.map((text) => ['json', ...parsePath(text)]),
      ...json.map((text) => ['form', text]),
    ];
    for (const request of recorded)
      if (request.url.includes(MASK) || request.body?.includes(MASK) || request.fields) this.#noteMasks(request);
  }

  sign(request: RecordedRequest): Signature {
    const parts = partsOf(request);
    for (const path of this.#ignored) replaceAt(parts, path, () => undefined);
    return { method: request.method.toUpperCase(), target: this.targetOf(request.url), parts };
  }

  /** The signatures that a request may have been recorded with: its own first, and then with masks. */
  *signaturesFor(request: RecordedRequest): Generator<Signature> {
    const own = this.sign(request);
    for (const target of this.#targetsFor(own.target)) {
      yield { ...own, target };
      for (const masking of this.#maskings.get(target)?.values() ?? []) {
        const { parts } = this.sign(request);
        for (const { path, texts } of masking.values()) replaceAt(parts, path, (old) => asMasked(old, texts));
        yield { ...own, target, parts };
      }
    }
  }

  /** What `recorded` has for a request, by the first of its signatures that is a key of it. */
  lookUp<Value>(request: RecordedRequest, recorded: Map<string, Value>): Value | undefined {
    for (const signature of this.signaturesFor(request)) {
      const found = recorded.get(keyOf(signature));
      if (found) return found;
    }
    return undefined;
  }

  /** A URL without its query, and with the first glob of `ignore.path` that matches it for its path. */
  targetOf(url: string): string {
    const target = targetOf(url);
    const [glob] = this.#paths.find(([, matcher]) => matcher.test(target)) ?? [];
    return glob === undefined ? target : new URL(url).origin + glob.replace(/^(\w+:\/\/[^/]*)?\/?/, '/');
  }

  keyOf(request: RecordedRequest): string {
    return keyOf(this.sign(request));
  }

  *#targetsFor(target: string): Generator<string> {
    yield target;
    for (const masked of this.#maskedTargets)
      if (masked !== target && fitsMasked(target, masked, (text) => !text.includes('/'))) yield masked;
  }

  #noteMasks(request: RecordedRequest): void {
    const { target, parts } = this.sign(request);
    if (target.includes(MASK)) this.#maskedTargets.add(target);
    const masks = maskedIn(parts).map(([path, text]) => ({ path, text, place: JSON.stringify(path) }));
    const maskings = this.#maskings.get(target) ?? new Map<string, Masking>();
    const places = masks.map(({ place }) => place).join();
    const masking: Masking = maskings.get(places) ?? new Map();
    for (const { path, text, place } of masks)
      masking.set(place, { path, texts: (masking.get(place)?.texts ?? new Set<string>()).add(text) });
    this.#maskings.set(target, maskings.set(places, masking));
  }
}

function keyOf(signature: Signature): string {
  return JSON.stringify(signature, (_key, value: unknown) =>
    isRecord(value) ? Object.fromEntries(Object.entries(value).toSorted(([a], [b]) => compareText(a, b))) : value,
  );
}

/** By code unit, so that the order does not depend on the machine's locale. */
export function compareText(a: string, b: string): number {
  return a < b ? -1 : Number(a > b);
}

export function targetOf(url: string): string {
  const { origin, pathname } = new URL(url);
  return origin + pathname;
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
  for (const name of madeAfresh([...groups.keys()])) groups.delete(name);
  return Object.fromEntries(
    [...groups].map(([name, all]) => [name, all.length > 1 ? all.toSorted(compareText) : all[0]]),
  );
}
