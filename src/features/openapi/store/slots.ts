import { isAsideName, isIdName, isRowsName } from '../../../contracts/field-roles';
import { wordsOf } from '../../../contracts/plausible';
import { isRecord } from '../../../http/json';
import { isJsonType } from '../document/media-types';
import type { Operation } from '../document/operation';
import type { RawNode } from '../document/references';
import { concreteType } from '../generate/render';
import { chooseMedia, responseFor, usualStatus } from '../generate/replies';
import type { JsonSchema } from '../schema/json-schema';
import type { Schemas } from '../schema/schemas';
import { Shape } from '../schema/shape';

/** How many objects may lie around an item or a list. */
const MAX_WRAPPERS = 2;

/** Where a reply keeps an item, or its list of them. */
export interface Slot {
  path: string[];
  schema: JsonSchema;
}

/** Where a reply keeps its rows, and where each row keeps its item. */
export interface Rows {
  list: Slot;
  item: Slot;
}

export function jsonReplyOf(
  operation: Operation,
  status = usualStatus(operation),
): { media: RawNode; schema: JsonSchema } | undefined {
  const [type, media] = chooseMedia(responseFor(operation, status), {}) ?? [];
  if (!type || !isRecord(media) || !isJsonType(concreteType(type))) return undefined;
  return { media, schema: operation.sources.response.of(media.schema) };
}

export function namesOf(schema: JsonSchema, schemas: Schemas): string[] {
  return [...new Set([...Shape.of(schema, schemas)].flatMap((shape) => shape.propertyNames))];
}

/** The schema and those of its fields, the shallowest first. */
function slotsIn(schema: JsonSchema, schemas: Schemas): Slot[] {
  const slots: Slot[] = [{ path: [], schema }];
  for (const { path, schema: outer } of slots) {
    const shape =
      path.length < MAX_WRAPPERS && [...Shape.of(outer, schemas)].find((one) => one.propertyNames.length > 0);
    if (!shape) continue;
    const names = shape.propertyNames.filter((name) => !/^(errors?|meta(data)?|_?links)$/i.test(name));
    const likelyFirst = names.toSorted((a, b) => Number(isRowsName(b)) - Number(isRowsName(a)));
    for (const name of likelyFirst) slots.push({ path: [...path, name], schema: shape.property(name) });
  }
  return slots;
}

export function itemIn(schema: JsonSchema, schemas: Schemas, isId: (name: string) => boolean): Slot | undefined {
  // What has an id of its own is a thing, and no envelope of the things that it refers to.
  const own = namesOf(schema, schemas);
  if (own.some(isId)) return { path: [], schema };
  if (own.some(isIdName) && !own.includes('data')) return undefined;
  return slotsIn(schema, schemas).find((slot) => namesOf(slot.schema, schemas).some(isId));
}

/** Its `schema` is that of one row. */
export function listIn(schema: JsonSchema, schemas: Schemas, isId: (name: string) => boolean): Slot | undefined {
  const lists = slotsIn(schema, schemas).flatMap(({ path, schema: list }) => {
    const row = [...Shape.of(list, schemas)].find(({ types }) => types.includes('array'))?.item(0);
    return row && itemIn(row, schemas, isId) ? [{ path, schema: row }] : [];
  });
  return lists.find(({ path }) => !isAsideName(path.at(-1) ?? '')) ?? lists[0];
}

export function rowsIn(operation: Operation, idField: string): Rows | undefined {
  const schemas = operation.sources.response;
  const isId = (name: string): boolean => name === idField;
  const whole = jsonReplyOf(operation)?.schema;
  const list = whole && listIn(whole, schemas, isId);
  return list && { list, item: itemIn(list.schema, schemas, isId)! };
}

/** Whether its reply is a list of objects, and not a thing that has one among its fields. */
export function holdsRows(operation: Operation): boolean {
  const { references, response: schemas } = operation.sources;
  const isRows = (): boolean => {
    const whole = jsonReplyOf(operation)?.schema;
    const list = whole && listIn(whole, schemas, () => true);
    if (!list) return false;
    const names = namesOf(whole, schemas);
    if (names.some(isIdName) && !names.includes('data')) return false;
    const key = list.path.at(-1);
    if (key === undefined || isRowsName(key) || names.length === 1) return true;
    return wordsOf(operation.path.text).includes(wordsOf(key));
  };
  return references.unlessFlawed(isRows) ?? false;
}
