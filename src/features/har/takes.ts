import { isDeepStrictEqual } from 'node:util';
import { MASK } from '../../http/masking/names';
import { groupBy } from './group-by';
import type { Recorded } from './read-entry';
import type { Use } from './schema';
import { compareText, type Ignored, Signer, targetOf } from './signature';
import { NEGOTIATED, variantOf } from './variants';
import { isTimed, isWrite } from './writes';

// A take is what one test recorded in one go. Its steps hold only among its own entries.

/** The same for all entries of a take. Those of another tool, or of format 1, are all in one. */
export function takeOf({ use }: Recorded): string {
  return use ? JSON.stringify([use.test ?? '', use.project ?? '', String(use.take ?? 0).padStart(6)]) : '';
}

/** Finds the entries of a take that are for the same request as an entry of another. */
export class Counterparts {
  readonly #signer: Signer;
  readonly #groups: Map<string, Map<string, Recorded[]>>;

  constructor(entries: Recorded[], ignored: Ignored) {
    const requests = entries.map(({ request }) => request);
    this.#signer = new Signer(ignored, requests);
    const groups = groupBy(entries, ({ request }) => this.#signer.keyOf(request));
    this.#groups = new Map([...groups].map(([key, group]) => [key, groupBy(group, variantOf)]));
  }

  /** With `byTags`, a request that was sent with another credential is another request. */
  of(entry: Recorded, byTags = false): Recorded[] | undefined {
    const { headers, digest } = entry.request;
    // Some tools, and earlier releases, did not save these.
    const agree = (a: string | undefined, b: string | undefined): boolean => !a || !b || a === b;
    const isSame = ({ request, tags }: Recorded): boolean =>
      request.headers.range === headers.range &&
      agree(request.digest, digest) &&
      NEGOTIATED.every((name) => agree(request.headers[name], headers[name])) &&
      (!byTags || isDeepStrictEqual(tags, entry.tags));
    const variants = [...(this.#signer.lookUp(entry.request, this.#groups)?.values() ?? [])];
    const isAlike = (variant: Recorded[]): boolean => variantOf(variant[0]!) === variantOf(entry);
    return variants.find(isAlike) ?? variants.find(([first]) => isSame(first!));
  }
}

/** A take without the requests that another has. It keeps its writes while a read that is left comes after one. */
export function beneath(take: Recorded[], isReplaced: (entry: Recorded) => boolean): Recorded[] {
  const left = new Set(take.filter((entry) => !isReplaced(entry)));
  const mayFollowWrite = (entry: Recorded): boolean =>
    Boolean(entry.use?.step) || Object.keys(entry.after ?? {}).length > 0 || isTimed(entry);
  const needsWrites = [...left].some((entry) => mayFollowWrite(entry) && !isWrite(entry.request));
  return take.filter((entry) => left.has(entry) || (needsWrites && isWrite(entry.request)));
}

/** An entry whose answer is the same stays as it is, even if an ignored value has changed. One newly masked does not. */
export function steadied(fresh: Recorded[], old: Recorded[], ignored: Ignored): Recorded[] {
  const counterparts = new Counterparts(
    old.filter(({ use }) => use),
    ignored,
  );
  const fingerprint = (entry: Recorded): unknown => {
    const masks = JSON.stringify(entry.source).split(MASK).length;
    return [entry.response, variantOf(entry), entry.path, masks];
  };
  const used = new Map<Recorded[], number>();
  return fresh.map((entry) => {
    const group = counterparts.of(entry) ?? [];
    const index = used.get(group) ?? 0;
    used.set(group, index + 1);
    const earlier = group[index];
    // A login's state and nonce, which no signature holds, have to be those that the other entries speak of.
    const isSame = earlier && !/\b(state|nonce)=/.test(entry.request.url + String(entry.request.body));
    return isSame && isDeepStrictEqual(fingerprint(earlier), fingerprint(entry))
      ? { ...entry, source: earlier.source }
      : entry;
  });
}

/** The entries as a file lists them. Where takes have the same entries for a path, it has those once. */
export function toSources(entries: Recorded[]): unknown[] {
  // By path alone: others who use this file may count on the order of entries that differ in query or body.
  const byPath = groupBy(entries, ({ path, request }) => path ?? targetOf(request.url));
  return sorted(byPath).flatMap((atPath) => {
    const takes = sorted(groupBy(atPath, takeOf));
    const alike = groupBy(takes, (take) => (take[0]!.use && takes.length > 1 ? take.map(essenceOf).join() : take));
    return [...alike.values()].flatMap((same) =>
      same[0]!.map(({ source, use }, index) => {
        if (!use) return source;
        return { ...(source as object), _routewrightBy: same.map((take) => withoutDefaults(take[index]!.use!)) };
      }),
    );
  });
}

function sorted(groups: Map<string, Recorded[]>): Recorded[][] {
  return [...groups].toSorted(([a], [b]) => compareText(a, b)).map(([, group]) => group);
}

/** All of an entry that a replay goes by. */
function essenceOf(entry: Recorded): string {
  const { request, response } = entry.source as { request: Record<string, unknown>; response: unknown };
  return JSON.stringify([request.method, request.url, request.postData, variantOf(entry), response]);
}

function withoutDefaults({ test, project, take, turn, step }: Use): Use {
  return { test, project, take: take || undefined, turn: turn || undefined, step: step || undefined };
}
