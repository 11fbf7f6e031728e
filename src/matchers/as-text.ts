import { isRecord } from '../http/json';
import { type Asymmetric, isAboutNumbers, isAsymmetric } from './asymmetric';
import { diffValue, type Findings } from './value';

const NUMERIC = /^-?\d+(\.\d+)?$/;

/**
 * As `diffValue`, for the values of a query, header or form. There numbers and booleans travel as text, so
 * `expect.arrayContaining([2])` has to accept `'2'`, or its `.not` would pass.
 */
export function diffAsText(expected: unknown, received: unknown, field: string): Findings {
  if (!isAsymmetric(expected)) return diffValue(expected, received, field);
  return acceptingText(expected).asymmetricMatch(received) ? [] : [{ field, expected, received }];
}

function acceptingText(matcher: Asymmetric): Asymmetric {
  if (isAboutNumbers(matcher)) return { asymmetricMatch: (value) => matcher.asymmetricMatch(asNumber(value)) };
  // `arrayContaining`, `objectContaining` and `arrayOf` keep what they were given as their `sample`.
  if (!/^(Not)?(Array|Object)/.test(String(matcher))) return matcher;
  return Object.create(matcher, { sample: { value: withText(Reflect.get(matcher, 'sample')) } });
}

function withText(sample: unknown): unknown {
  if (isAsymmetric(sample)) return acceptingText(sample);
  if (Array.isArray(sample)) return sample.map(withText);
  if (isRecord(sample)) return Object.fromEntries(Object.entries(sample).map(([key, item]) => [key, withText(item)]));
  if (!['number', 'bigint', 'boolean'].includes(typeof sample)) return sample;
  return { asymmetricMatch: (value: unknown) => value === sample || value === String(sample) };
}

function asNumber(value: unknown): unknown {
  return typeof value === 'string' && NUMERIC.test(value) ? Number(value) : value;
}
