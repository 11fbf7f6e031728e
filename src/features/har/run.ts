import { isRelated, mayBearOn } from './bearing';
import { Change } from './change';
import { groupBy } from './group-by';
import type { Recorded } from './read-entry';
import { type Stage, stagesOf } from './stages';
import type { Timeline } from './timeline';

/** An answer that was given after only some of the writes that lead to a later one. */
interface Doubt {
  read: Recorded;
  sent: Recorded;
  /** The stage that could not be reached. */
  blocked: Stage;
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
  #doubt: Doubt | undefined;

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
    this.#doubt ??= this.#doubtOn(next);
    return next;
  }

  /** A doubtful answer whose other write has still not come. While that may be on its way, the answer is only early. */
  get doubt(): (Doubt & { unsent: Recorded }) | undefined {
    this.#advance();
    const unsent = this.#doubt?.blocked.awaits.at(-1);
    return unsent && { ...this.#doubt!, unsent };
  }

  /**
   * A write that even the first answer came after. No earlier answer shows whether it mattered.
   * Guess: if it is wrong, a read has no entry until a write that did not matter, or does not wait for one that did.
   */
  get missing(): Recorded | undefined {
    this.#advance();
    if (this.#stage > 0 || this.#played > 0) return undefined;
    const read = this.next;
    let answer: Change | undefined;
    for (const write of this.#timeline.unmadeUpTo(this.#stages[0]!.step)) {
      if (isRelated(read, write)) return write;
      if (mayBearOn(read, write) && (answer ??= new Change(undefined, read)).shows(write)) return write;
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
    this.#overtakenBy ??= later.find((write) => timeline.isMade(write) && isRelated(entries[0]!, write));
    return this.#overtakenBy;
  }

  #doubtOn(read: Recorded): Doubt | undefined {
    const timeline = this.#timeline;
    let blocked: Stage | undefined;
    for (let index = this.#stage + 1; index < this.#stages.length; index++) {
      if (this.#stages[index - 1]!.step >= timeline.latest) break;
      const stage = this.#stages[index]!;
      if (stage.isOptional) continue;
      blocked ??= stage;
      const sent = stage.suspects.find((write) => timeline.isMade(write));
      if (sent) return { read, sent, blocked };
    }
    return undefined;
  }

  #advance(): void {
    const timeline = this.#timeline;
    for (let index = this.#stage + 1; index < this.#stages.length; index++) {
      if (this.#stages[index - 1]!.step >= timeline.latest) return;
      const { awaits, isOptional } = this.#stages[index]!;
      while (awaits.length > 0 && timeline.isMade(awaits.at(-1)!)) awaits.pop();
      if (awaits.length > 0 && !isOptional) return;
      if (awaits.length > 0) continue;
      if (this.#doubt?.blocked === this.#stages[index]) this.#doubt = undefined;
      this.#stage = index;
      this.#played = 0;
      this.#checked = 0;
      this.#overtakenBy = undefined;
    }
  }
}
