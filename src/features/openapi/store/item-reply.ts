import { isIdName } from '../../../contracts/field-roles';
import { wordsOf } from '../../../contracts/plausible';
import type { Operation } from '../document/operation';
import { asJson, Spot, withValue } from '../generate/edits';
import { mergeOver } from '../generate/merge';
import { type Asked, chooseMedia, type Generated, generateReply, responseFor, usualStatus } from '../generate/replies';
import type { JsonSchema } from '../schema/json-schema';
import type { Item } from './item';
import { shownAs } from './item-view';
import type { Kind } from './kinds';
import { itemIn, jsonReplyOf, listIn } from './slots';
import type { Table } from './table';

/** `schema`'s sample, with `value` at `path`. */
export function enveloped(
  value: unknown,
  path: string[],
  schema: JsonSchema,
  operation: Operation,
  base?: unknown,
): unknown {
  if (path.length === 0) return value;
  const outline = withValue({}, path, Array.isArray(value) ? [] : {});
  return withValue(mergeOver(schema, outline, base, operation.sources.response), path, value);
}

/** A reply that is no view of an item may still give its id: by itself, in an envelope, or as a field such as `petId`. */
function withId(reply: Generated, id: unknown, { noun }: Kind, operation: Operation, isCreate: boolean): Generated {
  const schemas = operation.sources.response;
  const [, media] = chooseMedia(responseFor(operation, reply.status), { contentType: reply.contentType }) ?? [];
  if (!media?.schema) return reply;
  const schema = schemas.of(media.schema);

  if (reply.json === undefined) {
    const isId =
      isCreate &&
      reply.contentType?.startsWith('text/plain') &&
      [id, String(id)].some((one) => schemas.accepts(schema, asJson(one)));
    return isId ? { ...reply, body: String(id) } : reply;
  }

  const isItsId = (name: string): boolean => {
    const [, of] = /^(.+) id$/.exec(wordsOf(name)) ?? [];
    if (of === undefined) return isIdName(name);
    return /^(new|created|insert(ed)?|deleted)$/.test(of) || noun.startsWith(of);
  };
  const scalars = new Spot(reply.json, undefined, { schema, schemas }).all.filter(
    (spot) => spot.path.length <= 2 && /^(string|number)$/.test(typeof spot.value),
  );
  const isPayload = (spot: Spot): boolean => isCreate && /^(|data|result|value|payload)$/i.test(spot.path.join());
  const spot = scalars.find(({ name }) => isItsId(name)) ?? scalars.find(isPayload);
  const json = (spot ? [id, String(id), Number(id)] : [])
    .filter((one) => String(one) === String(id))
    .map((one) => withValue(reply.json, spot!.path, one))
    .find((one) => schemas.accepts(schema, asJson(one)));
  return json === undefined ? reply : { ...reply, json };
}

/** An operation's reply, with as much of the item as that shows. */
export function itemReply(
  kind: Kind,
  operation: Operation,
  item: Item,
  asked: Asked,
  { status = usualStatus(operation), isCreate = false } = {},
): Generated {
  const reply = generateReply(operation, { status }, { ...asked, url: undefined });
  const schemas = operation.sources.response;
  const { schema } = jsonReplyOf(operation, status) ?? {};
  const id = item.fields[kind.idField];
  const bare = (): Generated => withId(reply, id, kind, operation, isCreate);
  if (!schema || typeof reply.json !== 'object' || reply.json === null) return bare();
  const isId = (name: string): boolean => name === kind.idField;
  const own = itemIn(schema, schemas, isId);
  const list = own ? undefined : listIn(schema, schemas, isId);
  // A reply that names none of the item's fields, such as `{ ok: true }`, is no view of it.
  const isView = Object.keys(schema).length === 0 || Object.keys(reply.json).some((name) => name in item.fields);
  const slot = own ?? list ?? (isView ? { path: [], schema } : undefined);
  if (!slot) return bare();
  const view = shownAs(item, slot.schema, operation);
  const json = enveloped(list ? [view] : view, slot.path, schema, operation, reply.json);
  if (!schemas.passes(schema, asJson(json))) return bare();
  return (own ?? list) ? { ...reply, json } : withId({ ...reply, json }, id, kind, operation, false);
}

/** The URL of an item that `operation` made at `address`. It is beneath that if the item's own path cannot be filled in. */
export function itemUrl(table: Table, item: Item, operation: Operation, address: string): string {
  const { origin, pathname } = new URL(address);
  const sent = pathname.replace(/\/$/, '').split('/');
  const own = operation.path.skeleton.split('/');
  const baseLength = sent.length - own.length;
  const wanted = table.kind.itemOperation?.path.skeleton.split('/').slice(0, -1);
  const filled = wanted?.map((segment, index) => (segment === own[index] ? sent[baseLength + index]! : segment));
  const above = filled && !filled.join('').includes('{}') ? [...sent.slice(0, baseLength), ...filled] : sent;
  return origin + [...above, encodeURIComponent(table.idOf(item))].join('/');
}
