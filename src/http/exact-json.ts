import { isRecord, parseJson } from './json';

/** A double holds any 15 digits. */
const MANY_DIGITS = /\d[\d.]{15}/;

/** It is several times slower than the built-in `JSON`, so it is loaded only for a number that needs it. */
function lossless(): typeof import('lossless-json') {
  return require('lossless-json');
}

/** `JSON.stringify`, which also writes a `bigint` as a number. */
export function stringifyJson(value: unknown): string {
  try {
    return JSON.stringify(value);
  } catch (error) {
    if (!/BigInt/.test(String(error))) throw error;
    return lossless().stringify(value)!;
  }
}

/** Whether a number literal says more than the double that it is read as. */
export function losesDigits(literal: string): boolean {
  if (!MANY_DIGITS.test(literal)) return false;
  return /^-?\d+$/.test(literal) ? !Number.isSafeInteger(Number(literal)) : String(Number(literal)) !== literal;
}

/** As `parseJson`, with `keep` standing in for each number that would lose digits. By default an integer becomes a `bigint`. */
export function parseExactJson(text: string | undefined, keep: (literal: string) => unknown = toBigInt): unknown {
  if (!text || !MANY_DIGITS.test(text)) return parseJson(text);
  try {
    return lossless().parse(text.replace(/^\uFEFF/, ''), undefined, {
      parseNumber: (literal) => (losesDigits(literal) ? keep(literal) : Number(literal)),
      onDuplicateKey: ({ newValue }) => newValue,
    });
  } catch {
    // It is no JSON, or is nested too deeply for a recursive parser.
    return parseJson(text);
  }
}

function toBigInt(literal: string): unknown {
  return /^-?\d+$/.test(literal) ? BigInt(literal) : Number(literal);
}

/** The value as `JSON.parse` would have given it. */
export function rounded(value: unknown): unknown {
  if (typeof value === 'bigint') return Number(value);
  if (!holdsBigInt(value)) return value;
  if (Array.isArray(value)) return value.map(rounded);
  return Object.fromEntries(Object.entries(value as object).map(([key, item]) => [key, rounded(item)]));
}

export function holdsBigInt(value: unknown, depth = 0): boolean {
  if (typeof value === 'bigint') return true;
  if (depth > 100 || !(Array.isArray(value) || isRecord(value))) return false;
  return Object.values(Object.getOwnPropertyDescriptors(value)).some((property) =>
    holdsBigInt(property.value, depth + 1),
  );
}
