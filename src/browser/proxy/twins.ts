import type { Request, Response } from '@playwright/test';
import { likeness, mayAnswer, UNLIKE, urlOf } from '../reports/likeness';
import type { Pair } from '../reports/pair';

/** On a busy machine, the start that Chromium states for a request may be late by up to this many milliseconds. */
export const LATE_START = 50;

/** The held requests of which Playwright has yet to say the last word, by URL. */
export class Twins {
  readonly #byUrl = new Map<string, Set<Pair>>();

  add(pair: Pair): void {
    const { url } = pair.held!.data;
    this.#byUrl.set(url, (this.#byUrl.get(url) ?? new Set()).add(pair));
  }

  delete(pair: Pair): void {
    const url = pair.held?.data.url ?? '';
    const pairs = this.#byUrl.get(url);
    if (pairs?.delete(pair) && pairs.size === 0) this.#byUrl.delete(url);
  }

  at(url: string): Pair[] {
    return [...(this.#byUrl.get(url) ?? [])];
  }

  /** Those that have had no report and that this one fits, the best first. */
  withoutReport(report: Request, key: string | undefined): Pair[] {
    return this.at(urlOf(report))
      .flatMap((pair) => (pair.exchange.native ? [] : { pair, points: likeness(pair.held!, report, key) }))
      .filter(({ points }) => points !== UNLIKE)
      .toSorted((a, b) => b.points - a.points || Number(a.pair.isSettled) - Number(b.pair.isSettled))
      .map(({ pair }) => pair);
  }

  /** One that was answered before its report came. A request that set out after it, to be served from the cache, is another. */
  answeredAs(report: Request, response: Response | undefined): Pair | undefined {
    return this.withoutReport(report, undefined).findLast(
      (pair) =>
        response && mayAnswer(pair, response) && report.timing().startTime <= pair.exchange.startedAt + LATE_START,
    );
  }

  /** The request that got this response: the one that its report is paired with if it may be, and else a twin of that. */
  rightFor(paired: Pair, response: Response): Pair | undefined {
    if (mayAnswer(paired, response)) return paired;
    const report = response.request();
    return this.at(urlOf(report)).find(
      (pair) => mayAnswer(pair, response) && likeness(pair.held!, report, undefined) !== UNLIKE,
    );
  }
}
