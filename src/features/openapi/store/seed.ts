import { refuseIfTooDeep } from '../../../contracts/limits';
import type { Violation } from '../../../contracts/violation';
import { isRecord } from '../../../http/json';
import { formatValue } from '../../../http/masking/format-value';
import { faultsOf } from '../check/faults';
import { remarksOn } from '../check/remarks';
import type { Operation } from '../document/operation';
import { asJson } from '../generate/edits';
import { mergeOver } from '../generate/merge';
import type { Fields, Item } from './item';
import { shownAs } from './item-view';
import type { Kind } from './kinds';
import { parentsIn } from './parents';
import { rowsIn } from './slots';
import type { Table } from './table';

export interface Seeded {
  /** The items as they now are. */
  views: Fields[];
  /** What is wrong with those that were given. */
  faults: Violation[];
}

/** Adds a test's items to the list that an operation reads. `params` name the parents of a nested one. */
export function seedTable(table: Table, operation: Operation, items: unknown, params: Fields): Seeded {
  const { kind } = table;
  if (!Array.isArray(items) || !items.every(isRecord))
    throw new TypeError(`seed() takes an array of objects, received ${formatValue(items)}.`);
  refuseIfTooDeep(items);
  const stray = Object.keys(params).find((name) => !operation.path.names.includes(name));
  if (stray) throw new TypeError(`${operation.label} has no path parameter "${stray}".`);
  // An item with no id must not be given one that a later item brings.
  for (const { [kind.idField]: id } of items) if (id !== undefined) table.ids.add(String(id));

  const added = copyOf(items).map((fields) => {
    const parents = parentsOf(fields, operation, params, kind);
    const id = fields[kind.idField];
    if (id !== undefined && table.withId(String(id), parents === 'any' ? [] : parents))
      throw new TypeError(`${operation.label} already has an item whose ${kind.idField} is ${formatValue(id)}.`);
    return table.add(fields, parents, operation.path.skeleton);
  });
  return {
    views: added.map((item, index) => withRest(shownAs(item, kind.schema, kind.operation), items[index]!)),
    faults: items.flatMap((fields, index) => seedFaults(kind, operation, fields, `items[${index}]`)),
  };
}

function parentsOf(fields: Fields, operation: Operation, params: Fields, kind: Kind): Item['parents'] {
  const { names } = operation.path;
  const values = parentsIn(operation, names, kind).map(({ name, field }) => params[name] ?? (field && fields[field]));
  if (values.every((value) => value !== undefined && typeof value !== 'object'))
    return parentsIn(operation, values.map(String), kind);
  if (Object.keys(params).length > 0) throw new TypeError(`params must give each of ${names.join(', ')}.`);
  return 'any';
}

/** A seed may have the fields of the list's rows, and those of the item's own reply. */
function seedFaults(kind: Kind, list: Operation, fields: object, path: string): Violation[] {
  const schemas = list.sources.response;
  const isOfSubtype = ({ keyword }: Violation): boolean => keyword === 'discriminator';
  const views = new Set([kind.schema, rowsIn(list, kind.idField)?.item.schema ?? kind.schema]);
  const ofEach = [...views].map((schema) => {
    const value = asJson(mergeOver(schema, fields, undefined, schemas));
    return [
      ...faultsOf(schema, value, schemas, path),
      ...remarksOn(schema, value, schemas, path).filter(isOfSubtype),
      ...remarksOn(schema, asJson(fields), schemas, path).filter((one) => !isOfSubtype(one)),
    ];
  });
  const isInEach = ({ path: at }: Violation): boolean => ofEach.every((all) => all.some((one) => one.path === at));
  return ofEach.flat().filter((one) => !/^(undeclared|additionalProperties)$/.test(one.keyword) || isInEach(one));
}

/** A seed may have fields that only the list shows. */
function withRest(view: Fields, given: Fields): Fields {
  const rest = Object.entries(given).filter(([name, value]) => value !== undefined && !(name in view));
  return { ...view, ...Object.fromEntries(rest) };
}

/** So that a test which changes its own arrays and objects does not change the API. */
function copyOf<Value>(value: Value): Value {
  if (Array.isArray(value)) return value.map(copyOf) as Value;
  if (!isRecord(value) || typeof value.toJSON === 'function') return value;
  return Object.fromEntries(Object.entries(value).map(([name, field]) => [name, copyOf(field)])) as Value;
}
