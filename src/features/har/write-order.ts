import { labelOf } from './closest-entry';
import { groupBy } from './group-by';
import type { Recorded } from './read-entry';
import type { Signer } from './signature';
import { takeOf } from './takes';
import { Timeline } from './timeline';
import { differ, isWrite, stepsByTime } from './writes';

/** Where an entry stands: in which recording, and after how many of its writes. */
export interface Position {
  timeline: Timeline;
  step: number;
}

/** Places the entries of a file among its writes, by our marks or by another tool's times, and follows a replay's writes. */
export class WriteOrder {
  readonly #writes: Set<Recorded>;
  readonly #positions = new Map<Recorded, Position>();
  readonly #timelines = new Map<Recorded, Timeline[]>();
  /** For entries that say nothing of their place, and so go by count. */
  readonly #nowhere: Position = { timeline: new Timeline(), step: 0 };

  /** `groups` are the entries of each request. */
  constructor(entries: Recorded[], groups: Iterable<Recorded[]>, signer: Signer) {
    this.#writes = new Set(entries.filter(({ request }) => isWrite(request)));
    const byTime = this.#writes.size > 0 ? stepsByTime(entries, signer) : undefined;
    for (const take of groupBy(entries, takeOf).values())
      this.#placeBySteps(take, (entry) => (entry.use ? (entry.use.step ?? 0) : byTime?.get(entry)));
    const byId = groupBy(this.#writes, ({ write }) => write);
    for (const group of groups) this.#placeByIds(group, byId);
  }

  isWrite(entry: Recorded): boolean {
    return this.#writes.has(entry);
  }

  positionOf(entry: Recorded): Position {
    return this.#positions.get(entry) ?? this.#nowhere;
  }

  made(write: Recorded): void {
    for (const timeline of this.#timelines.get(write) ?? []) timeline.make(write);
  }

  /** An entry whose place among the writes the file does not give, if there is one. */
  unplaced(groups: Iterable<Recorded[]>): string | undefined {
    if (this.#writes.size === 0) return undefined;
    const isUnplaced = (entry: Recorded, group: Recorded[]): boolean => {
      if (this.#positions.has(entry)) return false;
      return this.#writes.has(entry) ? !entry.write && entry.response !== undefined : differ(entry, group[0]!);
    };
    const [entry] = [...groups].flatMap((group) => group.find((one) => isUnplaced(one, group)) ?? []);
    return entry && `entry ${entry.number} (${labelOf(entry)})`;
  }

  #add(write: Recorded, timeline: Timeline): void {
    timeline.add(write);
    if (!this.#timelines.has(write)) this.#timelines.set(write, []);
    this.#timelines.get(write)!.push(timeline);
  }

  #placeBySteps(take: Recorded[], stepOf: (entry: Recorded) => number | undefined): void {
    const timeline = new Timeline();
    const isRead = (entry: Recorded): number => Number(!this.#writes.has(entry));
    const placed = take.filter((entry) => stepOf(entry) !== undefined);
    for (const entry of placed.toSorted((a, b) => stepOf(a)! - stepOf(b)! || isRead(a) - isRead(b))) {
      if (!isRead(entry)) this.#add(entry, timeline);
      this.#positions.set(entry, { timeline, step: timeline.length });
    }
    // A write that failed has no step, but takes its turn among those that are like it.
    for (const entry of take.filter((one) => placed.length > 0 && !isRead(one) && !one.response))
      this.#positions.set(entry, { timeline, step: 0 });
  }

  /** In format 1, a read lists the writes before it by id. A list that does not grow out of the last is another test's. */
  #placeByIds(group: Recorded[], writes: Map<string | undefined, Recorded[]>): void {
    let timeline = new Timeline();
    let counts: Record<string, number> = {};
    for (const read of group.filter(({ after, use }) => after && !use)) {
      const after = read.after!;
      if (Object.entries(counts).some(([id, count]) => count > (after[id] ?? 0)))
        [timeline, counts] = [new Timeline(), {}];
      for (const [id, count] of Object.entries(after))
        for (const write of writes.get(id)?.slice(counts[id] ?? 0, count) ?? []) this.#add(write, timeline);
      counts = after;
      this.#positions.set(read, { timeline, step: timeline.length });
    }
  }
}
