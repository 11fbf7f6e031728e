import { isIdName } from '../../../contracts/field-roles';
import { wordsOf } from '../../../contracts/plausible';
import type { Violation } from '../../../contracts/violation';
import { type Collection, itemIn, jsonReplyOf, listIn, type Slot } from './collections';
import { asJson, Spot, withValue } from '../generate/edits';
import { faultsOf, passes } from '../check/faults';
import { type Item, viewOf } from './item-view';
import type { JsonSchema } from '../schema/json-schema';
import { mergeOver } from '../generate/merge';
import type { Operation } from '../document/operation';
import { remarksOn } from '../check/remarks';
import {
  type Asked,
  chooseMedia,
  countHeaders,
  type Generated,
  generateReply,
  responseFor,
  sampleOf,
  usualStatus,
} from '../generate/replies';
import type { Shelf } from './shelf';
import { tidy } from '../generate/tidy';
import { unheededKeys, type Window, windowOf } from '../generate/window';

/** `schema`'s sample, with `value` at `path`. */
function enveloped(value: unknown, path: string[], schema: JsonSchema, operation: Operation, base?: unknown): unknown {
  if (path.length === 0) return value;
  const outline = withValue({}, path, Array.isArray(value) ? [] : {});
  return withValue(mergeOver(schema, outline, base, operation.sources.response), path, value);
}

function shown(item: Item, slot: Slot, operation: Operation): Record<string, unknown> {
  const view = viewOf(item, slot.schema, operation);
  // A field that only this view has keeps its value in any other.
  item.fields = { ...view, ...item.fields };
  return view;
}

/** A reply that is no view of an item may still give its id: by itself, in an envelope, or as a field such as `petId`. */
function withId(reply: Generated, id: unknown, { path, outer }: Collection, operation: Operation): Generated {
  const schemas = operation.sources.response;
  const [, media] = chooseMedia(responseFor(operation, reply.status), { contentType: reply.contentType }) ?? [];
  if (!media?.schema) return reply;
  const schema = schemas.of(media.schema);
  const isCreate = outer.includes(operation);
  if (reply.json === undefined) {
    const isId =
      isCreate &&
      reply.contentType?.startsWith('text/plain') &&
      [id, String(id)].some((one) => schemas.accepts(schema, asJson(one)));
    return isId ? { ...reply, body: String(id) } : reply;
  }
  const kind = wordsOf(path.split('/').at(-1)!);
  const isItsId = (name: string): boolean => {
    const [, of] = /^(.+) id$/.exec(wordsOf(name)) ?? [];
    return (
      isIdName(name) ||
      (of !== undefined && (/^(new|created|insert(ed)?|deleted)$/.test(of) || kind.startsWith(of.replace(/y$/, ''))))
    );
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

export function itemReply(
  collection: Collection,
  operation: Operation,
  item: Item,
  asked: Asked,
  status = usualStatus(operation),
): Generated {
  const reply = generateReply(operation, { status }, asked);
  const schemas = operation.sources.response;
  const { schema } = jsonReplyOf(operation, status) ?? {};
  const { idField } = collection;
  const bare = (): Generated => withId(reply, item.fields[idField], collection, operation);
  if (!schema || typeof reply.json !== 'object' || reply.json === null) return bare();
  const isId = (name: string): boolean => name === idField;
  const own = itemIn(schema, schemas, isId);
  const list = own ? undefined : listIn(schema, schemas, isId);
  // A reply that names none of the item's fields, such as `{ ok: true }`, is no view of it.
  const isView = Object.keys(schema).length === 0 || Object.keys(reply.json).some((name) => name in item.fields);
  if (!own && !list && !isView) return bare();
  const slot = own ?? list ?? { path: [], schema };
  const view = shown(item, slot, operation);
  const json = enveloped(list ? [view] : view, slot.path, schema, operation, reply.json);
  if (!passes(schema, asJson(json), schemas)) return bare();
  return own || list
    ? { ...reply, json }
    : withId({ ...reply, json }, item.fields[idField], { ...collection, outer: [] }, operation);
}

/** Undefined if the operation's reply holds no list of the items. */
export function listReply(
  { idField }: Collection,
  operation: Operation,
  { items, gaps }: Shelf,
  asked: Required<Asked>,
  warn: (message: string) => void,
): Generated | undefined {
  const schemas = operation.sources.response;
  const isId = (name: string): boolean => name === idField;
  const { schema, media } = jsonReplyOf(operation) ?? {};
  const list = schema && listIn(schema, schemas, isId);
  if (!list || !media) return undefined;
  const reply = generateReply(operation, {}, { accept: asked.accept });
  if (reply.json === undefined) return reply;
  const row = itemIn(list.schema, schemas, isId)!;
  const window = windowOf(operation, asked.url, [...items.keys()], gaps);
  for (const key of unheededKeys(operation, asked.url))
    warn(`${operation.label} does not heed "${key}", as that is no known way of paging. Use api.mock() for that page.`);
  const rows = [...items.values()]
    .slice(window.start, window.end)
    .map((item) => enveloped(shown(item, row, operation), row.path, list.schema, operation));
  const { found } = sampleOf(operation, media, reply.status, { isNeeded: true, isJson: true })!;
  const json = tidy(enveloped(rows, list.path, schema, operation, found), schema, operation, {
    status: reply.status,
    given: withValue({}, list.path, rows),
    page: { path: list.path, window },
  });
  const headers = {
    ...reply.headers,
    ...countHeaders(operation, reply.status, items.size),
    ...linkHeader(operation, window),
  };
  const valid = [
    json,
    ...(rows.length === 0 && list.path.length > 0 ? [withValue(json, list.path, undefined)] : []),
  ].find((one) => passes(schema, asJson(one), schemas));
  if (valid !== undefined) return { ...reply, headers, json: valid };
  warn(
    `${operation.label} got generated data, as the document does not allow a list of its ${rows.length} items. Seed as many as it allows.`,
  );
  return reply;
}

/** A seed may have the fields of the list's rows, and those of the item's own reply. */
export function seedFaults({ idField, item }: Collection, list: Operation, fields: object, path: string): Violation[] {
  const schemas = list.sources.response;
  const isId = (name: string): boolean => name === idField;
  const whole = jsonReplyOf(list)?.schema;
  const rows = whole && listIn(whole, schemas, isId);
  const [own = [], ofRow = own] = [item.schema, ...(rows ? [itemIn(rows.schema, schemas, isId)!.schema] : [])].map(
    (schema) => {
      const value = asJson(mergeOver(schema, fields, undefined, schemas));
      const isOfSubtype = ({ keyword }: Violation): boolean => keyword === 'discriminator';
      return [
        ...faultsOf(schema, value, schemas, path),
        ...remarksOn(schema, value, schemas, path).filter(isOfSubtype),
        ...remarksOn(schema, asJson(fields), schemas, path).filter((one) => !isOfSubtype(one)),
      ];
    },
  );
  const isInBoth = ({ path: at }: Violation): boolean =>
    [own, ofRow].every((all) => all.some((one) => one.path === at));
  return [...own, ...ofRow].filter((one) => !/^(undeclared|additionalProperties)$/.test(one.keyword) || isInBoth(one));
}

function linkHeader(operation: Operation, { next }: Window): Record<string, string> {
  const names = Object.keys(Object(responseFor(operation, usualStatus(operation)).headers));
  const name = names.find((one) => /^link$/i.test(one));
  return name && next ? { [name]: `<${next.url}>; rel="next"` } : {};
}
