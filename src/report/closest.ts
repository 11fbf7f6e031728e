import type { Matcher } from '../matchers/matcher';
import type { MaybeAsync } from '../matchers/maybe-async';
import { deferred } from '../time/deferred';
import { type Mismatch, totalDistance } from '../matchers/mismatch';
import type { Subject } from '../matchers/subject';
import { UNRELATED } from '../matchers/url';
import type { MockEntry } from '../router/mock-entry';
import { afterWaiting } from '../time/patience';

/** Timer: for a user's condition, while a miss is explained. The message then says that it did not answer. */
const PATIENCE = 250;
const MAX_MEMBERS = 3;

export interface Comparison<Candidate> {
  candidate: Candidate;
  mismatches: Mismatch[];
  distance: number;
}

/** The candidates by how much there is to explain, the least first. Of equals, the last comes first. */
export async function ranked<Candidate>(
  candidates: Iterable<Candidate>,
  compare: (candidate: Candidate) => Promise<Mismatch[]>,
): Promise<Comparison<Candidate>[]> {
  const comparing = [...candidates].map(async (candidate) => {
    const mismatches = await compare(candidate);
    return { candidate, mismatches, distance: totalDistance(mismatches) };
  });
  return (await Promise.all(comparing)).toReversed().toSorted((a, b) => a.distance - b.distance);
}

export async function closest<Candidate>(
  candidates: Iterable<Candidate>,
  compare: (candidate: Candidate) => Promise<Mismatch[]>,
): Promise<Comparison<Candidate> | undefined> {
  return (await ranked(candidates, compare))[0];
}

export function compare(matcher: Matcher, request: Subject): Promise<Mismatch[]> {
  return inTime(() => matcher.explain(request));
}

/** An explanation must neither throw nor wait for ever on the user's code. */
export async function inTime(diff: () => MaybeAsync<Mismatch[]>): Promise<Mismatch[]> {
  const stuck = deferred<Mismatch[]>();
  const problem = 'has a where or schema that gave no answer in time';
  const cancel = afterWaiting(PATIENCE, () => stuck.resolve([{ field: 'the match', problem }]), { ref: true });
  try {
    return await Promise.race([diff(), stuck.promise]);
  } catch (error) {
    return [{ field: 'the match', problem: `threw ${String(error)}` }];
  } finally {
    cancel();
  }
}

export async function compareMock({ matcher, definition }: MockEntry, request: Subject): Promise<Mismatch[]> {
  const found = await closest(definition.lookalikes ?? [matcher], (candidate) => compare(candidate, request));
  return found?.mismatches ?? [{ field: 'its handlers', problem: 'do not match', distance: UNRELATED }];
}

/** A mock's description. Of one with many handlers, that names those that come closest to this request. */
export async function describeBeside({ description, definition }: MockEntry, request: Subject): Promise<string> {
  const { lookalikes = [], memberNames = [] } = definition;
  if (memberNames.length <= MAX_MEMBERS) return description;
  const found = await ranked(lookalikes.keys(), (index) => compare(lookalikes[index]!, request));
  const [first, ...others] = new Set(found.map(({ candidate }) => memberNames[candidate]));
  return `MSW: ${first} (next closest of its ${memberNames.length} handlers: ${others.slice(0, MAX_MEMBERS - 1).join(', ')})`;
}
