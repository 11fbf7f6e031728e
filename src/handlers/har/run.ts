import { bearingOn, endpointOf, showsWrite } from './bearing';
import { groupBy } from './group-by';
import type { Recorded } from './read-entry';
import type { Timeline } from './timeline';
import { differ } from './writes';

/** The answers that were recorded with no write between them that counts. */
interface Stage {
  step: number;
  entries: Recorded[];
  /** The writes since the stage before that lead to it. Those that have been made are taken off. */
  awaits: Recorded[];
  /** Set if those changed nothing, or are unlikely to have, so that a later stage can be reached without them. */
  isOptional: boolean;
}

/** The answers that one recording has to one request, and how far a replay has come through them. */
export class Run {
  readonly entries: Recorded[];
  readonly #timeline: Timeline;
  readonly #stages: Stage[];
  #stage = 0;
  #played = 0;
  /** The step up to which the writes after this stage have been looked at. */
  #checked = 0;
  #overtakenBy: Recorded | undefined;

  /** With every step 0, it goes by count. */
  constructor(entries: Recorded[], timeline: Timeline, stepOf: (entry: Recorded) => number) {
    this.entries = entries;
    this.#timeline = timeline;
    const steps = [...groupBy(entries, stepOf)].toSorted(([a], [b]) => a - b);
    this.#stages = stagesOf(steps, timeline);
  }

  /** The answers for the writes that have been made. */
  get current(): Recorded[] {
    this.#advance();
    return this.#stages[this.#stage]!.entries;
  }

  /** The answer that `take` would give: the next of those, or the last again. */
  get next(): Recorded {
    const { current } = this;
    return current[Math.min(this.#played, current.length - 1)]!;
  }

  /** How well the writes so far agree with those before the next answer. */
  get fit(): number {
    this.#advance();
    const { step } = this.#stages[this.#stage]!;
    return step - 2 * [...this.#timeline.unmadeUpTo(step)].length;
  }

  take(): Recorded {
    const { next } = this;
    this.#played++;
    return next;
  }

  /** A write that even the first answer came after. No earlier answer shows whether it mattered, so this is a guess. */
  get missing(): Recorded | undefined {
    this.#advance();
    if (this.#stage > 0 || this.#played > 0) return undefined;
    const read = this.next;
    for (const write of this.#timeline.unmadeUpTo(this.#stages[0]!.step)) {
      const bearing = bearingOn(read, write);
      if (bearing === 'related' || (bearing === 'possible' && showsWrite(read, write))) return write;
    }
    return undefined;
  }

  /** The write that a different answer waits for, once the current ones have run out. */
  get waitsFor(): Recorded | undefined {
    const following = this.#stages[this.#stage + 1];
    const hasRunOut = this.#played > this.#stages[this.#stage]!.entries.length;
    return hasRunOut && !following?.isOptional ? following?.awaits.at(-1) : undefined;
  }

  /** A write that has been made and may have changed the answer, though none was recorded after it. */
  get overtakenBy(): Recorded | undefined {
    const { step, entries } = this.#stages[this.#stage]!;
    const following = this.#stages[this.#stage + 1];
    if (following?.isOptional) return undefined;
    const timeline = this.#timeline;
    const later = timeline.between(Math.max(step, this.#checked), timeline.latest);
    this.#checked = timeline.latest;
    this.#overtakenBy ??= later.find((write) => timeline.isMade(write) && bearingOn(entries[0]!, write) === 'related');
    return this.#overtakenBy;
  }

  #advance(): void {
    const timeline = this.#timeline;
    for (let index = this.#stage + 1; index < this.#stages.length; index++) {
      if (this.#stages[index - 1]!.step >= timeline.latest) return;
      const { awaits, isOptional } = this.#stages[index]!;
      while (awaits.length > 0 && timeline.isMade(awaits.at(-1)!)) awaits.pop();
      if (awaits.length > 0 && !isOptional) return;
      if (awaits.length > 0) continue;
      this.#stage = index;
      this.#played = 0;
      this.#checked = 0;
      this.#overtakenBy = undefined;
    }
  }
}

function stagesOf(steps: [step: number, entries: Recorded[]][], timeline: Timeline): Stage[] {
  const gaps = steps.map(([step, entries], index) => {
    const [from, before] = steps[index - 1] ?? [step, entries];
    const hasChanged = index > 0 && entries.some((entry) => differ(entry, before.at(-1)!));
    return { step, entries, hasChanged, writes: timeline.between(from, step) };
  });
  const harmless = new Set(gaps.flatMap(({ hasChanged, writes }) => (hasChanged ? [] : writes.map(endpointOf))));
  const stages: Stage[] = [];
  for (const { step, entries, hasChanged, writes } of gaps) {
    const bearings = groupBy(writes, (write) => {
      const bearing = bearingOn(entries[0]!, write);
      return bearing === 'possible' && harmless.has(endpointOf(write)) ? 'unlikely' : bearing;
    });
    const likely = [...(bearings.get('possible') ?? []), ...(bearings.get('related') ?? [])];
    const awaits = likely.length > 0 ? likely : (bearings.get('unlikely') ?? []);
    const last = stages.at(-1);
    if (last && awaits.length === 0) for (const entry of entries) last.entries.push(entry);
    else stages.push({ step, entries, awaits, isOptional: !hasChanged || likely.length === 0 });
  }
  return stages;
}
