import { formatValue } from '../http/masking/format-value';
import { isSecretField } from '../http/masking/names';
import type { Gap } from '../http/unseen';

/** One reason why a request does not match. */
export interface Mismatch {
  /** Such as `method`, `path` or `json.items[0].qty`. */
  field: string;
  expected?: unknown;
  received?: unknown;
  /** Stands in for expected and received when there is nothing to compare. */
  problem?: string;
  /** How far off this is, for ranking near misses. The default is 1. */
  distance?: number;
  /** Set when the field could not be checked, and so may as well match. */
  gap?: Gap;
}

export function describeMismatch({ field, expected, received, problem }: Mismatch): string {
  if (problem) return `${field} ${problem}`;
  const secret = isSecretField(field.replace(/^response\./, ''));
  return `${field} differs: expected ${formatValue(expected, secret)}, received ${formatValue(received, secret)}`;
}

export function totalDistance(mismatches: Mismatch[]): number {
  return mismatches.reduce((sum, { distance = 1 }) => sum + distance, 0);
}

/** `subject` comes before the reason, as in "the body was". */
export function unchecked(field: string, subject: string, gap: Gap): Mismatch {
  return { field, problem: `cannot be checked: ${subject} ${gap.why}`, gap, distance: 0.5 };
}

/** Indented lines that say what could not be seen, and how to see it. */
export function gapLines(mismatches: Mismatch[]): string[] {
  return [...mismatches.map(describeMismatch), ...fixesFor(mismatches)].map((line) => `  ${line}`);
}

export function fixesFor(mismatches: Mismatch[]): string[] {
  return [...new Set(mismatches.flatMap(({ gap }) => gap?.fix ?? []))];
}
