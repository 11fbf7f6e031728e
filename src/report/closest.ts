import type { LoggedRequest } from '../http/request-types';
import type { Matcher } from '../matchers/matcher';
import { type Mismatch, totalDistance } from '../matchers/mismatch';
import { UNRELATED } from '../matchers/url';
import type { MockEntry } from '../router/mock-entry';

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
  let best: Comparison<Candidate> | undefined;
  for (const candidate of candidates) {
    const mismatches = await compare(candidate);
    const distance = totalDistance(mismatches);
    if (!best || distance <= best.distance) best = { candidate, mismatches, distance };
  }
  return best;
}

export function compare(matcher: Matcher, request: LoggedRequest): Promise<Mismatch[]> {
  return matcher
    .explain(request)
    .catch((error: unknown) => [{ field: 'the match', problem: `threw ${String(error)}` }]);
}

export async function compareMock({ matcher, definition }: MockEntry, request: LoggedRequest): Promise<Mismatch[]> {
  const found = await closest(definition.lookalikes ?? [matcher], (candidate) => compare(candidate, request));
  return found?.mismatches ?? [{ field: 'its handlers', problem: 'do not match', distance: UNRELATED }];
}
