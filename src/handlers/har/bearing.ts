import { isRecord, parseJson } from '../../http/json';
import { isMask } from '../../http/masking/names';
import type { Recorded } from './read-entry';

/**
 * How likely a write is to have changed what a read gets, as far as their addresses tell.
 * A recording shows that an answer changed across some writes, but not which of them did it.
 */
export type Bearing = 'related' | 'possible' | 'unlikely' | 'none';

const ANALYTICS = /\b(analytics|collect|track(ing)?|telemetry|beacon|metrics|rum|vitals|envelope|sentry|posthog)\b/;
const SELDOM_A_CHANGE = /\b(events?|logs?|stats|ping|heartbeat|search|query|batch|errors?|reports?|views?|[a-z])$/;
/** A segment that all of an API's paths share, and which so relates none of them. */
const PREFIX = /^(|api|rest|v\d[\w.]*)$/;
const MIN_VALUE_LENGTH = 3;

interface Address {
  hostname: string;
  /** A GraphQL operation's name counts as one more. */
  segments: string[];
  words: string;
}

const addresses = new WeakMap<Recorded, Address>();

function addressOf(entry: Recorded): Address {
  const known = addresses.get(entry);
  if (known) return known;
  const { hostname, pathname, searchParams } = new URL(entry.request.url);
  const json = parseJson(entry.request.body?.toString());
  const { operationName, query } = isRecord(json) ? json : Object.fromEntries(searchParams);
  const operation = operationName ?? /^\s*(?:query|mutation)\s+(\w+)/.exec(String(query))?.[1];
  const segments = [...pathname.split('/'), operation].flatMap((one) => (one && typeof one === 'string' ? one : []));
  const words = [hostname, ...segments].join(' ').replace(/([a-z])([A-Z])|_/g, '$1 $2');
  const address = { hostname, segments, words: words.toLowerCase() };
  addresses.set(entry, address);
  return address;
}

function isWithin(segments: string[], folder: string[]): boolean {
  return !PREFIX.test(folder.at(-1) ?? '') && folder.every((segment, index) => segment === segments[index]);
}

export function endpointOf(write: Recorded): string {
  return `${write.request.method} ${addressOf(write).words}`;
}

export function bearingOn(read: Recorded, write: Recorded): Bearing {
  const [from, to] = [addressOf(read), addressOf(write)];
  const isSameHost = from.hostname === to.hostname;
  const isSamePath = from.segments.join('/') === to.segments.join('/');
  const isNested = isSamePath || isWithin(from.segments, to.segments) || isWithin(to.segments, from.segments);
  const wasRefused = (write.response?.status ?? 0) >= 400;
  if (isSameHost && isNested) return wasRefused ? 'unlikely' : 'related';
  if (ANALYTICS.test(to.words) && !ANALYTICS.test(from.words)) return 'none';
  if (!isSameHost || wasRefused || SELDOM_A_CHANGE.test(to.words)) return 'unlikely';
  return isWithin(from.segments, to.segments.slice(0, -1)) ? 'related' : 'possible';
}

/** Whether a read's answer holds a text that a write sent, as a list does the name of a new item. */
export function showsWrite(read: Recorded, { request }: Recorded): boolean {
  const body = request.body?.toString() ?? '';
  const json = parseJson(body);
  const values = json === undefined ? [body, ...new URLSearchParams(body).values()] : textsIn(json);
  return values.some((value) => value.length >= MIN_VALUE_LENGTH && read.response?.body.includes(value));
}

function textsIn(json: unknown): string[] {
  const texts: string[] = [];
  JSON.stringify(json, (_key, value: unknown) => {
    if (typeof value === 'string' && !isMask(value)) texts.push(value);
    return value;
  });
  return texts;
}
