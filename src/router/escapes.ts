import { unchecked } from '../matchers/mismatch';
import type { Exchange } from './exchange';
import type { MockEntry } from './mock-entry';
import type { Problems } from './problems';
import type { Escape } from './walk';

/**
 * For a request that could not be put to the mocks: fails the test if one of these would or might have had it.
 * Resolves to whether it did.
 */
export async function failIfMocked(
  mocks: readonly MockEntry[],
  exchange: Exchange,
  { what, fix }: Escape,
  problems: Problems,
): Promise<boolean> {
  const { request, label } = exchange;
  const inTime = mocks.filter((mock) => mock.since <= exchange.id);
  const candidates = inTime.filter((mock) => mock.answers && mock.covers(exchange));
  const answers = await Promise.all(candidates.map((mock) => answerOf(mock, exchange)));
  const missed = candidates.filter((_mock, index) => answers[index] !== 'no');
  // An assertion on such a mock must not take its silence for absence.
  for (const mock of missed) mock.doubt(request, [unchecked('url', 'the request was', { why: what, fix })]);
  const [first] = missed;
  if (!first) return false;
  const verb = answers[candidates.indexOf(first)] === 'yes' ? 'matches' : 'may match';
  problems.fail(
    first.site.error(`The mock at ${first.site} ${verb} ${label}, but never got it: it is ${what}.\n${fix}`),
  );
  return true;
}

/** A condition that throws has not ruled the request out. */
async function answerOf({ matcher }: MockEntry, { request }: Exchange): Promise<'yes' | 'no' | 'unknown'> {
  try {
    return (await matcher.judge(request)).answer;
  } catch {
    return 'unknown';
  }
}
