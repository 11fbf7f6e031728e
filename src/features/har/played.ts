import { decodeFully } from '../../http/encoding';
import { applyRange } from '../../http/ranges';
import type { Recorded, RecordedResponse } from './read-entry';
import type { RecordedRequest } from './signature';

/** An answer from a recording. `response` is undefined for a request that failed. */
export interface Played {
  entry: Recorded;
  response: RecordedResponse | undefined;
  /** What the user should know of it, to follow the words "Entry 1 of a.har". */
  caveat?: string;
  /** In the same form, what may explain a test that fails. */
  hint?: string;
}

/** An entry saved without its body answers as the nearest earlier one that has it, or else the first. */
export function withBody(entry: Recorded, run: Recorded[]): Played {
  const { hollow, status, damage } = entry.response ?? {};
  if (!hollow) return { entry, response: entry.response, ...(damage && { caveat: `was saved ${damage}` }) };
  const isWhole = ({ response }: Recorded): boolean => response?.status === 200 && !response.hollow;
  const mayBorrow = status === 304 || status === 200;
  const other = mayBorrow ? (run.slice(0, run.indexOf(entry)).findLast(isWhole) ?? run.find(isWhole)) : undefined;
  if (other && status === 304) return { entry: other, response: other.response };
  const caveat = `was saved without its body, so ${other ? `entry ${other.number} is replayed for it` : 'it is replayed empty'}`;
  return { entry, response: (other ?? entry).response, caveat };
}

/** The range that is asked for, of an answer that was recorded whole. */
export function cut(played: Played, { method, headers: { range } }: RecordedRequest): Played {
  const { response } = played;
  const isCuttable = response?.status === 200 && !response.hollow && method === 'GET';
  const part = isCuttable && applyRange(decodeFully(response), { range });
  return part ? { ...played, response: { ...response, ...part, statusText: part.statusText ?? '' } } : played;
}
