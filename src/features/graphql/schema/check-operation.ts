import { getOperationAST, getVariableValues, GraphQLError, type GraphQLSchema, parse, validate } from 'graphql';
import { get, set } from 'jsonpointer';
import { MAX_NESTING } from '../../../contracts/limits';
import type { GraphqlOperation } from '../types';
import { parseJson } from '../../../http/json';
import { masker } from '../../../http/masking/masker';
import { isSecretField, MASK } from '../../../http/masking/names';
import { formOf } from '../../../matchers/body';
import type { Subject } from '../../../matchers/subject';

const A_FILE = 'a file';

const verdicts = new WeakMap<GraphQLSchema, Map<string, readonly GraphQLError[]>>();

/** Why a server would refuse an operation, in graphql-js's words. */
export function refusalsOf(
  schema: GraphQLSchema,
  { query = '', operationName, variables, request }: GraphqlOperation,
): readonly GraphQLError[] {
  if (nestingOf(query) > MAX_NESTING)
    return [new GraphQLError(`The operation is nested deeper than the limit of ${MAX_NESTING} levels.`)];
  let document;
  try {
    document = parse(query);
  } catch (error) {
    return [error as GraphQLError];
  }
  if (!verdicts.has(schema)) verdicts.set(schema, new Map());
  const errors = verdicts.get(schema)!.get(query) ?? validate(schema, document);
  verdicts.get(schema)!.set(query, errors);
  if (errors.length > 0) return errors;
  const operation = getOperationAST(document, operationName);
  if (!operation) return [new GraphQLError(`Unknown operation named "${operationName}".`)];
  if (operation.operation === 'mutation' && request.method() === 'GET')
    return [new GraphQLError('A mutation cannot be sent by GET. Send it by POST.')];
  if (!schema.getRootType(operation.operation))
    return [new GraphQLError(`The schema has no ${operation.operation} type.`)];
  return (
    getVariableValues(schema, operation.variableDefinitions ?? [], withUploads(variables, request as Subject)).errors ??
    []
  );
}

/** The parser calls itself for each level, and would overflow the stack. */
function nestingOf(query: string): number {
  let [depth, deepest] = [0, 0];
  for (const [token] of query.matchAll(/"""[^]*?"""|"(?:\\.|[^"\\\n])*"|#.*|[{}[\]]/g)) {
    if (token === '{' || token === '[') deepest = Math.max(deepest, ++depth);
    else if (token === '}' || token === ']') depth--;
  }
  return deepest;
}

/** A variable that stands for an uploaded file is sent as null, and the form's `map` says where. */
function withUploads(variables: Record<string, unknown>, request: Subject): Record<string, unknown> {
  const map = formOf(request)?.find(([name]) => name === 'map')?.[1];
  if (typeof map !== 'string') return variables;
  const copy = structuredClone(variables);
  for (const place of Object.values(Object(parseJson(map))).flat()) {
    const pointer = String(place)
      .replace(/^(\d+\.)?variables/, '')
      .replaceAll('.', '/');
    if (pointer.startsWith('/') && get(copy, pointer) === null) set(copy, pointer, A_FILE);
  }
  return copy;
}

/** graphql-js quotes the value of a bad variable, which may be or hold a secret. */
export function masked({ message }: GraphQLError, variables: unknown): string {
  const secretsIn = (value: unknown, path: string): string[] => {
    if (typeof value === 'object' && value !== null)
      return Object.entries(value).flatMap(([key, item]) =>
        secretsIn(item, isSecretField(path) ? path : `${path}.${key}`),
      );
    return isSecretField(path) && /^(string|number)$/.test(typeof value) ? [JSON.stringify(value)] : [];
  };
  return masker.text(
    secretsIn(variables, 'variables').reduce((text, secret) => text.replaceAll(secret, MASK), message),
  );
}
