import type { FieldNode, GraphQLCompositeType, GraphQLObjectType, GraphQLSchema, SelectionSetNode } from 'graphql';
import type { Selections } from '../selections';
import { fieldsOf, objectTypesOf, statedType } from './type-selections';

/** The type that is stated, or else those that have the given fields, are known, are no error, and have a fragment of their own. */
export function likelyTypes(
  schema: GraphQLSchema,
  selections: Selections,
  { type, sets, given }: { type: GraphQLCompositeType; sets: SelectionSetNode[]; given: Record<string, unknown> },
  isKnown: (type: GraphQLObjectType) => boolean,
): readonly GraphQLObjectType[] {
  const stated = statedType(selections, sets, given);
  let types = objectTypesOf(schema, type).filter(({ name }) => stated === undefined || name === stated);
  if (types.length < 2) return types;
  const selected = (one: GraphQLObjectType): Map<string, FieldNode[]> => fieldsOf(schema, selections, one, sets);
  const fewest = Math.min(...types.map((one) => selected(one).size));
  const keys = Object.keys(given).filter((key) => key !== '__typename');
  const withFragments = new Set<string>();
  selections.fieldsIn(sets, (name) => Boolean(withFragments.add(name)));
  const wishes: ((one: GraphQLObjectType) => boolean)[] = [
    (one) => keys.every((key) => selected(one).has(key)),
    (one) => keys.every((key) => selected(one).has(key) || key in one.getFields()),
    isKnown,
    (one) =>
      !/Error|Failure|Problem|NotFound|Invalid|Unauthori[sz]ed|Forbidden/.test([one, ...one.getInterfaces()].join()),
    (one) => selected(one).size > fewest || withFragments.has(one.name),
  ];
  for (const wish of wishes) if (types.length > 1 && types.some(wish)) types = types.filter(wish);
  return types;
}
