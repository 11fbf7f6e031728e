import { distance } from 'fastest-levenshtein';
import { parseExactJson } from '../http/exact-json';
import { isRecord } from '../http/json';
import { shortenList } from '../http/masking/format-value';
import { contentOf } from '../http/request-data';
import { formOf, mayBeJson, unreadableBody } from './body';
import type { RequestMatch } from './match-types';
import { DATA, type Subject } from './subject';
import { UNRELATED } from './url';
import { diffValue, type Findings, settle } from './value';

const OPERATION_KEY = /^(id|name|query|variables|operationName|extensions)$/;
const NAME = /^[_a-z]\w{0,199}$/i;
const FIRST_FIELD = /^\s*(?:(?:query|mutation|subscription)\b[^{]{0,2000})?\{\s*([_a-z]\w{0,99})/i;
const MAX_NAMED = 5;

export function diffGraphql(match: NonNullable<RequestMatch['graphql']>, request: Subject): Findings {
  const { operationName, variables } = isRecord(match) ? match : { operationName: match, variables: undefined };
  const operations = readOperations(request);
  if (operations.length === 0) {
    const problem = 'differs: this is not a GraphQL request';
    return (
      (mayBeJson(request) && unreadableBody(request, 'graphql')) || [{ field: 'graphql', problem, distance: UNRELATED }]
    );
  }
  const attempts = operations.map((operation) => [
    ...(operationName === undefined ? [] : diffName(operationName, operationNameOf(operation))),
    ...(variables === undefined ? [] : diffValue(variables, operation.variables ?? {}, 'graphql.variables')),
  ]);
  // A batch matches when any one of its operations does.
  if (attempts.flat().some((finding) => finding instanceof Promise)) {
    return [Promise.all(attempts.map(settle)).then(shortest)];
  }
  return shortest(attempts);
}

/** A name that is nearly right is nearer than one that is not. */
function diffName(expected: unknown, received: unknown): Findings {
  const field = 'graphql.operationName';
  if (typeof expected !== 'string' || typeof received !== 'string' || expected === received)
    return diffValue(expected, received, field);
  return [
    { field, expected, received, distance: 1 + distance(expected, received) / (expected.length + received.length) },
  ];
}

function shortest<Item>(lists: Item[][]): Item[] {
  return lists.reduce((best, list) => (list.length < best.length ? list : best));
}

export function readOperations(request: Subject): Record<string, unknown>[] {
  return [readPayload(request)]
    .flat()
    .filter(isRecord)
    .filter((operation) =>
      [operation.query, operation.operationName, persistedId(operation)].some((part) => typeof part === 'string'),
    );
}

/** Undefined unless the request is a list of operations. */
export function readBatch(request: Subject): unknown[] | undefined {
  const payload = readPayload(request);
  return Array.isArray(payload) ? payload : undefined;
}

/** The hash or id by which a persisted query is asked for. */
export function persistedId(operation: Record<string, unknown>): unknown {
  const { extensions, documentId, doc_id, id, query, variables } = operation;
  const persisted = isRecord(extensions) && isRecord(extensions.persistedQuery) ? extensions.persistedQuery : {};
  // Any JSON may have an `id`, so that counts only among the keys of an operation.
  const isOperation = !query && isRecord(variables) && Object.keys(operation).every((key) => OPERATION_KEY.test(key));
  return persisted.sha256Hash ?? documentId ?? doc_id ?? (isOperation ? id : undefined);
}

function readPayload(request: Subject): unknown {
  if (request.method() === 'GET') {
    const query = request.query();
    const [variables, extensions] = ['variables', 'extensions'].map((name) => parseExactJson(query.get(name) ?? ''));
    return { ...Object.fromEntries(query), variables, extensions };
  }
  const text = contentOf(request[DATA]).bytes?.toString();
  if (/^application\/graphql\s*(;|$)/.test(request[DATA].headers['content-type'] ?? '')) return { query: text };
  const upload = formOf(request)?.find(([name]) => name === 'operations')?.[1];
  return parseExactJson(typeof upload === 'string' ? upload : text);
}

/** Such as `GraphQL CartTotal`, since all requests to one endpoint look alike. Undefined for any other request. */
export function operationsIn(request: Subject): string | undefined {
  const titles = readOperations(request).flatMap((operation) => titleOf(operation) ?? []);
  return titles.length > 0 ? `GraphQL ${shortenList(titles, MAX_NAMED).join(', ')}` : undefined;
}

/** One with no name goes by its first field, or by its hash. */
function titleOf(operation: Record<string, unknown>): string | undefined {
  const name = validNameOf(operation);
  if (name) return name;
  const field = typeof operation.query === 'string' && FIRST_FIELD.exec(operation.query)?.[1];
  if (field) return `{ ${field} }`;
  const id = persistedId(operation);
  return typeof id === 'string' ? `#${id.replace(/^sha256:|\W/g, '').slice(0, 8)}` : undefined;
}

/** Undefined for a name that GraphQL does not allow, and for a search such as `{ "query": "query plans" }`. */
export function validNameOf(operation: Record<string, unknown>): string | undefined {
  const { operationName, query } = operation;
  const isDocument = typeof query === 'string' && query.includes('{');
  const name = isDocument ? operationNameOf(operation) : operationName;
  return typeof name === 'string' && NAME.test(name) ? name : undefined;
}

export function operationNameOf({ operationName, query }: Record<string, unknown>): unknown {
  if (operationName) return operationName;
  const code = String(query).replace(/"""[^]*?"""|"(?:[^"\\\n]|\\.)*"|#.*/g, ' ');
  let depth = 0;
  for (const [lexeme, name] of code.matchAll(/[{}]|\b(?:query|mutation|subscription)\s+(\w+)/g)) {
    if (name && depth === 0) return name;
    if (!name) depth += lexeme === '{' ? 1 : -1;
  }
  return undefined;
}
