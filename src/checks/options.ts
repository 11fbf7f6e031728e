import { isRecord } from '../http/json';
import { formatValue } from '../http/masking/format-value';

/** What a value has to be, in words that follow "must be", and the test of it. */
export type Check = readonly [accepts: string, isValid: (value: unknown) => boolean];

export const ANYTHING: Check = ['any value', () => true];
export const TEXT: Check = ['a string', (value) => typeof value === 'string'];
export const FUNCTION: Check = ['a function', (value) => typeof value === 'function'];
export const TEXTS: Check = listOf('an array of strings', (item) => passes(TEXT, item));

/** Node's timers fire at once for anything past 2^31 ms. */
export const MILLISECONDS: Check = [
  'a number of milliseconds',
  (value) => typeof value === 'number' && value >= 0 && value < 2 ** 31,
];

export function acceptedBy([accepts]: Check): string {
  return accepts;
}

export function passes([, isValid]: Check, value: unknown): boolean {
  return isValid(value);
}

export function wholeNumber(min: number, max?: number): Check {
  return [
    `a whole number from ${min}${max === undefined ? '' : ` to ${max}`}`,
    (value) => typeof value === 'number' && Number.isSafeInteger(value) && value >= min && value <= (max ?? value),
  ];
}

export function oneOf(...values: (string | boolean)[]): Check {
  const names = values.map((value) => (typeof value === 'string' ? `'${value}'` : value));
  return [`one of ${names.join(', ')}`, (value) => values.some((allowed) => allowed === value)];
}

export function listOf(accepts: string, isItem: (item: unknown) => boolean): Check {
  return [accepts, (value) => Array.isArray(value) && value.every((item) => isItem(item))];
}

/** An object with no keys but these, each of which may be left out. */
export function shape(accepts: string, checks: Record<string, Check>): Check {
  const fits = ([key, item]: [string, unknown]): boolean => {
    if (!Object.hasOwn(checks, key)) return false;
    return item === undefined || passes(checks[key]!, item);
  };
  return [accepts, (value) => isRecord(value) && Object.entries(value).every(fits)];
}

/** How the errors speak of a key. */
interface Wording {
  unknown(key: string, known: string): string;
  subject(key: string): string;
}

const OF_OPTIONS: Wording = {
  unknown: (key, known) => `Unknown option "${key}". Use ${known}.`,
  subject: (key) => `The ${key} option`,
};

/** For an object whose keys are not called options. */
export function keysCalled(unknown: Wording['unknown']): Wording {
  return { unknown, subject: (key) => key };
}

/** Throws for an unknown key or a bad value. Every key may be left out. */
export function checkOptions(checks: Record<string, Check>, options: unknown, wording = OF_OPTIONS): void {
  if (!isRecord(options)) throw new TypeError(`Options must be an object, received ${formatValue(options)}.`);
  for (const [key, value] of Object.entries(options)) {
    if (!Object.hasOwn(checks, key)) throw new TypeError(wording.unknown(key, Object.keys(checks).join(', ')));
    const [accepts, isValid] = checks[key]!;
    if (value === undefined || isValid(value)) continue;
    throw new TypeError(`${wording.subject(key)} must be ${accepts}, received ${formatValue(value)}.`);
  }
}
