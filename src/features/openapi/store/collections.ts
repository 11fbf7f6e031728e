import { isRecord } from '../../../http/json';
import { isAsideName, isIdName, isRowsName } from '../../../contracts/field-roles';
import { wordsOf } from '../../../contracts/plausible';
import type { JsonSchema } from '../schema/json-schema';
import { isJsonType } from '../document/media-types';
import type { Operation } from '../document/operation';
import type { Operations } from '../document/operations';
import type { RawNode } from '../document/references';
import { concreteType } from '../generate/render';
import { chooseMedia, responseFor, usualStatus } from '../generate/replies';
import type { Schemas } from '../schema/schemas';
import { Shape } from '../schema/shape';

const ITEM_PATH = /^(.*)\/\{\}(\.\w+)?$/;
/** How many objects may lie around an item or a list. */
const MAX_WRAPPERS = 2;

/** A path with an item's path beneath it. */
export interface Collection {
  /** The skeleton of its own path. */
  path: string;
  /** Its own operations, and those of its items. */
  outer: Operation[];
  inner: Operation[];
  /** The field of an item that its path names it by. */
  idField: string;
  /** The fullest account of an item, and the operation that gives it. */
  item: { schema: JsonSchema; operation: Operation };
}

/** Where a reply keeps an item, or its list of them. */
export interface Slot {
  path: string[];
  schema: JsonSchema;
}

const known = new WeakMap<Operations, Map<string, Collection | undefined>>();

/** The collection that an operation belongs to, if any. */
export function collectionOf({ path: { skeleton } }: Operation, operations: Operations): Collection | undefined {
  const [, above, suffix = ''] = ITEM_PATH.exec(skeleton) ?? [];
  return (
    (above === undefined ? undefined : collectionAt(above + suffix, operations)) ?? collectionAt(skeleton, operations)
  );
}

export function collectionAt(path: string, operations: Operations): Collection | undefined {
  if (!known.has(operations)) known.set(operations, new Map());
  const found = known.get(operations)!;
  if (!found.has(path)) found.set(path, describe(path, operations));
  return found.get(path);
}

/** Whose reply says most of what an item is like. */
const BEST_FIRST = ['read', 'write', 'list', 'delete'] as const;

function describe(path: string, { all }: Operations): Collection | undefined {
  const itemPaths = [`${path}/{}`, path.replace(/\.\w+$/, '/{}$&')];
  const outer = all.filter((one) => one.path.skeleton === path && /^(GET|POST)$/.test(one.method));
  const inner = all.filter((one) => one.path.skeleton !== path && itemPaths.includes(one.path.skeleton));
  if (outer.length === 0 || inner.length === 0 || path.endsWith('{}')) return undefined;
  const roleOf = (operation: Operation): (typeof BEST_FIRST)[number] => {
    if (operation.method === 'GET') return inner.includes(operation) ? 'read' : 'list';
    return operation.method === 'DELETE' ? 'delete' : 'write';
  };
  const rank = (operation: Operation): number => BEST_FIRST.indexOf(roleOf(operation));
  const wanted = idNames(inner[0]!.path.names.at(-1)!, path);
  for (const operation of [...inner, ...outer].toSorted((a, b) => rank(a) - rank(b))) {
    const { references, response: schemas } = operation.sources;
    const whole = references.unlessFlawed(() => jsonReplyOf(operation)?.schema);
    if (!whole) continue;
    const isList = roleOf(operation) === 'list';
    for (const isId of wanted) {
      const slot = isList ? listIn(whole, schemas, isId) : itemIn(whole, schemas, isId);
      const item = slot && (isList ? itemIn(slot.schema, schemas, isId)! : slot).schema;
      if (!item) continue;
      const idField = namesOf(item, schemas).find(isId)!;
      const rules = [...Shape.of(item, schemas)].flatMap((shape) => [...Shape.of(shape.property(idField), schemas)]);
      if (rules.some(({ types }) => /string|integer|number/.test(String(types))))
        return { path, outer, inner, idField, item: { schema: item, operation } };
    }
  }
  return undefined;
}

/** For `/pets/{pet_name}`: `petName`, then `name`, then `id`. */
function idNames(parameter: string, path: string): ((name: string) => boolean)[] {
  const words = wordsOf(parameter);
  const kind = wordsOf(path.split('/').at(-1)!);
  return [
    // In `/comments/{comment}` it is the comment's id, and not its text.
    (name) => kind.startsWith(words.replace(/y$/, '')) && isIdName(name),
    (name) => wordsOf(name) === words,
    (name) => wordsOf(name) === words.split(' ').at(-1),
    isIdName,
    (name) => words.endsWith(` ${wordsOf(name)}`),
    (name) => wordsOf(name).endsWith(' id') && kind.startsWith(wordsOf(name).replace(/y? id$/, '')),
    (name) => isHandle(name, parameter),
  ];
}

/** Whether a parameter that does not say what it is, such as `{repo}`, may stand for this field. */
export function isHandle(field: string, parameter: string): boolean {
  return !wordsOf(parameter).endsWith('id') && (field === parameter || /^(name|slug|login|key|code)$/i.test(field));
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
