import type { Scope } from './scope';

/** When a tag's entries went stale, and when they expire. Next.js 16 reads this shape from its own table of tags. */
interface Marks {
  stale?: number;
  expired?: number;
}

/** The second argument of `revalidateTag`, in seconds. */
export interface Durations {
  expire?: number;
}

export const TAGS = 'tags';

/** Next.js takes a call of `Date.now()` during a prerender for dynamic data, so it tells the time this way. */
export function now(): number {
  return performance.timeOrigin + performance.now();
}

/** The tags that one test has revalidated. */
export class Tags {
  readonly #marks: Map<string, Marks>;

  constructor(scope: Scope) {
    this.#marks = scope.table(TAGS);
  }

  /** With `durations`, an entry is served stale until it expires. */
  revalidate(tags: string[], durations?: Durations): void {
    const time = now();
    for (const tag of tags) {
      const marks = { ...this.#marks.get(tag) };
      if (durations) marks.stale = time;
      else marks.expired = time;
      if (durations?.expire !== undefined) marks.expired = time + durations.expire * 1000;
      this.#marks.set(tag, marks);
    }
  }

  /** The last time at which one of them expired, or 0. */
  expiredAt(tags: string[]): number {
    const times = tags.map((tag) => this.#marks.get(tag)?.expired ?? 0);
    return Math.max(0, ...times.filter((time) => time <= now()));
  }

  staleAt(tags: string[]): number {
    return Math.max(0, ...tags.map((tag) => this.#marks.get(tag)?.stale ?? 0));
  }
}
