import { types } from 'node:util';
import { ANYTHING, type Check, checkOptions, FUNCTION, keysCalled, passes, shape, TEXT } from '../checks/options';
import { NOT_YET_REPORTED, OF_UNKNOWN_TYPE } from '../http/unseen';
import { isAsymmetric } from './asymmetric';
import { diffBody, diffForm, diffJson } from './body';
import { diffHeaders, diffQuery, FIELDS } from './fields';
import { diffGraphql } from './graphql';
import type { RequestMatch } from './match-types';
import { unchecked } from './mismatch';
import { diffResponse, RESPONSE_MATCH } from './response';
import { AWAITS_REPORT, MAY_BE, type Subject } from './subject';
import { diffValue, type Findings } from './value';
import { diffWhere } from './where';

export type Conditions = Required<Omit<RequestMatch, 'url' | 'method' | 'kind'>>;

interface Rule<Expected> {
  check: Check;
  diff(expected: Expected, request: Subject): Findings;
}

/** In the order in which they are tried. `where` comes before `response`, so that it can rule out a request that has none yet. */
export const RULES: { [Key in keyof Conditions]: Rule<Conditions[Key]> } = {
  source: {
    check: ['"browser" or "server"', (value) => value === 'browser' || value === 'server'],
    diff: (expected, request) => diffValue(expected, request.source(), 'source'),
  },
  resourceType: {
    check: TEXT,
    diff(expected, request) {
      if (request[AWAITS_REPORT]) return [unchecked('resourceType', 'the request was', NOT_YET_REPORTED)];
      const findings = diffValue(expected, request.resourceType(), 'resourceType');
      const isOpen = findings.length > 0 && request[MAY_BE]?.some((type) => diffValue(expected, type, '').length === 0);
      return isOpen ? [unchecked('resourceType', 'the request was', OF_UNKNOWN_TYPE)] : findings;
    },
  },
  query: { check: FIELDS, diff: diffQuery },
  headers: { check: FIELDS, diff: diffHeaders },
  json: { check: ANYTHING, diff: diffJson },
  form: { check: FIELDS, diff: diffForm },
  body: {
    check: [
      'a string, RegExp or Buffer (use json or form for an object)',
      (value) => isText(value) || value instanceof Uint8Array || isAsymmetric(value),
    ],
    diff: diffBody,
  },
  graphql: {
    check: ['an operation name or { operationName, variables }', (value) => isText(value) || passes(OPERATION, value)],
    diff: diffGraphql,
  },
  where: { check: FUNCTION, diff: diffWhere },
  response: { check: RESPONSE_MATCH, diff: diffResponse },
};

const OPERATION = shape('an operation', { operationName: ANYTHING, variables: ANYTHING });
export const KEYS = Object.keys(RULES) as (keyof Conditions)[];
const CHECKS = { url: ANYTHING, method: TEXT, ...Object.fromEntries(KEYS.map((key) => [key, RULES[key].check])) };
const OF_A_MATCH = keysCalled((key, known) => `Unknown match key "${key}". Use ${known}.`);

function isText(value: unknown): boolean {
  return typeof value === 'string' || types.isRegExp(value);
}

export function checkConditions(match: RequestMatch): void {
  checkOptions(CHECKS, match, OF_A_MATCH);
}

export function diff([key, expected]: [keyof Conditions, unknown], request: Subject): Findings {
  return (RULES[key] as Rule<unknown>).diff(expected, request);
}
