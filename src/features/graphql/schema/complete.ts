import { type DocumentNode, executeSync, getOperationAST, parse, TypeInfo, visit, visitWithTypeInfo } from 'graphql';
import type { Selections } from '../selections';
import type { GraphqlOperation, GraphqlResult } from '../types';
import type { Violation } from '../../../contracts/violation';
import { Filler } from './filler';
import type { World } from './place';

let occasions = 0;

/** A result for a valid operation, with all that the given one leaves out of its data. */
export function complete(
  world: World,
  operation: GraphqlOperation,
  selections: Selections,
  result: GraphqlResult,
): { result: GraphqlResult; faults: Violation[]; remarks: Violation[] } {
  if (result.data === undefined || result.data === null) return { result, faults: [], remarks: [] };
  const given = { ...introspect(world, operation), ...result.data };
  const failedPaths = result.errors?.flatMap(({ path }) => path?.join('.') ?? []) ?? [];
  // Each mutation and each event makes new things, while a query finds the same ones again.
  const key = selections.operation.operation === 'query' ? '' : String(++occasions);
  const { data, ...findings } = new Filler(world, selections, failedPaths).fill(given, key);
  return { result: { ...result, data }, ...findings };
}

/** Runs only the fields that ask about the schema, so that no resolver of the user's own is called. */
function introspect({ schema }: World, { query = '', operationName, variables }: GraphqlOperation): object {
  if (!/\b__(schema|type)\b/.test(query)) return {};
  const roots = schema.getQueryType()!.getFields();
  const types = new TypeInfo(schema);
  const document: DocumentNode = visit(
    parse(query),
    visitWithTypeInfo(types, {
      Field: {
        leave: ({ name }) => (types.getParentType() === schema.getQueryType() && roots[name.value] ? null : undefined),
      },
    }),
  );
  if (getOperationAST(document, operationName)?.operation !== 'query') return {};
  return executeSync({ schema, document, operationName, variableValues: variables }).data ?? {};
}
