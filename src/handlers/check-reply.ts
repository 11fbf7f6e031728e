import { validateHeaderName, validateHeaderValue } from 'node:http';
import { formatValue } from '../matchers/mismatch';
import { isRecord } from '../matchers/value';
import { checkErrorCode } from './error-codes';
import type { HeaderList } from './raw-response';
import type { FulfillOptions, ReplyHeaders } from './types';

type Check = [accepts: string, isValid: (value: unknown) => boolean];

const TEXT: Check = ['a string', (value) => typeof value === 'string'];

const FULFILL_OPTIONS: Record<string, Check> = {
  status: ['a whole number from 200 to 999', (value) => isWhole(value) && value >= 200 && value <= 999],
  headers: ['an object of names and values', isRecord],
  contentType: TEXT,
  json: ['a value that JSON can hold', (value) => typeof value !== 'function' && !(value instanceof Promise)],
  body: ['a string or Buffer (use json for an object)', (value) => TEXT[1](value) || value instanceof Uint8Array],
  path: TEXT,
  response: ['an APIResponse or a fetch Response', (value) => Object(value) === value && 'ok' in (value as object)],
  bytesPerSecond: ['a number above 0', (value) => typeof value === 'number' && value > 0],
  truncateAfter: ['a whole number of bytes', isWhole],
  cors: ['true or false', (value) => typeof value === 'boolean'],
};

const REPLY_OPTIONS: Record<string, Check> = {
  ...FULFILL_OPTIONS,
  delay: ['a number of milliseconds', isDuration],
  abort: ['an error code', (value) => Boolean(checkErrorCode(value))],
  hang: ['true', (value) => value === true],
};

function isWhole(value: unknown): value is number {
  return Number.isInteger(value) && (value as number) >= 0;
}

/** Node's timers fire at once for anything past 2^31 ms. */
export function isDuration(value: unknown): value is number {
  return typeof value === 'number' && value >= 0 && value < 2 ** 31;
}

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
  for (const key of given) {
    if (!Object.hasOwn(checks, key)) {
      throw new TypeError(
        `Unknown reply key "${key}". Data goes under json. The keys: ${Object.keys(checks).join(', ')}.`,
      );
    }
    const [accepts, isValid] = checks[key]!;
    if (!isValid(options[key]))
      throw new TypeError(`${key} must be ${accepts}, received ${formatValue(options[key])}.`);
  }
  const bodies = given.filter((key) => key === 'json' || key === 'body' || key === 'path');
  if (bodies.length > 1) throw new TypeError(`A reply cannot have both ${bodies[0]} and ${bodies[1]}.`);
  listHeaders(options.headers as ReplyHeaders | undefined);
  return given;
}

/** Also splits on newlines, which is how Playwright joins cookies. */
export function listHeaders(headers: ReplyHeaders = {}): HeaderList {
  return Object.entries(headers).flatMap(([name, values]) => {
    validateHeaderName(name);
    return [values ?? []]
      .flat()
      .flatMap((value) => String(value).split('\n'))
      .map((text): HeaderList[number] => {
        // HTTP carries bytes, so text beyond Latin-1 goes as UTF-8.
        const value = /[\u0100-\uffff]/.test(text) ? Buffer.from(text).toString('latin1') : text;
        validateHeaderValue(name, value);
        return [name.toLowerCase(), value];
      });
  });
}
