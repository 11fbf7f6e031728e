import { isDeepStrictEqual } from 'node:util';
import { shorten } from '../../http/masking/format-value';
import { maskUrl } from '../../http/masking/masker';
import type { Recorded } from './read-entry';
import { differ, firstBeyond, isWrite, sizeOf, type Writes } from './writes';

const labelOf = ({ request }: Recorded): string => `${request.method} ${shorten(maskUrl(request.url))}`;

/** Follows the writes of a replay, and says on which side of them a recorded read belongs. */
export class WriteOrder {
  readonly #writes: Set<Recorded>;
  readonly #made: Writes = {};
  #last: Recorded | undefined;
  #count = 0;
  /** How many writes had been made when each read's entry was last played. */
  readonly #playedAt = new Map<Recorded, number>();

  constructor(entries: Recorded[]) {
    this.#writes = new Set(entries.filter(({ request }) => isWrite(request)));
  }

  /** An entry whose place among the writes the file does not give, if there is one. `runs` are the entries of each request. */
  unplaced(runs: Iterable<Recorded[]>): string | undefined {
    if (this.#writes.size === 0) return undefined;
    const isUnplaced = (entry: Recorded, run: Recorded[]): boolean =>
      this.#writes.has(entry) ? !entry.write : !entry.after && differ(entry, run[0]!);
    const entry = [...runs].flatMap((run) => run.find((one) => isUnplaced(one, run)) ?? [])[0];
    return entry && `entry ${entry.number} (${labelOf(entry)})`;
  }

  /** Those of a read's entries that were recorded after the most of the writes so far, and after no other. */
  choose(run: Recorded[]): Recorded[] {
    if (this.#writes.has(run[0]!)) return run;
    const fitting = run.filter(({ after = {} }) => !firstBeyond(after, this.#made));
    const latest = fitting.toSorted((a, b) => sizeOf(a.after ?? {}) - sizeOf(b.after ?? {})).at(-1);
    if (latest?.after && firstBeyond(this.#made, latest.after)) return [latest];
    return fitting.filter(({ after }) => isDeepStrictEqual(after, latest!.after));
  }

  /** Notes that an entry has been played. For a read on the wrong side of a write, says so, to follow the words "Entry 1 of a.har". */
  played(entry: Recorded, run: Recorded[]): string | undefined {
    if (this.#writes.has(entry)) {
      if (!entry.response) return undefined;
      if (entry.write) this.#made[entry.write] = (this.#made[entry.write] ?? 0) + 1;
      this.#last = entry;
      this.#count++;
      return undefined;
    }
    const earlier = this.#playedAt.get(entry) ?? this.#count;
    this.#playedAt.set(entry, this.#count);
    const read = `answered ${labelOf(entry)}`;
    if (!entry.after) {
      const isAcross = earlier < this.#count && run.some((other) => differ(other, entry));
      return isAcross ? `${read} both before and after ${labelOf(this.#last!)}` : undefined;
    }
    const [missing, extra] = [firstBeyond(entry.after, this.#made), firstBeyond(this.#made, entry.after)];
    if (missing) return `${read}, though it was recorded after ${this.#describe(missing)}, which had not been sent yet`;
    return extra && `${read} after ${this.#describe(extra)}, though it was recorded before that`;
  }

  /** Why `choose` gave none. */
  explain([first]: Recorded[]): string {
    const write = this.#describe(firstBeyond(first!.after!, this.#made)!);
    return `Entry ${first!.number} is for it, but was recorded after ${write}, which has not been sent yet. Tests that write different things need files of their own, or each to be recorded with order: 'writes'.`;
  }

  #describe(id: string): string {
    const entry = [...this.#writes].find(({ write }) => write === id);
    return entry ? `${labelOf(entry)} as in entry ${entry.number}` : 'a write that is no longer in the file';
  }
}
