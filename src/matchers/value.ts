import { types } from 'node:util';
import { isRecord } from '../http/json';
import type { Mismatch } from './mismatch';
import { childPath, isStandardSchema, type SchemaViolation, violations } from './standard-schema';

/** Mismatches, some of which an async schema or predicate has yet to report. */
export type Findings = (Mismatch | Promise<Mismatch[]>)[];

export function settle(findings: Findings): Mismatch[] | Promise<Mismatch[]> {
  return findings.some((finding) => finding instanceof Promise)
    ? Promise.all(findings).then((all) => all.flat())
    : (findings as Mismatch[]);
}

export function isAsymmetric(value: unknown): value is { asymmetricMatch(other: unknown): boolean } {
  return typeof (value as { asymmetricMatch?: unknown } | null | undefined)?.asymmetricMatch === 'function';
}

/** Compares partially: named keys must agree, others are free, arrays agree in length and order. */
export function diffValue(expected: unknown, received: unknown, field: string): Findings {
  const unless = (agrees: boolean): Findings => (agrees ? [] : [{ field, expected, received }]);

  if (isAsymmetric(expected)) return unless(expected.asymmetricMatch(received));
  if (isStandardSchema(expected)) {
    const found = violations(expected, received, field);
    return found instanceof Promise ? [found.then(toMismatches)] : toMismatches(found);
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
  return unless(expected === received);
}

/** Compares with the values of one query key, header or form field, where numbers and booleans travel as text. */
export function diffTexts<Value>(
  expected: unknown,
  values: Value[],
  field: string,
  diffOne: (expected: unknown, value: Value, field: string) => Findings = diffText,
): Findings {
  if (isAsymmetric(expected) && values.length > 0 && expected.asymmetricMatch(values)) return [];
  if (expected === undefined && values.length === 0) return [];
  const items: unknown[] = Array.isArray(expected) ? expected : [expected];
  if (items.length !== values.length) return [{ field, expected, received: values.length > 1 ? values : values[0] }];
  return items.flatMap((item, index) =>
    diffOne(item, values[index]!, Array.isArray(expected) ? childPath(field, index) : field),
  );
}

export function diffText(expected: unknown, text: unknown, field: string): Findings {
  if (typeof expected === 'number' || typeof expected === 'boolean') return diffValue(String(expected), text, field);
  const numeric = typeof text === 'string' && /^-?\d+(\.\d+)?$/.test(text);
  if (numeric && isAsymmetric(expected) && String(expected) === 'Any' && expected.asymmetricMatch(Number(text))) {
    return [];
  }
  return diffValue(expected, text, field);
}

function toMismatches(found: SchemaViolation[]): Mismatch[] {
  return found.map(({ path, message }) => ({ field: path, problem: `breaks the schema: ${message}` }));
}
