import type { Matcher } from '../matchers/matcher';
import { deferred, type MaybeAsync } from '../matchers/maybe-async';
import { type Mismatch, totalDistance } from '../matchers/mismatch';
import type { Subject } from '../matchers/subject';
import { UNRELATED } from '../matchers/url';
import type { MockEntry } from '../router/mock-entry';
import { afterWaiting } from '../time/patience';

const PATIENCE = 250;

export interface Comparison<Candidate> {
  candidate: Candidate;
  mismatches: Mismatch[];
  distance: number;
}

/** Whether this is close enough to have been meant. */
export function isNear(comparison: Comparison<unknown> | undefined): boolean {
  return comparison !== undefined && comparison.distance < UNRELATED * 0.45;
}

/** The candidate with the least to explain. Of equals, the last. */
export async function closest<Candidate>(
  candidates: Iterable<Candidate>,
  compare: (candidate: Candidate) => Promise<Mismatch[]>,
): Promise<Comparison<Candidate> | undefined> {
  const comparing = [...candidates].map(async (candidate) => {
    const mismatches = await compare(candidate);
    return { candidate, mismatches, distance: totalDistance(mismatches) };
  });
  let best: Comparison<Candidate> | undefined;
  for (const found of await Promise.all(comparing)) if (!best || found.distance <= best.distance) best = found;
  return best;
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
