import { decodeFully } from '../../http/encoding';
import { headerValue, withoutHeaders } from '../../http/headers';
import { shorten } from '../../http/masking/format-value';
import { maskUrl } from '../../http/masking/masker';
import { applyRange, parseContentRange, parseRange, partialResponse } from '../../http/ranges';
import { describeMismatch, totalDistance } from '../../matchers/mismatch';
import { flattened } from './json-params';
import type { Recorded, RecordedResponse } from './read-entry';
import { groupBy } from './save';
import { diffSignatures, type Ignored, OF_A_CREDENTIAL, type RecordedRequest, Signer } from './signature';
import { WriteOrder } from './write-order';
import { markedByTime } from './writes';

/** An answer from a recording. `response` is undefined for a request that failed. */
export interface Played {
  entry: Recorded;
  response: RecordedResponse | undefined;
  /** What the user should know of it, to follow the words "Entry 1 of a.har". */
  caveat?: string;
  /** In the same form, if it is a read that was served across a write. */
  crossing?: string;
}

/** Finds the recorded answer to each request: in recorded order, and then the last again. */
export class Player {
  readonly #entries: Recorded[];
  readonly #signer: Signer;
  readonly #groups: Map<string, Recorded[]>;
  /** How often each run of entries has been played, by its first. */
  readonly #played = new Map<Recorded, number>();

  readonly #order: WriteOrder;
  readonly #followsWrites: boolean;

  constructor(entries: Recorded[], ignored: Ignored, order: 'count' | 'writes') {
    const usable = entries.filter(({ request }) => /^https?:/i.test(request.url));
    // The standard lets a tool list its entries in any order.
    if (entries.every(({ startedAt }) => startedAt > 0)) usable.sort((a, b) => a.startedAt - b.startedAt);
    this.#signer = new Signer(
      ignored,
      usable.map(({ request }) => request),
    );
    this.#entries = markedByTime(usable, this.#signer);
    this.#order = new WriteOrder(this.#entries);
    this.#followsWrites = order === 'writes';
    this.#groups = groupBy(this.#entries, ({ request }) => this.#signer.keyOf(request));
  }

  /** An entry whose place among the writes the file does not give, if there is one. */
  get unplaced(): string | undefined {
    return this.#order.unplaced(this.#groups.values());
  }

  /** With `exactly`, an entry that was recorded with another masked `?key=` does not answer. */
  next(request: RecordedRequest, exactly: boolean): Played | undefined {
    const { entries, caveat } = withDigest(this.#entriesFor(request), request.digest, exactly);
    if (entries.length === 0) return undefined;
    const played = this.#from(this.#followsWrites ? this.#order.choose(entries) : entries, request);
    return played && { caveat, ...played, crossing: this.#order.played(played.entry, entries) };
  }

  #entriesFor(request: RecordedRequest): Recorded[] {
    const exact = this.#groups.get(this.#signer.keyOf(request));
    const flat = exact ? undefined : flattened(request);
    const found =
      exact ?? (flat && this.#groups.get(this.#signer.keyOf(flat))?.filter((entry) => entry.request.isFlattened));
    return found ?? [];
  }

  #from(entries: Recorded[], request: RecordedRequest): Played | undefined {
    const sameRange = entries.filter(
      (entry) => entry.request.range === request.range && (request.range || !isPart(entry)),
    );
    if (sameRange.length > 0) return this.#play(sameRange);

    const whole = entries.filter(({ response }) => response?.status !== 206 && response?.status !== 416);
    if (whole.length === 0) return assemble(entries, request.range);
    const { entry, response, ...rest } = this.#play(whole);
    const isCuttable = response?.status === 200 && !response.hollow && request.method === 'GET';
    const part = isCuttable && applyRange(decodeFully(response), { range: request.range });
    return {
      entry,
      ...rest,
      response: part ? { ...response, ...part, statusText: part.statusText ?? '' } : response,
    };
  }

  /** The closest entry and what differs, as lines of a message. */
  explainMiss(request: RecordedRequest): string[] {
    const early = this.#followsWrites ? this.#entriesFor(request) : [];
    if (early.length > 0 && this.#order.choose(early).length === 0) return [this.#order.explain(early)];
    const received = this.#signer.sign(request);
    const signed = this.#entries.map((entry) => ({ entry, signature: this.#signer.sign(entry.request) }));
    const samePath = signed.filter(({ signature }) => signature.target === received.target);
    const [closest] = (samePath.length > 0 ? samePath : signed)
      .map(({ entry, signature }) => ({ entry, mismatches: diffSignatures(signature, received) }))
      .toSorted((a, b) => totalDistance(a.mismatches) - totalDistance(b.mismatches));
    if (!closest) return ['It has no entries.'];
    const { number, request: recorded } = closest.entry;
    if (closest.mismatches.length === 0) {
      const rangeDiffers = { field: 'range', expected: recorded.range, received: request.range };
      closest.mismatches.push(
        recorded.range === request.range ? { field: 'the masked key in its query', problem: 'differs' } : rangeDiffers,
      );
    }
    return [
      `Closest is entry ${number}:`,
      `  ${recorded.method} ${shorten(maskUrl(recorded.url))}`,
      ...closest.mismatches.slice(0, 10).map((mismatch) => `  ${describeMismatch(mismatch)}`),
    ];
  }

  #play(run: Recorded[]): Played {
    const count = this.#played.get(run[0]!) ?? 0;
    this.#played.set(run[0]!, count + 1);
    const index = Math.min(count, run.length - 1);
    const entry = run[index]!;
    const { hollow, status, damage } = entry.response ?? {};
    if (!hollow) return { entry, response: entry.response, ...(damage && { caveat: `was saved ${damage}` }) };
    // An entry saved without its body answers as the nearest earlier one that has it, or else the first.
    const isWhole = ({ response }: Recorded): boolean => response?.status === 200 && !response.hollow;
    const other =
      status === 304 || status === 200 ? (run.slice(0, index).findLast(isWhole) ?? run.find(isWhole)) : undefined;
    if (other && status === 304) return { entry: other, response: other.response };
    const caveat = `was saved without its body, so ${other ? `entry ${other.number} is replayed for it` : 'it is replayed empty'}`;
    return { entry, response: (other ?? entry).response, caveat };
  }
}

