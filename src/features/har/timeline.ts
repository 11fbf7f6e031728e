import type { Recorded } from './read-entry';

/** The writes of one recording in their order, and which of them a replay has made. */
export class Timeline {
  /** The highest step that has been made. */
  latest = 0;
  readonly #writes: Recorded[] = [];
  readonly #steps = new Map<Recorded, number>();
  readonly #unmade = new Set<Recorded>();

  /** To be called in the order of the steps. */
  add(write: Recorded): void {
    this.#steps.set(write, this.#writes.push(write));
    this.#unmade.add(write);
  }

  get length(): number {
    return this.#writes.length;
  }

  make(write: Recorded): void {
    this.#unmade.delete(write);
    this.latest = Math.max(this.latest, this.#steps.get(write) ?? 0);
  }

  isMade(write: Recorded): boolean {
    return !this.#unmade.has(write);
  }

  /** The writes after the first step, up to the second. */
  between(from: number, to: number): Recorded[] {
    return this.#writes.slice(from, to);
  }

  *unmadeUpTo(step: number): Generator<Recorded> {
    for (const write of this.#unmade) {
      if (this.#steps.get(write)! > step) return;
      yield write;
    }
  }
}
