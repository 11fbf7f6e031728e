import { describeClosest, labelOf } from './closest-entry';
import { groupBy } from './group-by';
import type { Recorded } from './read-entry';
import { Run } from './run';
import { type Asked, type Fitting, fitting, variantOf } from './variants';
import type { WriteOrder } from './write-order';
import { differ } from './writes';

/** Why a request has no answer, as lines of a message. */
export interface Miss {
  why: string[];
}

export const IF_WRITE_NEVER_COMES =
  "If another mock answers that write, set order: 'count'. If it changes nothing, leave it out of the match option and record again";

/** The entries of one method, URL and body, as a run for each recording and each set of variants that is asked for. */
export class Choices {
  readonly #entries: Recorded[];
  readonly #order: WriteOrder;
  readonly #followsWrites: boolean;
  /** For each entry, the first of its variant. */
  readonly #firsts = new Map<Recorded, Recorded>();
  readonly #variants: Recorded[];
  readonly #runs = new Map<string, Run[]>();

  constructor(entries: Recorded[], order: WriteOrder, followsWrites: boolean) {
    this.#entries = entries;
    this.#order = order;
    this.#followsWrites = followsWrites && !order.isWrite(entries[0]!);
    for (const alike of groupBy(entries, variantOf).values()) for (const one of alike) this.#firsts.set(one, alike[0]!);
    this.#variants = [...new Set(this.#firsts.values())];
  }

  /** The run of each recording that has a variant for the request. */
  runsFor(asked: Asked): Fitting & { runs: Run[] } {
    const found = fitting(this.#variants, asked);
    const key = found.variants.map(({ number }) => number).join();
    if (!this.#runs.has(key)) this.#runs.set(key, this.#runsOf(new Set(found.variants)));
    return { ...found, runs: this.#runs.get(key)! };
  }

  miss(difference: string | undefined): Miss {
    return { why: describeClosest(this.#entries[0]!, difference ? [difference] : []) };
  }

  #runsOf(variants: Set<Recorded>): Run[] {
    const order = this.#order;
    const entries = this.#entries.filter((entry) => variants.has(this.#firsts.get(entry)!));
    const stepOf = (entry: Recorded): number => (this.#followsWrites ? order.positionOf(entry).step : 0);
    const byTimeline = groupBy(entries, (entry) => order.positionOf(entry).timeline);
    return [...byTimeline].map(([timeline, own]) => new Run(own, timeline, stepOf));
  }
}

/** The run whose writes are most like those so far, and of one test's the latest. */
export function bestOf(runs: Run[]): Run | Miss {
  const ready = runs.filter(({ missing }) => !missing);
  if (ready.length === 0) {
    const { next, missing } = runs[0]!;
    const write = describeWrite(missing!);
    const why = `Entry ${next.number} is for it, but was recorded after ${write}, which has not been sent yet.`;
    return { why: [why, `${IF_WRITE_NEVER_COMES}.`] };
  }
  if (ready.length === 1) return ready[0]!;
  const fits = ready.map(({ fit }) => fit);
  const bestFit = Math.max(...fits);
  const best = ready.filter((_run, index) => fits[index] === bestFit);
  const chosen = best.at(-1)!;
  const rival = best.find(({ next }) => next.use?.test !== chosen.next.use?.test && differ(next, chosen.next));
  if (!rival) return chosen;
  const lines = [rival, chosen].map(({ next }) => `  entry ${next.number}, by ${next.use?.test ?? 'a script'}`);
  return { why: ['This test has not recorded it, and those that have got different answers:', ...lines] };
}

export function describeWrite(write: Recorded): string {
  return `${labelOf(write)} as in entry ${write.number}`;
}
