import { randomUUID } from 'node:crypto';
import { isRecord, parseJson } from './json';
import { scanJson } from './json-scan';

/** A double holds any 15 digits. */
const MANY_DIGITS = /\d[\d.]{15}/;

/** `JSON.stringify`, which also writes a `bigint` as a number. */
export function stringifyJson(value: unknown): string {
  try {
    return JSON.stringify(value);
  } catch {
    const marker = randomUUID();
    const text = JSON.stringify(value, (_key, item: unknown) => (typeof item === 'bigint' ? `${marker}${item}` : item));
    return text.replace(new RegExp(`"${marker}(-?\\d+)"`, 'g'), '$1');
  }
}

/** Whether a number literal says more than the double that it is read as. */
export function losesDigits(literal: string): boolean {
  if (!MANY_DIGITS.test(literal)) return false;
  return /^-?\d+$/.test(literal) ? !Number.isSafeInteger(Number(literal)) : String(Number(literal)) !== literal;
}

/** As `parseJson`, with `keep` standing in for each number that would lose digits. By default an integer becomes a `bigint`. */
export function parseExactJson(text: string | undefined, keep: (literal: string) => unknown = toBigInt): unknown {
  const plain = parseJson(text);
  if (plain === undefined || !MANY_DIGITS.test(text!)) return plain;
  const root = [plain];
  const wrapped = `[${text}]`;
  scanJson(wrapped, ({ path, start, end }) => {
    if (!/[-\d]/.test(wrapped[start]!)) return;
    const literal = wrapped.slice(start, end);
    if (!losesDigits(literal)) return;
    const holder = path.slice(0, -1).reduce<unknown>((value, key) => Reflect.get(Object(value), key), root);
    if (Reflect.get(Object(holder), path.at(-1)!) === Number(literal))
      Reflect.set(Object(holder), path.at(-1)!, keep(literal));
  });
  return root[0];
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
