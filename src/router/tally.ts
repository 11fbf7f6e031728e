import type { EventEmitter } from 'node:events';

export interface TallySource<Item> {
  /** What has already come. */
  items: readonly Item[];
  emitter: EventEmitter;
  /** The events that bring more. An item may come twice, and counts once. */
  events: string[];
  test(item: Item): boolean | Promise<boolean>;
  /** Ends any wait. */
  closing: AbortSignal;
}

/** Collects the items that pass a test as they come, looking at each arrival once. */
export class Tally<Item> {
  readonly matched = new Set<Item>();
  readonly #source: TallySource<Item>;
  #unchecked: Item[];
  #wake: (() => void) | undefined;

  constructor(source: TallySource<Item>) {
    this.#source = source;
    this.#unchecked = [...source.items];
    for (const event of source.events) source.emitter.on(event, this.#add);
    source.closing.addEventListener('abort', this.#nudge);
  }

  /** Resolves to true as soon as the count satisfies `done`, or to false after `milliseconds`. */
  async until(done: (count: number) => boolean, milliseconds: number): Promise<boolean> {
    let expired = milliseconds === 0;
    const expire = (): void => {
      expired = true;
      this.#nudge();
    };
    const timer = milliseconds === Infinity ? undefined : setTimeout(expire, milliseconds);
    try {
      for (;;) {
        const batch = this.#unchecked;
        this.#unchecked = [];
        for (const item of batch) if (await this.#source.test(item)) this.matched.add(item);
        if (done(this.matched.size)) return true;
        if (expired || this.#source.closing.aborted) return false;
        if (this.#unchecked.length === 0) await new Promise<void>((resolve) => (this.#wake = resolve));
      }
    } finally {
      clearTimeout(timer);
    }
  }

  [Symbol.dispose](): void {
    for (const event of this.#source.events) this.#source.emitter.off(event, this.#add);
    this.#source.closing.removeEventListener('abort', this.#nudge);
  }

  readonly #nudge = (): void => this.#wake?.();

  readonly #add = (item: Item): void => {
    this.#unchecked.push(item);
    this.#nudge();
  };
}
