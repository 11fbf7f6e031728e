import { isRecord, parseJson } from '../../http/json';
import type { Recorded } from './read-entry';

/** A segment that all of an API's paths share, and which so relates none of them. */
const PREFIX = /^(|api|rest|v\d[\w.]*)$/;

interface Address {
  hostname: string;
  /** A GraphQL operation's name counts as one more. */
  segments: string[];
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
  const address = { hostname, segments };
  addresses.set(entry, address);
  return address;
}

function isWithin(segments: string[], folder: string[]): boolean {
  return !PREFIX.test(folder.at(-1) ?? '') && folder.every((segment, index) => segment === segments[index]);
}

/** Whether a write went to a read's host, and was not refused. */
export function mayBearOn(read: Recorded, write: Recorded): boolean {
  return addressOf(read).hostname === addressOf(write).hostname && (write.response?.status ?? 0) < 400;
}

/**
 * Whether such a write went to the read's path, or to one above, below or beside it.
 * Guess: that it then made the change between two answers. If it is wrong, a read waits for a write that did not
 * matter, or does not wait for one that did.
 */
export function isRelated(read: Recorded, write: Recorded): boolean {
  if (!mayBearOn(read, write)) return false;
  const [from, to] = [addressOf(read).segments, addressOf(write).segments];
  if (from.join('/') === to.join('/')) return true;
  return isWithin(from, to) || isWithin(to, from) || isWithin(from, to.slice(0, -1));
}
