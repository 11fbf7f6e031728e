import { decodeFully } from '../http/encoding';
import { parseJson } from '../http/json';
import { forbidsBody } from '../http/raw-response';
import { contentOf } from '../http/request-data';
import { formOf } from '../matchers/body';
import { type StandardSchema, violations } from '../matchers/standard-schema';
import { DATA, type Subject } from '../matchers/subject';
import type { Exchange } from './exchange';
import type { MockEntry } from './mock-entry';
import type { Problems } from './problems';
import type { Decision } from './verdict';

// A mock that is made of a `defineEndpoint` holds each request, and each of its replies, to that endpoint's schemas.

const MAX_VIOLATIONS = 10;

export async function checkRequestContract(
  mock: MockEntry,
  exchange: Exchange,
  request: Subject,
  problems: Problems,
): Promise<void> {
  const schema = mock.matcher.endpoint?.request;
  if (!schema) return;
  const { bytes, gap } = contentOf(request[DATA]);
  const isForm = formOf(request) !== undefined;
  if (gap && !isForm) {
    const heading = `The endpoint at ${mock.site} cannot check ${exchange.label}, as its body was ${gap.why}.`;
    return problems.fail(mock.site.error(`${heading}\n${gap.fix}`));
  }
  const text = bytes?.toString();
  const body = isForm ? Object.fromEntries(request.formData()) : text && jsonOrText(text);
  await check(schema, body, 'request', `The body of ${exchange.label}`, mock, problems);
}

export async function checkReplyContract(
  mock: MockEntry,
  exchange: Exchange,
  verdict: Decision,
  problems: Problems,
): Promise<void> {
  const schema = mock.matcher.endpoint?.response;
  if (!schema || verdict.kind !== 'fulfill') return;
  const { status, body } = verdict.response;
  // The schema is that of a success, and a stream cannot be read without taking it from its receiver.
  if (status >= 300 || !Buffer.isBuffer(body)) return;
  if (forbidsBody(status) || exchange.data.method === 'HEAD') return;
  if (body.length === 0) return;
  const text = decodeFully({ ...verdict.response, body }).body.toString();
  await check(schema, jsonOrText(text), 'response', `The reply to ${exchange.label}`, mock, problems);
}

function jsonOrText(text: string): unknown {
  const json = parseJson(text);
  return json === undefined ? text : json;
}

async function check(
  schema: StandardSchema,
  value: unknown,
  side: 'request' | 'response',
  subject: string,
  mock: MockEntry,
  problems: Problems,
): Promise<void> {
  const found = await violations(schema, value, side);
  if (found.length === 0) return;
  const lines = found.slice(0, MAX_VIOLATIONS).map(({ path, message }) => `  ${path}: ${message}`);
  const heading = `${subject} breaks the ${side} schema of the endpoint mocked at ${mock.site}:`;
  problems.fail(mock.site.error([heading, ...lines].join('\n')));
}
