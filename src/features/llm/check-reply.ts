import { STATUS_CODES } from 'node:http';
import {
  ANYTHING,
  type Check,
  checkOptions,
  keysCalled,
  MILLISECONDS,
  oneOf,
  passes,
  shape,
  TEXT,
  TEXTS,
  wholeNumber,
} from '../../checks/options';
import { stringifyJson } from '../../http/exact-json';
import { isRecord } from '../../http/json';
import { formatValue } from '../../http/masking/format-value';
import type { Failure, Usage } from './formats/format';
import type { FinishReason, LlmReply, LlmToolCall } from './types';

/** A reply whose JSON is text already, so that later edits of the test's objects do not reach it. */
export interface CheckedReply {
  text: string | string[];
  json: string | undefined;
  toolCalls: { id?: string; name: string; arguments: string }[];
  usage: Partial<Usage>;
  finishReason: FinishReason | undefined;
  failure: Failure | undefined;
}

const TOKENS = wholeNumber(0);
const KEYS: Record<string, Check> = {
  text: ['a string or an array of strings', (value) => passes(TEXT, value) || passes(TEXTS, value)],
  json: ANYTHING,
  toolCalls: ['an array of { name, arguments }', Array.isArray],
  usage: shape('{ inputTokens, outputTokens }, in whole numbers', { inputTokens: TOKENS, outputTokens: TOKENS }),
  finishReason: oneOf('stop', 'length', 'tool-calls', 'content-filter'),
  status: wholeNumber(400, 599),
  message: TEXT,
  code: TEXT,
  retryAfter: ['a number of seconds', (value) => passes(MILLISECONDS, value)],
};
const CALL_KEYS: Record<string, Check> = { name: TEXT, arguments: ['an object', isRecord], id: TEXT };

const OF_A_REPLY = keysCalled(
  (key, known) => `Unknown llm() reply key "${key}". Structured output goes under json. The keys: ${known}.`,
);
const OF_A_CALL = keysCalled((key, known) => `Unknown tool call key "${key}". Use ${known}.`);

const CONFLICTS = [
  ['text', 'json'],
  ['status', 'usage'],
  ['status', 'finishReason'],
] as const;
const ERROR_KEYS = ['message', 'code', 'retryAfter'] as const;

type Fields = Exclude<LlmReply, string | readonly string[]>;

export function checkReply(given: unknown): CheckedReply {
  const reply = fieldsOf(given);
  const { text = '', json, toolCalls = [], usage, finishReason } = reply;
  return {
    text: typeof text === 'string' ? text : [...text],
    json: json === undefined ? undefined : toJson('json', json),
    toolCalls: Array.from(toolCalls, checkCall),
    usage: { ...usage },
    finishReason,
    failure: failureOf(reply),
  };
}

function fieldsOf(given: unknown): Fields {
  if (typeof given === 'string') return { text: given };
  if (passes(TEXTS, given)) return { text: given as string[] };
  if (!isRecord(given)) {
    const hint = Array.isArray(given) ? ' For one reply after another, use sequence([llm(…), llm(…)]).' : '';
    throw new TypeError(
      `An llm() reply must be text, or an object such as { json } or { toolCalls }, received ${formatValue(given)}.${hint}`,
    );
  }
  checkOptions(KEYS, given, OF_A_REPLY);
  const has = (key: string): boolean => given[key] !== undefined;
  const conflict = CONFLICTS.find((keys) => keys.every(has));
  if (conflict) throw new TypeError(`An llm() reply cannot have both ${conflict.join(' and ')}.`);
  const errorKey = ERROR_KEYS.find(has);
  if (errorKey && !has('status')) {
    throw new TypeError(`${errorKey} is part of an error, so it needs a status. What the model says goes under text.`);
  }
  return given;
}

function checkCall(call: LlmToolCall): CheckedReply['toolCalls'][number] {
  if (isRecord(call)) checkOptions(CALL_KEYS, call, OF_A_CALL);
  if (!call?.name) throw new TypeError(`A tool call must be { name, arguments }, received ${formatValue(call)}.`);
  return { id: call.id, name: call.name, arguments: toJson('arguments', call.arguments ?? {}) };
}

function toJson(key: string, value: unknown): string {
  const text: string | undefined = value instanceof Promise ? undefined : stringifyJson(value);
  if (text !== undefined) return text;
  throw new TypeError(`${key} must be a value that JSON can hold, received ${formatValue(value)}.`);
}

function failureOf({ status, message, code, retryAfter }: Fields): Failure | undefined {
  if (status === undefined) return undefined;
  const usual = status === 529 ? 'Overloaded' : STATUS_CODES[status];
  return { status, message: message ?? usual ?? `Error ${status}`, code, retryAfter };
}
