import { ANYTHING, type Check, passes, shape, wholeNumber } from '../checks/options';
import { isFeed } from '../http/raw-response';
import { isAsymmetric } from './asymmetric';
import { diffJsonText, NEVER_JSON } from './body';
import { diffHeaderFields, FIELDS } from './fields';
import type { ResponseMatch } from './match-types';
import { unchecked } from './mismatch';
import { type ArrivedResponse, RESPONSE, type Subject } from './subject';
import { diffValue, type Findings } from './value';

const STATUS_CLASS = /^[1-5]xx$/i;
const STATUS: Check = ['a status', isStatus];
const CODE = /^text\/css|javascript/i;

export const RESPONSE_MATCH: Check = shape(
  "{ status, headers, json }, whose status is a number, a class such as '5xx' or an asymmetric matcher",
  { status: STATUS, headers: FIELDS, json: ANYTHING },
);

function isStatus(value: unknown): boolean {
  if (typeof value === 'string') return STATUS_CLASS.test(value);
  return isAsymmetric(value) || passes(wholeNumber(100, 999), value);
}

export function diffResponse({ status, headers = {}, json }: ResponseMatch, request: Subject): Findings {
  const response = request[RESPONSE];
  if (response.state === 'unknown') return [unchecked('response', 'it was', response.gap)];
  if (response.state === 'none') return [{ field: 'response', problem: `differs: there is none, as ${response.why}` }];
  const gapFor = (name: string): typeof response.headerGap =>
    name in response.headers ? undefined : response.headerGap;
  return [
    ...(status === undefined ? [] : diffStatus(status, response.status)),
    ...diffHeaderFields(headers, response.headers, 'response.headers', gapFor),
    ...(json === undefined ? [] : diffContent(json, response)),
  ];
}

function diffStatus(expected: ResponseMatch['status'], received: number): Findings {
  const field = 'response.status';
  if (typeof expected !== 'string') return diffValue(expected, received, field);
  return expected[0] === String(received)[0] ? [] : [{ field, expected, received }];
}

function diffContent(expected: unknown, response: ArrivedResponse): Findings {
  const field = 'response.json';
  const { bytes, gap } = response.content();
  if (!gap) return diffJsonText(expected, bytes?.toString(), field);
  // A feed may never end, and for an asset that has gone Playwright would ask the real server again.
  const type = response.headers['content-type'] ?? '';
  const isOtherKind = isFeed(type) || NEVER_JSON.test(type) || CODE.test(type);
  if (isOtherKind) return [{ field, problem: `differs: the body is ${type}`, distance: 2 }];
  return [unchecked(field, 'the body was', gap)];
}
