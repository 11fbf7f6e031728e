import type { RequestSource } from '../http/request-types';
import type { Gap } from '../http/unseen';
import type { Matcher } from '../matchers/matcher';
import type { MockEntry } from './mock-entry';

/** Requests that may have been sent, and that are in no log. While there is one, no count that it bears on has an upper bound. */
export interface BlindSpot {
  /** Such as `The requests of the shared worker https://app.example.test/worker.js`. */
  subject: string;
  /** Its reason follows the subject and "were". */
  gap: Gap;
  source: RequestSource;
  /** How their URLs start. Empty if they may be any. */
  start: string;
  /** Set if `start` is all of their URL. */
  isWholeUrl?: boolean;
  /** Whether they could have been this mock's, for all but their URL and source. */
  concerns(mock: MockEntry): boolean;
}

/** Those that may hide a request which matches. */
export function blindSpotsFor(spots: Iterable<BlindSpot>, matcher: Matcher): BlindSpot[] {
  return [...spots].filter(
    ({ source, start, isWholeUrl }) =>
      matcher.mayMatchSome(source, start) && (!isWholeUrl || matcher.mayMatch(start, matcher.method ?? 'GET')),
  );
}

export function blindSpotLines(spots: BlindSpot[]): string[] {
  return [...new Set(spots.flatMap(({ subject, gap }) => [`  ${subject} were ${gap.why}.`, `  ${gap.fix}`]))];
}
