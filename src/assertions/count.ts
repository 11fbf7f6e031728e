import type { ExpectMatcherState } from '@playwright/test';
import { checkOptions, MILLISECONDS, wholeNumber } from '../checks/options';
import { paragraphs } from '../report/explain';
import { Tally, type TallySource } from '../router/tally';

/** The options of every assertion, in milliseconds. */
export interface AssertionOptions {
  /** How long to wait for it to hold. The default is the `expect` timeout. */
  timeout?: number;
  /** How long to go on watching for one too many. The default is 250 for absence, and otherwise 0. */
  within?: number;
}

/** The options of an assertion that may ask for an exact count. */
export interface CountOptions extends AssertionOptions {
  times?: number;
}

export interface AssertionResult {
  pass: boolean;
  message(): string;
}

export interface Counted<Item> {
  /** Such as `expect(mock).toHaveBeenRequested()`, in two parts so that `not` can go between. */
  call: [subject: string, assertion: string];
  noun: 'request' | 'message';
  /** What is being counted, after the noun. */
  wanted: string;
  source: TallySource<Item>;
  label(item: Item): string;
  /** Why there are not more. */
  explain(matched: Set<Item>): Promise<string | undefined>;
}

const ABSENCE_WINDOW = 250;
const MAX_LISTED = 10;

const OPTIONS = {
  timeout: MILLISECONDS,
  within: MILLISECONDS,
  times: wholeNumber(0),
};

/** Waits for at least one item, or exactly `times`, or under `.not` the opposite. */
export async function assertCount<Item>(
  state: ExpectMatcherState,
  counted: Counted<Item>,
  options: CountOptions = {},
): Promise<AssertionResult> {
  checkOptions(OPTIONS, options);
  const { isNot } = state;
  const { times, timeout = state.timeout } = options;
  const absence = isNot ? times === undefined : times === 0;
  const within = options.within ?? (absence || (isNot && times !== 0) ? ABSENCE_WINDOW : 0);
  const patience = timeout === 0 ? Infinity : timeout;
  using tally = new Tally(counted.source);

  if (times === undefined) {
    await tally.until((count) => count > 0, isNot ? within : patience);
  } else if (isNot) {
    // A count that is merely on its way to `times` must not pass.
    await tally.until((count) => count >= times, within);
    await tally.until((count) => count !== times, patience);
  } else if (await tally.until((count) => count >= times, patience)) {
    await tally.until((count) => count > times, within);
  }

  const { size } = tally.matched;
  const pass = times === undefined ? size > 0 : size === times;
  const tooFew = size < (times ?? 1);
  const explanation = !isNot && tooFew ? await counted.explain(tally.matched) : undefined;
  const amount = (count: number): string => `${count} ${counted.noun}${count === 1 ? '' : 's'}`;
  const expected =
    times === undefined
      ? `${isNot ? 'no' : 'a'} ${counted.noun}`
      : `${isNot ? 'other than' : 'exactly'} ${amount(times)}`;
  const message = (): string =>
    paragraphs(
      `expect(${counted.call[0]}).${isNot ? 'not.' : ''}${counted.call[1]}() failed`,
      [
        `Expected: ${expected} ${counted.wanted}`,
        `Received: ${amount(size)}${tooFew && !isNot ? ` in ${timeout} ms` : ''}`,
        ...[...tally.matched].slice(0, MAX_LISTED).map((item) => `  ${counted.label(item)}`),
      ],
      explanation,
    );
  return { pass, message };
}
