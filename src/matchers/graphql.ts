import { parseForm } from '../http/form';
import { isRecord, parseJson } from '../http/json';
import type { NetworkRequest } from '../http/request-types';
import { unreadableBody } from './body';
import type { RequestMatch } from './match-types';
import { diffValue, type Findings, settle } from './value';

export function diffGraphql(match: NonNullable<RequestMatch['graphql']>, request: NetworkRequest): Findings {
  const { operationName, variables } = isRecord(match) ? match : { operationName: match, variables: undefined };
  const operations = readOperations(request);
  if (operations.length === 0) {
    const problem = 'differs: this is not a GraphQL request';
    return unreadableBody(request, 'graphql') ?? [{ field: 'graphql', problem, distance: 10 }];
  }
  const attempts = operations.map((operation) => [
    ...(operationName === undefined ? [] : diffValue(operationName, nameOf(operation), 'graphql.operationName')),
    ...(variables === undefined ? [] : diffValue(variables, operation.variables ?? {}, 'graphql.variables')),
  ]);
  // A batch matches when any one of its operations does.
  if (attempts.flat().some((finding) => finding instanceof Promise)) {
    return [Promise.all(attempts.map(settle)).then(shortest)];
  }
  return shortest(attempts);
}

function shortest<Item>(lists: Item[][]): Item[] {
  return lists.reduce((best, list) => (list.length < best.length ? list : best));
}

function readOperations(request: NetworkRequest): Record<string, unknown>[] {
  return [readPayload(request)]
    .flat()
    .filter(isRecord)
    .filter(({ query, operationName }) => typeof query === 'string' || typeof operationName === 'string');
}

function readPayload(request: NetworkRequest): unknown {
  if (request.method() === 'GET') {
    const query = request.query();
    return { ...Object.fromEntries(query), variables: parseJson(query.get('variables')) };
  }
  if (request.bodyState() === 'dropped') return undefined;
  const contentType = request.headers()['content-type'] ?? '';
  if (/^application\/graphql\s*(;|$)/.test(contentType)) return { query: request.postData() };
  const upload = parseForm(request.postDataBuffer(), contentType)?.find(([name]) => name === 'operations')?.[1];
  return parseJson(typeof upload === 'string' ? upload : request.postData());
}

function nameOf({ operationName, query }: Record<string, unknown>): unknown {
  if (operationName) return operationName;
  const code = String(query).replace(/"""[^]*?"""|"(?:[^"\\\n]|\\.)*"|#.*/g, ' ');
  let depth = 0;
  for (const [lexeme, name] of code.matchAll(/[{}]|\b(?:query|mutation|subscription)\s+(\w+)/g)) {
    if (name && depth === 0) return name;
    if (!name) depth += lexeme === '{' ? 1 : -1;
  }
  return undefined;
}
