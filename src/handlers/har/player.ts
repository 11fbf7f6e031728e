import { shorten } from '../../http/masking/format-value';
import { maskUrl } from '../../http/masking/masker';
import { describeMismatch, totalDistance } from '../../matchers/mismatch';
import type { Recorded } from './read';
import { groupByKey } from './save';
import { diffSignatures, type Ignored, type RecordedRequest, Signer } from './signature';

/** Finds the recorded answer to each request: in recorded order, and then the last again. */
export class Player {
  readonly #entries: Recorded[];
  readonly #signer: Signer;
  readonly #groups: Map<string, Recorded[]>;
  readonly #played = new Map<string, number>();

  constructor(entries: Recorded[], ignored: Ignored) {
    this.#entries = entries.filter(({ request }) => /^https?:/i.test(request.url));
    // The standard lets a tool list its entries in any order.
    if (entries.every(({ startedAt }) => startedAt > 0)) this.#entries.sort((a, b) => a.startedAt - b.startedAt);
    this.#signer = new Signer(
      ignored,
      this.#entries.map(({ request }) => request),
    );
    this.#groups = groupByKey(this.#entries, this.#signer);
    this.#groups.forEach(fillHollows);
  }

  next(request: RecordedRequest): Recorded | undefined {
    const key = this.#signer.keyOf(request);
    const group = this.#groups.get(key);
    if (!group) return undefined;
    const count = this.#played.get(key) ?? 0;
    this.#played.set(key, count + 1);
    return group[Math.min(count, group.length - 1)];
  }

  /** The closest entry and what differs, as lines of a message. */
  explainMiss(request: RecordedRequest): string[] {
    const received = this.#signer.sign(request);
    const signed = this.#entries.map((entry) => ({ entry, signature: this.#signer.sign(entry.request) }));
    const samePath = signed.filter(({ signature }) => signature.target === received.target);
    const [closest] = (samePath.length > 0 ? samePath : signed)
      .map(({ entry, signature }) => ({ entry, mismatches: diffSignatures(signature, received) }))
      .toSorted((a, b) => totalDistance(a.mismatches) - totalDistance(b.mismatches));
    if (!closest) return ['It has no entries.'];
    const { number, request: recorded } = closest.entry;
    return [
      `Closest is entry ${number}:`,
      `  ${recorded.method} ${shorten(maskUrl(recorded.url))}`,
      ...closest.mismatches.slice(0, 10).map((mismatch) => `  ${describeMismatch(mismatch)}`),
    ];
  }
}

/** An entry saved without its body answers as the nearest earlier one that has it, or else the first. */
function fillHollows(group: Recorded[]): void {
  const isWhole = ({ response }: Recorded): boolean => response?.status === 200 && !response.hollow;
  let whole = group.find(isWhole);
  group.forEach((entry, index) => {
    const { hollow, status } = entry.response ?? {};
    if (isWhole(entry)) whole = entry;
    else if (whole && hollow && (status === 304 || status === 200)) group[index] = whole;
  });
}
