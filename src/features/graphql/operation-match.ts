import { createHash } from 'node:crypto';
import { types } from 'node:util';
import { ANYTHING, type Check, checkOptions, TEXT } from '../../checks/options';
import { isRecord } from '../../http/json';
import { formatValue } from '../../http/masking/format-value';
import type { NetworkRequest } from '../../http/request-types';
import { isAsymmetric } from '../../matchers/asymmetric';
import { operationNameOf, persistedId, readOperations } from '../../matchers/graphql';
import type { RequestMatch } from '../../matchers/match-types';
import type { Scope } from '../../matchers/matcher';
import type { Subject } from '../../matchers/subject';
import type { OperationConditions } from './types';

const NAME: Check = [
  'a string or RegExp',
  (value) => typeof value === 'string' || types.isRegExp(value) || isAsymmetric(value),
];
const KEYS = { operationName: NAME, variables: ANYTHING, url: ANYTHING, hash: TEXT };

/** A GraphQL request is a POST, or a GET with a query. */
export const GRAPHQL_SCOPE: Scope = {
  admits: (url, method) =>
    method === 'POST' ||
    (method === 'GET' && /[?&](query|operationName|extensions|documentId|doc_id|variables)=/.test(url)),
};

/** The first argument of `network.graphql` as an ordinary match, and in words. */
export function toOperationMatch(given: unknown): { match: RequestMatch; description: string; isByHash: boolean } {
  const { operationName, variables, url, hash } = conditionsOf(given);
  const where = (request: NetworkRequest): boolean =>
    readOperations(request as Subject).some((operation) => hasHash(operation, hash!));
  const details = [
    operationName ?? 'any operation',
    hash && `with hash ${hash}`,
    variables !== undefined && formatValue({ variables }),
  ];
  return {
    match: { url, graphql: { operationName, variables }, ...(hash && { where }) },
    description: `GraphQL ${details.filter(Boolean).join(' ')}`,
    isByHash: hash !== undefined,
  };
}

function conditionsOf(given: unknown): OperationConditions {
  if (types.isRegExp(given) || (typeof given === 'string' && /^[_a-z]\w*$/i.test(given)))
    return { operationName: given };
  if (typeof given === 'string' || given instanceof String) {
    if (given.includes('{')) return named(operationNameOf({ query: String(given) }));
    throw new TypeError(
      `${formatValue(String(given))} is not the name of an operation. To name an endpoint, give { operationName, url }.`,
    );
  }
  if (!isRecord(given))
    throw new TypeError(
      `Expected an operation's name, a document or { operationName, variables, url, hash }, received ${formatValue(given)}.`,
    );
  if (Array.isArray(given.definitions)) {
    const operations = given.definitions.filter((definition) => definition?.kind === 'OperationDefinition');
    if (operations.length !== 1)
      throw new TypeError(`The document must have one operation, and has ${operations.length}.`);
    return named(operations[0].name?.value);
  }
  checkOptions(KEYS, given);
  return given;
}

function named(operationName: unknown): OperationConditions {
  if (typeof operationName === 'string') return { operationName };
  throw new TypeError("The document's operation has no name, so nothing tells it from another. Give it one.");
}

function hasHash(operation: Record<string, unknown>, hash: string): boolean {
  const { query } = operation;
  const sent =
    persistedId(operation) ?? (typeof query === 'string' ? createHash('sha256').update(query).digest('hex') : '');
  const bare = (text: unknown): string => String(text).replace(/^sha256:/, '');
  return bare(sent) === bare(hash) || operation.id === hash;
}
