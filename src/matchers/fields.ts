import type { Check } from '../checks/options';
import { isRecord } from '../http/json';
import { gapForHeader } from '../http/request-data';
import type { Gap } from '../http/unseen';
import { diffAsText } from './as-text';
import { isAboutLists, isAsymmetric, isNegated } from './asymmetric';
import { diffBracketed, entriesUnder } from './brackets';
import type { FieldsMatch } from './match-types';
import { unchecked } from './mismatch';
import { childPath } from './standard-schema';
import { DATA, type Subject } from './subject';
import { diffValue, type Findings } from './value';

type DiffOne<Value> = (expected: unknown, value: Value, field: string) => Findings;

export const FIELDS: Check = ['an object of names and values', (value) => isRecord(value) && !isAsymmetric(value)];

export function diffQuery(expected: FieldsMatch, request: Subject): Findings {
  const query = request.query();
  return Object.entries(expected).flatMap(([key, item]) =>
    diffBracketed(item, entriesUnder(key, query), `query.${key}`, diffField),
  );
}

export function diffHeaders(expected: FieldsMatch, request: Subject): Findings {
  return diffHeaderFields(expected, request.headers(), 'headers', (name) => gapForHeader(request[DATA], name));
}

export function diffHeaderFields(
  expected: FieldsMatch,
  headers: Record<string, string>,
  root: string,
  gapFor: (name: string) => Gap | undefined,
): Findings {
  return Object.entries(expected).flatMap(([given, item]) => {
    const name = given.toLowerCase();
    const field = `${root}.${name}`;
    const gap = gapFor(name);
    if (gap) return [unchecked(field, 'the header was', gap)];
    if (!Object.hasOwn(headers, name)) return diffField(item, [], field);
    const isList = Array.isArray(item) || (isAsymmetric(item) && isAboutLists(item));
    return diffField(item, isList ? headers[name]!.split(/,\s*/) : [headers[name]], field);
  });
}

/** Compares with the values of one query key, header or form field. */
export function diffField<Value>(
  expected: unknown,
  values: Value[],
  field: string,
  diffOne: DiffOne<Value> = diffText,
): Findings {
  const differs = [{ field, expected, received: values.length > 1 ? values : values[0] }];
  if (isAsymmetric(expected)) {
    if (values.length === 0) return diffValue(expected, undefined, field);
    if (isAboutLists(expected)) return diffAsText(expected, values, field);
    if (isNegated(expected)) return values.flatMap((value) => diffOne(expected, value, field));
    if (values.length > 1) return diffValue(expected, values, field);
  }
  if (expected === undefined) return values.length === 0 ? [] : differs;
  if (!Array.isArray(expected)) return values.length === 1 ? diffOne(expected, values[0]!, field) : differs;
  if (expected.length !== values.length) return differs;
  return expected.flatMap((item, index) => diffOne(item, values[index]!, childPath(field, index)));
}

/** Numbers and booleans travel as text. */
export function diffText(expected: unknown, text: unknown, field: string): Findings {
  if (['number', 'bigint', 'boolean'].includes(typeof expected)) return diffValue(String(expected), text, field);
  return diffAsText(expected, text, field);
}
