import { formatValue } from '../../http/masking/format-value';
import { isSecretHeader } from '../../http/masking/names';
import { isBlank } from '../../http/masking/secret-values';
import { describeMismatch } from '../../matchers/mismatch';
import { isPart } from './assemble';
import { OF_A_CREDENTIAL } from './key-digest';
import type { Recorded } from './read-entry';
import type { RecordedRequest } from './signature';
import { type Credentials, fitsTag, mustFitTag } from './tags';
import { differ } from './writes';

export const NEGOTIATED = ['accept', 'accept-language'];

/** A request that is replayed. With `isExact`, an entry that was recorded with another masked `?key=` does not answer. */
export interface Asked extends RecordedRequest {
  credentials(): Credentials;
  isExact: boolean;
}

/** The entries that fit, each standing for all that are of its variant, or else what differs. */
export interface Fitting {
  variants: Recorded[];
  difference?: string;
  /** To follow the words "Entry 1 of a.har". */
  caveat?: string;
}

/** The headers in which a request gives a credential. Cookies are left out, as a browser adds them unasked. */
function credentialHeaders({ headers }: RecordedRequest): string[] {
  const names = Object.keys(headers).filter((name) => name !== 'cookie' && isSecretHeader(name));
  return names.filter((name) => !isBlank(headers[name])).toSorted();
}

/** What tells apart the entries of one method, URL and body. */
export function variantOf(entry: Recorded): string {
  const { request, tags, response } = entry;
  const headers = ['range', ...NEGOTIATED].map((name) => request.headers[name]);
  const isWhole = response?.status !== 206 && response?.status !== 416;
  return JSON.stringify([headers, request.digest, tags, credentialHeaders(request), isWhole, isPart(entry)]);
}

/** Narrows one entry of each variant down to those that may answer a request. */
export function fitting(all: Recorded[], asked: Asked): Fitting {
  let found: Fitting = { variants: all };
  for (const narrow of [byKey, byCredentialHeaders, byTags, ...NEGOTIATED.map(byNegotiation), byRange]) {
    found = { ...found, ...narrow(found.variants, asked) };
    if (found.variants.length === 0) break;
  }
  return found;
}

/** Those that pass the first test that any does. */
function firstPassing(variants: Recorded[], ...tests: ((variant: Recorded) => boolean)[]): Recorded[] {
  return tests.map((test) => variants.filter(test)).find((found) => found.length > 0) ?? [];
}

/** A masked key may be a credential, and then any other has to match it too. */
function byKey(variants: Recorded[], { digest, isExact }: Asked): Fitting {
  if (!digest) return { variants };
  const digests = [...new Set(variants.map(({ request }) => request.digest))];
  const credential = digests.findLast((one) => one?.startsWith(OF_A_CREDENTIAL));
  const tests = [digest, undefined, credential].map((wanted) => (one: Recorded) => one.request.digest === wanted);
  const found = firstPassing(variants, ...tests);
  if (found.length > 0) return { variants: found };
  if (isExact || digests.length !== 1) return { variants: [], difference: 'the masked key in its query differs' };
  const caveat = 'was recorded with another key in its query. If that is a credential, name it in the ignore option';
  return { variants, caveat };
}

function byCredentialHeaders(variants: Recorded[], asked: Asked): Fitting {
  const given = credentialHeaders(asked);
  const isLost = (name: string, { use }: Recorded): boolean => {
    if (name in asked.headers) return isBlank(asked.headers[name]);
    // Another tool's file, or one of format 1, may hold headers that the app has never sent in a test.
    if (!use) return false;
    // Dummy credentials may come without a companion, such as AWS's session token.
    return name === 'authorization' || given.length === 0;
  };
  const lostOf = (entry: Recorded): string | undefined =>
    credentialHeaders(entry.request).find((name) => isLost(name, entry));
  const possible = variants.filter((variant) => !lostOf(variant));
  if (possible.length === 0) {
    const name = lostOf(variants[0]!)!;
    const received = formatValue(asked.headers[name]);
    return { variants: [], difference: `headers.${name} had a credential, received ${received}. A dummy will do` };
  }
  const isAlike = ({ request }: Recorded): boolean => credentialHeaders(request).join() === given.join();
  return { variants: firstPassing(possible, isAlike, () => true) };
}

function byTags(all: Recorded[], asked: Asked): Fitting {
  const places = new Set(all.flatMap(({ tags = {} }) => Object.keys(tags)));
  const credentials = places.size > 0 ? asked.credentials() : undefined;
  let variants = all;
  for (const place of places) {
    const secret = credentials!.get(place);
    if (secret === undefined) continue;
    const fits = ({ tags }: Recorded): boolean => fitsTag(secret, tags?.[place] ?? '');
    const mayFit = ({ tags }: Recorded): boolean => !tags?.[place] || !mustFitTag(place);
    variants = firstPassing(variants, fits, mayFit);
    if (variants.length === 0)
      return { variants, difference: `the masked ${place} is none of those that were recorded` };
  }
  return { variants };
}

/** Browsers word these headers differently, so they count only where the file has different answers for them. */
function byNegotiation(name: string): (variants: Recorded[], asked: Asked) => Fitting {
  const valueOf = ({ headers }: RecordedRequest): string => headers[name]?.replaceAll(' ', '').toLowerCase() || '*';
  const firstOf = (request: RecordedRequest): string => valueOf(request).split(/[,;]/, 1)[0]!.replace('*/*', '*');
  const languageOf = (request: RecordedRequest): string => firstOf(request).replace(/^([a-z]+)-[^/]*$/, '$1');
  return (variants, asked) => {
    const isOneValue = variants.every(({ request }) => valueOf(request) === valueOf(variants[0]!.request));
    if (isOneValue) return { variants };
    const found = firstPassing(
      variants,
      ...[valueOf, firstOf, languageOf].map((part) => (one: Recorded) => part(one.request) === part(asked)),
      () => !variants.some((other) => differ(other, variants[0]!)),
    );
    if (found.length > 0) return { variants: found };
    const expected = variants[0]!.request.headers[name];
    return { variants: [], difference: describeMismatch({ field: name, expected, received: asked.headers[name] }) };
  };
}

/** Its own range, or else the whole to cut it from, or else the parts to put it together from. */
function byRange(variants: Recorded[], { headers: { range } }: Asked): Fitting {
  const found = firstPassing(
    variants,
    (entry) => entry.request.headers.range === range && (range !== undefined || !isPart(entry)),
    ({ response }) => response?.status !== 206 && response?.status !== 416,
    isPart,
  );
  const expected = variants[0]!.request.headers.range;
  return { variants: found, difference: describeMismatch({ field: 'range', expected, received: range }) };
}
