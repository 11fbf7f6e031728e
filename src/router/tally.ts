import type { EventEmitter } from 'node:events';
import type { MaybeAsync } from '../matchers/maybe-async';
import type { Judgement } from '../matchers/subject';
import { afterWaiting } from '../time/patience';

export type Ruling = Judgement['answer'];

export interface TallySource<Item> {
  /** What has already come. */
  items: readonly Item[];
  emitter: EventEmitter;
  /** The events that bring more. An item may come again, and its newest answer is the one that counts. */
  events: string[];
  judge(item: Item): MaybeAsync<Ruling>;
  /** Ends any wait. */
  closing: AbortSignal;
}

/** Sorts items by their answers as they come. One whose answer is slow holds up neither the others nor the clock. */
export class Tally<Item> {
  readonly matched = new Set<Item>();
  readonly unknown = new Set<Item>();
  /** Items whose answer has yet to come. */
  readonly pending = new Map<Item, Promise<Ruling>>();
  readonly #source: TallySource<Item>;
  #thrown: { error: unknown } | undefined;
  #wake: (() => void) | undefined;

  constructor(source: TallySource<Item>) {
    this.#source = source;
    for (const event of source.events) source.emitter.on(event, this.#judge);
    source.closing.addEventListener('abort', this.#nudge);
    source.items.forEach(this.#judge);
  }

  /** The highest count that is still possible. */
  get atMost(): number {
    return this.matched.size + this.unknown.size + this.pending.size;
  }

  /** Resolves to true as soon as `done` holds, or to false after `milliseconds`. */
  async until(done: () => boolean, milliseconds: number): Promise<boolean> {
    let expired = milliseconds === 0;
    const expire = (): void => {
      expired = true;
      this.#nudge();
    };
    const cancel = afterWaiting(milliseconds, expire, { ref: milliseconds !== Infinity });
    try {
      for (;;) {
        if (this.#thrown) throw this.#thrown.error;
        if (done()) return true;
        if (expired || this.#source.closing.aborted) return false;
        await new Promise<void>((resolve) => (this.#wake = resolve));
      }
    } finally {
      cancel();
    }
  }

  [Symbol.dispose](): void {
    for (const event of this.#source.events) this.#source.emitter.off(event, this.#judge);
    this.#source.closing.removeEventListener('abort', this.#nudge);
  }

  readonly #nudge = (): void => this.#wake?.();

  readonly #judge = (item: Item): void => {
    try {
      const answer = this.#source.judge(item);
      if (!(answer instanceof Promise)) return this.#file(item, answer);
      this.#file(item, 'no');
      this.pending.set(item, answer);
      answer.then((known) => {
        if (this.pending.get(item) === answer) this.#file(item, known);
      }, this.#throw);
    } catch (error) {
      this.#throw(error);
    }
  };

  readonly #throw = (error: unknown): void => {
    this.#thrown ??= { error };
    this.#nudge();
  };

  #file(item: Item, answer: Ruling): void {
    this.pending.delete(item);
    this.matched.delete(item);
    this.unknown.delete(item);
    if (answer === 'yes') this.matched.add(item);
    if (answer === 'unknown') this.unknown.add(item);
    this.#nudge();
  }
}

/** Something that a test waits for. */
export interface Wait<Item, Result> {
  /** Such as `a request matching GET /api/users`. */
  subject: string;
  source: Pick<TallySource<Item>, 'items' | 'emitter' | 'events'>;
  /** Undefined for an item that is not the one. */
  find(item: Item): MaybeAsync<Result | undefined>;
  explain(): string | undefined | Promise<string>;
}
