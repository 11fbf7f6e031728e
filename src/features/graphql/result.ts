import { type Check, checkOptions, keysCalled, listOf, MILLISECONDS } from '../../checks/options';
import { isRecord } from '../../http/json';
import { formatValue } from '../../http/masking/format-value';
import type { GraphqlReply, GraphqlResult } from './types';

const RESULT = {
  data: ['an object or null', (value) => value === null || isRecord(value)],
  errors: listOf(
    'an array of objects, each with a message',
    (error) => typeof (error as { message?: unknown } | null)?.message === 'string',
  ),
  extensions: ['an object', isRecord],
} satisfies Record<string, Check>;

const OF_A_RESULT = keysCalled(
  (key) => `A GraphQL result has data, errors and extensions, and no "${key}". Did you mean { data: { ${key}: … } }?`,
);

export function checkedResult(result: unknown, more: Record<string, Check> = {}): GraphqlResult {
  if (!isRecord(result))
    throw new TypeError(`Expected a GraphQL result, such as { data: {} }, received ${formatValue(result)}.`);
  checkOptions({ ...RESULT, ...more }, result, OF_A_RESULT);
  if (result.data === undefined && result.errors === undefined)
    throw new TypeError('A GraphQL result needs data or errors.');
  const { errors } = result as GraphqlResult;
  // The message of an Error is not among the keys that JSON takes.
  const withMessage = (error: { message: string }): { message: string } =>
    error instanceof Error && !('toJSON' in error) ? { ...error, message: error.message } : error;
  return errors ? { ...result, errors: errors.map(withMessage) } : result;
}

export function checkedReply(reply: unknown): GraphqlReply {
  return checkedResult(reply, { delay: MILLISECONDS });
}
