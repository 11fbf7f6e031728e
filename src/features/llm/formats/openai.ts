import type { Failure, Reading } from './format';
import { recordOf } from './read-body';

// What OpenAI's two formats share.

interface ErrorObject {
  message: string;
  type: string;
  param: null;
  code: string | null;
}

const CODES: Record<number, string> = { 401: 'invalid_api_key', 404: 'model_not_found', 429: 'rate_limit_exceeded' };

export function errorOf({ status, message, code }: Failure): ErrorObject {
  return { message, type: errorType(status, code), param: null, code: code ?? CODES[status] ?? null };
}

function errorType(status: number, code: string | undefined): string {
  if (code === 'insufficient_quota') return code;
  // A rate limit's type says which limit was reached.
  if (status === 429) return 'requests';
  return status >= 500 ? 'server_error' : 'invalid_request_error';
}

export function toolChoiceOf(choice: unknown): Reading['toolChoice'] {
  if (choice === 'none' || choice === 'required') return choice;
  const given = recordOf(choice);
  if (given.type !== 'function') return 'auto';
  // Chat Completions has the name one level down.
  const { name } = recordOf(given.function ?? given);
  return typeof name === 'string' ? { name } : 'auto';
}

export function isJsonFormat(format: unknown): boolean {
  const { type } = recordOf(format);
  return type === 'json_schema' || type === 'json_object';
}

export function secondsNow(): number {
  return Math.floor(Date.now() / 1000);
}
