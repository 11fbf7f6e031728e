import { types } from 'node:util';
import { holdsBigInt, rounded } from '../http/exact-json';
import { isRecord } from '../http/json';
import { type Asymmetric, isAsymmetric, isNegated } from './asymmetric';
import { andThen, type MaybeAsync } from './maybe-async';
import type { Mismatch } from './mismatch';
import { childPath, isStandardSchema, type SchemaViolation, violations } from './standard-schema';

/** Mismatches, some of which an async schema or predicate has yet to report. */
export type Findings = (Mismatch | Promise<Mismatch[]>)[];

export function settle(findings: Findings): MaybeAsync<Mismatch[]> {
  return findings.some((finding) => finding instanceof Promise)
    ? Promise.all(findings).then((all) => all.flat())
    : (findings as Mismatch[]);
}

/** Compares partially: named keys must agree, others are free, arrays agree in length and order. */
export function diffValue(expected: unknown, received: unknown, field: string): Findings {
  const unless = (agrees: boolean): Findings => (agrees ? [] : [{ field, expected, received }]);

  // An integer too long for a number arrives as a bigint, and stays one only for a matcher that speaks of bigints.
  if (isAsymmetric(expected))
    return unless(
      expected.asymmetricMatch(holdsBigInt(expected) ? received : rounded(received)) ||
        acceptsAnyBigInt(expected, received),
    );
  if (isStandardSchema(expected)) {
    const found = andThen(violations(expected, rounded(received), field), toMismatches);
    return found instanceof Promise ? [found] : found;
  }
  if (types.isRegExp(expected)) return unless(typeof received === 'string' && received.search(expected) >= 0);
  if (expected instanceof Date) return unless(expected.toJSON() === received);
  if (expected instanceof Uint8Array) {
    return unless(received instanceof Uint8Array && Buffer.compare(expected, received) === 0);
  }
  if (Array.isArray(expected)) {
    if (!Array.isArray(received) || received.length !== expected.length) return unless(false);
    return expected.flatMap((item, index) => diffValue(item, received[index], childPath(field, index)));
  }
  if (isRecord(expected)) {
    // Further off than an object with a few wrong keys.
    if (!isRecord(received)) return [{ field, expected, received, distance: 3 }];
    return Object.entries(expected).flatMap(([key, item]) =>
      diffValue(item, Object.hasOwn(received, key) ? received[key] : undefined, childPath(field, key)),
    );
  }
  if (typeof expected === 'bigint' && Number.isSafeInteger(received))
    return unless(expected === BigInt(received as number));
  return unless(expected === (typeof expected === 'number' ? rounded(received) : received));
}

function acceptsAnyBigInt(matcher: Asymmetric, received: unknown): boolean {
  return typeof received === 'bigint' && !isNegated(matcher) && matcher.asymmetricMatch(received);
}

function toMismatches(found: SchemaViolation[]): Mismatch[] {
  return found.map(({ path, message }) => ({ field: path, problem: `breaks the schema: ${message}` }));
}