/** A masked key may be a credential, and then any other has to match it too. */
function withDigest(
  entries: Recorded[],
  digest: string | undefined,
  exactly: boolean,
): { entries: Recorded[]; caveat?: string } {
  const having = (wanted: string | undefined): Recorded[] => entries.filter(({ request }) => request.digest === wanted);
  if (!digest) return { entries };
  for (const found of [having(digest), having(undefined)]) if (found.length > 0) return { entries: found };
  const digests = [...new Set(entries.map(({ request }) => request.digest!))];
  const credential = digests.findLast((one) => one.startsWith(OF_A_CREDENTIAL));
  if (credential) return { entries: having(credential) };
  if (exactly || digests.length !== 1) return { entries: [] };
  return {
    entries,
    caveat: 'was recorded with another key in its query. If that is a credential, name it in the ignore option',
  };
}

function isPart({ response }: Recorded): boolean {
  return response?.status === 206 && parseContentRange(headerValue(response.headers, 'content-range')) !== undefined;
}

/** Puts the bytes that are asked for together from the parts that were recorded. */
function assemble(entries: Recorded[], asked: string | undefined): Played | undefined {
  const parts = entries.filter(isPart).map((entry) => ({
    entry,
    response: entry.response!,
    ...parseContentRange(headerValue(entry.response!.headers, 'content-range'))!,
  }));
  const [first] = parts;
  const wanted = first && parseRange(asked ?? 'bytes=0-', first.size);
  if (!wanted || wanted === 'unsatisfiable') return undefined;
  const chunks: Buffer[] = [];
  let next = wanted[0];
  for (const { range, response } of parts.toSorted((a, b) => a.range[0] - b.range[0])) {
    if (range[0] > next) break;
    chunks.push(response.body.subarray(next - range[0], wanted[1] + 1 - range[0]));
    next += chunks.at(-1)!.length;
  }
  const { entry, response, size } = first;
  const body = Buffer.concat(chunks);
  // A client that asks for all the rest takes as much as it is given.
  if (body.length === 0 || (next <= wanted[1] && !asked?.endsWith('-')))
    return asked || entry.request.range ? undefined : { entry, response };
  const answer = asked
    ? partialResponse(response, [wanted[0], next - 1], size, body)
    : { status: 200, headers: withoutHeaders(response.headers, 'content-range'), body };
  return { entry, response: { ...answer, statusText: '', hollow: false } };
}
