import type { SelectionSetNode } from 'graphql';
import type { Selections } from './selections';

type TypeTest = (condition: string) => boolean;

const known = new WeakMap<object, TypeTest>();

/** For an object that a schema has made, and that may have no `__typename` to say what it is. */
export function noteType(value: object, test: TypeTest): void {
  known.set(value, test);
}

/** Which fragments apply to an object of a result. With no schema, one that names its `__typename` rules out the others. */
export function typeTestFor(
  value: Record<string, unknown>,
  selections: Selections,
  sets: SelectionSetNode[],
): TypeTest {
  const test = known.get(value);
  if (test) return test;
  const named = new Set<unknown>();
  selections.fieldsIn(sets, (name) => Boolean(named.add(name)));
  return (name) => name === value.__typename || !named.has(value.__typename);
}
