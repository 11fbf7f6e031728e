import {
  type FieldNode,
  type GraphQLCompositeType,
  type GraphQLObjectType,
  type GraphQLSchema,
  isAbstractType,
  type SelectionSetNode,
} from 'graphql';
import type { Selections } from '../selections';

export function objectTypesOf(schema: GraphQLSchema, type: GraphQLCompositeType): readonly GraphQLObjectType[] {
  return isAbstractType(type) ? schema.getPossibleTypes(type) : [type];
}

/** The fields that an operation selects of an object of one type. */
export function fieldsOf(
  schema: GraphQLSchema,
  selections: Selections,
  type: GraphQLObjectType,
  sets: SelectionSetNode[],
): Map<string, FieldNode[]> {
  return selections.fieldsIn(sets, typeTestOf(schema, type));
}

export function typeTestOf(schema: GraphQLSchema, type: GraphQLObjectType): (condition: string) => boolean {
  return (name) => {
    const condition = schema.getType(name);
    return condition === type || (isAbstractType(condition) && schema.isSubType(condition, type));
  };
}

/** What a value says its type is, under `__typename` or an alias of that. */
export function statedType(selections: Selections, sets: SelectionSetNode[], value: Record<string, unknown>): unknown {
  const keys = [...selections.fieldsIn(sets)]
    .filter(([, [node]]) => node!.name.value === '__typename')
    .map(([key]) => key);
  return ['__typename', ...keys].map((key) => value[key]).find((name) => name !== undefined);
}
