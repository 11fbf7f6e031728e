import type { ExpectMatcherState } from '@playwright/test';
import { checkOptions, MILLISECONDS, wholeNumber } from '../checks/options';
import { paragraphs } from '../report/paragraphs';
import { type BlindSpot, blindSpotLines } from '../router/blind-spots';
import { Tally, type TallySource } from '../router/tally';
import { unlessLate } from '../time/patience';

/** The options of every assertion, in milliseconds. */
export interface AssertionOptions {
  /** How long to wait for it to hold. The default is the `expect` timeout. */
  timeout?: number;
  /** How long to go on watching for one too many. The default is 250. */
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
  /** Where there may be more, unseen. */
  blindSpots?(): BlindSpot[];
  /** Resolves once all that has been sent has come. */
  catchUp(): Promise<void>;
  label(item: Item): string;
  /** Why there are not more. */
  explain(matched: Set<Item>): Promise<string | undefined>;
  /** Indented lines that say why an item may or may not count. */
  explainDoubt(item: Item): Promise<string[]>;
}

/** A duplicate, as from a double click or an effect that runs twice, comes a moment after the first. */
const WATCH_WINDOW = 250;
/**
 * A short `timeout` is a wish not to wait for a request, and should not fail on a slow machine.
 * Timer: for each page to report what it has sent, or the timeout if that is longer. Silence makes the count unknown.
 */
const LEAST_TIME_TO_CATCH_UP = 5000;
const MAX_LISTED = 10;
const UNSEEN = 'The result depends on requests that could not be seen:';

const BUSY_PAGE: BlindSpot = {
  subject: 'The latest requests of a page',
  gap: {
    why: 'not reported, as it was busy all the while',
    fix: "Let it finish its script or its synchronous request first, or set networkDriver to 'proxy'.",
  },
  source: 'browser',
  start: '',
  concerns: () => true,
};

export const COUNT_OPTIONS = {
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
  checkOptions(COUNT_OPTIONS, options);
  const { isNot } = state;
  const { times, timeout = state.timeout, within = WATCH_WINDOW } = options;
  const patience = timeout === 0 ? Infinity : timeout;
  using tally = new Tally(counted.source);

  const count = (): number => tally.matched.size;
  const isSettled = (): boolean => tally.pending.size === 0;
  const deadline = performance.now() + patience;
  const left = (): number => Math.max(0, deadline - performance.now());

  let isBehind = false;
  /** No count has an upper bound until every sender has been heard. */
  const catchUpTo = async (most: number): Promise<void> => {
    if (count() > most) return;
    const caughtUp = counted.catchUp().then(() => true);
    isBehind = !(await unlessLate(caughtUp, Math.max(LEAST_TIME_TO_CATCH_UP, left())));
  };

  if (times === undefined) {
    await tally.until(() => count() > 0, isNot ? within : patience);
    if (isNot) await catchUpTo(0);
    if (isNot) await tally.until(() => count() > 0 || isSettled(), Math.max(1, left()));
  } else if (isNot) {
    // A count that is merely on its way to `times` must not pass.
    await tally.until(() => count() >= times, within);
    await catchUpTo(times - 1);
    await tally.until(() => count() > times || tally.atMost < times, patience);
  } else if (await tally.until(() => count() >= times, patience)) {
    await tally.until(() => count() > times, within);
    await catchUpTo(times);
    await tally.until(() => count() > times || isSettled(), Math.max(1, left()));
  }

  const size = count();
  const spots = [...(counted.blindSpots?.() ?? []), ...(isBehind ? [BUSY_PAGE] : [])];
  const holds = verdictOn(size, spots.length > 0 ? Infinity : tally.atMost, times);
  const matched = new Set(tally.matched);
  const doubtful = holds === undefined ? [...tally.unknown, ...tally.pending.keys()] : [];
  const tooFew = size < (times ?? 1);
  let explanation: string | undefined;
  if (doubtful.length > 0) explanation = await explainDoubts(counted, doubtful);
  else if (!isNot && tooFew) explanation = await counted.explain(matched);
  const unseen = holds === undefined && spots.length > 0 ? [UNSEEN, ...blindSpotLines(spots)] : undefined;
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
        ...[...matched].slice(0, MAX_LISTED).map((item) => `  ${counted.label(item)}`),
      ],
      explanation,
      unseen,
    );
  // Where the result depends on what is unknown, the assertion and its negation both fail.
  return { pass: holds ?? isNot, message };
}

/** Whether a count between these bounds is the one wanted. Undefined if it may or may not be. */
function verdictOn(least: number, most: number, times: number | undefined): boolean | undefined {
  if (times === undefined) return least === 0 && most > 0 ? undefined : least > 0;
  if (times < least || times > most) return false;
  return least === most ? true : undefined;
}

async function explainDoubts<Item>({ noun, label, explainDoubt }: Counted<Item>, items: Item[]): Promise<string> {
  const shown = items.slice(0, MAX_LISTED).map(async (item) => [`  ${label(item)}`, ...(await explainDoubt(item))]);
  const heading = `The result depends on ${items.length} ${noun}${items.length === 1 ? '' : 's'} that could not be checked:`;
  return [heading, ...(await Promise.all(shown)).flat()].join('\n');
}
