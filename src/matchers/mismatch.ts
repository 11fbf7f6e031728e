import { formatValue } from '../http/masking/format-value';
import { isSecretName, isSecretQueryKey } from '../http/masking/secrets';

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
}

export function describeMismatch({ field, expected, received, problem }: Mismatch): string {
  if (problem) return `${field} ${problem}`;
  const [root, ...keys] = field.split(/[.[]/);
  const secret = keys.some(root === 'query' ? isSecretQueryKey : isSecretName);
  return `${field} differs: expected ${formatValue(expected, secret)}, received ${formatValue(received, secret)}`;
}

export function totalDistance(mismatches: Mismatch[]): number {
  return mismatches.reduce((sum, { distance = 1 }) => sum + distance, 0);
}
