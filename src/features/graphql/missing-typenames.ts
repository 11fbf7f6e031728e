import type { SelectionSetNode } from 'graphql';
import { isRecord } from '../../http/json';
import { typeTestFor } from './fragment-types';
import { type Selections, setsOf } from './selections';

/** The objects of a result whose `__typename` the operation selects, and which lack it. */
export function missingTypenames(
  selections: Selections,
  value: unknown,
  sets: SelectionSetNode[] = [selections.operation.selectionSet],
  path = 'data',
): string[] {
  if (Array.isArray(value)) return value.flatMap((item) => missingTypenames(selections, item, sets, `${path}[]`));
  if (!isRecord(value)) return [];
  return [...selections.fieldsIn(sets, typeTestFor(value, selections, sets))].flatMap(([key, nodes]) => {
    if (nodes[0]!.name.value === '__typename') return value[key] === undefined ? [path] : [];
    return missingTypenames(selections, value[key], setsOf(nodes), `${path}.${key}`);
  });
}
