import {
  ANYTHING,
  type Check,
  checkOptions,
  keysCalled,
  MILLISECONDS,
  passes,
  TEXT,
  wholeNumber,
} from '../checks/options';
import { checkErrorCode } from '../http/error-codes';
import { listHeaders, type ReplyHeaders } from '../http/headers';
import { isRecord } from '../http/json';
import { formatValue } from '../http/masking/format-value';
import type { FulfillOptions, RequestOverrides } from './types';

const FULFILL_OPTIONS: Record<string, Check> = {
  status: wholeNumber(200, 999),
  headers: ['an object of names and values', isRecord],
  contentType: TEXT,
  json: ['a value that JSON can hold', (value) => typeof value !== 'function' && !(value instanceof Promise)],
  body: [
    'a string or Buffer (use json for an object)',
    (value) => typeof value === 'string' || value instanceof Uint8Array,
  ],
  path: TEXT,
  response: ['an APIResponse or a fetch Response', (value) => Object(value) === value && 'ok' in (value as object)],
  bytesPerSecond: ['a number above 0', (value) => typeof value === 'number' && value > 0],
  truncateAfter: ['a whole number of bytes', (value) => passes(wholeNumber(0), value)],
  cors: ['true or false', (value) => typeof value === 'boolean'],
};

const REPLY_OPTIONS: Record<string, Check> = {
  ...FULFILL_OPTIONS,
  delay: MILLISECONDS,
  abort: ['an error code', (value) => Boolean(checkErrorCode(value))],
  hang: ['true', (value) => value === true],
};

const OF_A_REPLY = keysCalled((key, known) => `Unknown reply key "${key}". Data goes under json. The keys: ${known}.`);

export function checkFulfillOptions(options: unknown): asserts options is FulfillOptions {
  check(options, FULFILL_OPTIONS);
}

export function checkReply(reply: unknown): void {
  const given = check(reply, REPLY_OPTIONS);
  for (const [key, companion] of [['abort', 'delay'], ['hang']] as const) {
    const other = given.find((name) => name !== key && name !== companion);
    if (given.includes(key) && other) throw new TypeError(`A reply cannot have both ${key} and ${other}.`);
  }
}

function check(options: unknown, checks: Record<string, Check>): string[] {
  if (!isRecord(options)) {
    const hint = options instanceof Response ? ' Wrap a Response as { response }.' : '';
    throw new TypeError(`A reply must be an object such as { json: … }, received ${formatValue(options)}.${hint}`);
  }
  const given = Object.keys(options).filter((key) => options[key] !== undefined);
  checkOptions(checks, Object.fromEntries(given.map((key) => [key, options[key]])), OF_A_REPLY);
  const bodies = given.filter((key) => key === 'json' || key === 'body' || key === 'path');
  if (bodies.length > 1) throw new TypeError(`A reply cannot have both ${bodies[0]} and ${bodies[1]}.`);
  listHeaders(options.headers as ReplyHeaders | undefined);
  return given;
}

const OVERRIDES = { url: ANYTHING, method: ANYTHING, headers: ANYTHING, postData: ANYTHING };

export const FULFILL_KEYS = Object.keys(FULFILL_OPTIONS);
export const OVERRIDE_KEYS = Object.keys(OVERRIDES);

export function checkOverrides(overrides: RequestOverrides, ...otherKeys: string[]): void {
  const checks = { ...OVERRIDES, ...Object.fromEntries(otherKeys.map((key) => [key, ANYTHING])) };
  if (!isRecord(overrides)) {
    throw new TypeError(
      `Expected an object with ${Object.keys(checks).join(', ')}, received ${formatValue(overrides)}.`,
    );
  }
  checkOptions(checks, overrides);
}
