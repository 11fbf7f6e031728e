import type { Operation } from '../document/operation';
import { asJson, withValue } from '../generate/edits';
import { type Asked, countHeaders, type Generated, generateReply, responseFor, sampleOf } from '../generate/replies';
import { tidy } from '../generate/tidy';
import { BeyondStore } from '../query/beyond-store';
import { ListQuery, refuseExpansion } from '../query/list-query';
import { type Row, RowFields } from '../query/row-fields';
import { type Window, windowOf } from '../query/window';
import type { JsonSchema } from '../schema/json-schema';
import type { Mismatch } from '../schema/mismatches';
import type { Schemas } from '../schema/schemas';
import type { Fields, Item } from './item';
import { enveloped } from './item-reply';
import { shownAs } from './item-view';
import { jsonReplyOf, type Rows, rowsIn } from './slots';
import type { Table } from './table';

/** Whether each view is valid by the schema that it was made for. */
const verdicts = new WeakMap<Fields, boolean>();

/** The items under one path, and those that were there once. */
export interface Listed {
  items: Item[];
  removed: Item[];
}

/** The page of the items that a request asks for. */
export function listReply(
  table: Table,
  { items, removed }: Listed,
  operation: Operation,
  asked: Required<Asked>,
): Generated {
  const { kind } = table;
  const slots = rowsIn(operation, kind.idField);
  if (!slots) throw new BeyondStore(`its reply has no list of items with an "${kind.idField}"`);
  const viewOf = (item: Item): Fields => shownAs(item, slots.item.schema, operation);
  const toRow = (item: Item): Row & { item: Item; id: string } => {
    let fields: Fields | undefined;
    return {
      item,
      id: table.idOf(item),
      serial: item.serial,
      given: item.given,
      // Only a filter or a sort needs the rows that are not on the page.
      get fields() {
        return (fields ??= { ...item.fields, ...viewOf(item) });
      },
    };
  };
  const fields = new RowFields([slots.item.schema, kind.schema], operation.sources.response);
  const query = new ListQuery(operation, asked.url, fields, table.ids);
  const all = query.sort([...items, ...removed].map(toRow));
  const isThere = new Set(items);
  const rows = query.filter(all.filter(({ item }) => isThere.has(item)));

  const ids = rows.map(({ id }) => id);
  const window = windowOf(operation, asked.url, ids, gapsIn(all, new Set(rows)));
  const page = rows.slice(window.start, window.end);
  refuseExpansion(operation, asked.url, page);
  return pageReply(
    page.map(({ item }) => viewOf(item)),
    window,
    slots,
    operation,
    asked,
  );
}

/** For the id of each row that is not listed, how many listed ones lie before its place. */
function gapsIn<One extends { id: string }>(all: One[], listed: Set<One>): Map<string, number> {
  const gaps = new Map<string, number>();
  let before = 0;
  for (const row of all) {
    if (listed.has(row)) before++;
    else gaps.set(row.id, before);
  }
  return gaps;
}

function pageReply(
  views: Fields[],
  window: Window,
  { list, item }: Rows,
  operation: Operation,
  asked: Asked,
): Generated {
  const schemas = operation.sources.response;
  const reply = generateReply(operation, {}, { accept: asked.accept });
  if (reply.json === undefined)
    throw new BeyondStore(`it can list items only as JSON, and not as ${reply.contentType}`);
  const { schema, media } = jsonReplyOf(operation)!;
  const { found } = sampleOf(operation, media, reply.status, { isNeeded: true, isJson: true })!;
  // The rows are tidy already, and can be large, so empty ones stand in while the totals and links are set.
  const standIns = views.map(() => ({}));
  const envelope = tidy(enveloped(standIns, list.path, schema, operation, found), schema, operation, {
    status: reply.status,
    given: withValue({}, list.path, standIns),
    page: { path: list.path, window },
  });
  const rows = views.map((view) => enveloped(view, item.path, list.schema, operation));
  const whole = withValue(envelope, list.path, rows);
  const isOfARow = ({ path }: Mismatch): boolean =>
    path.length > list.path.length && list.path.every((key, index) => path[index] === key);
  const isSound =
    views.every((view) => isValid(view, item.schema, schemas)) &&
    schemas.mismatchesOf(schema, envelope).every(isOfARow);
  const forms = [
    whole,
    ...(rows.length === 0 && list.path.length > 0 ? [withValue(envelope, list.path, undefined)] : []),
  ];
  const json = isSound ? whole : forms.find((one) => schemas.passes(schema, asJson(one)));
  if (json === undefined) throw new BeyondStore(`the document does not allow a list of its ${rows.length} items`);
  const counts = countHeaders(operation, reply.status, window.total);
  return {
    ...reply,
    json,
    headers: { ...reply.headers, ...counts, ...linkHeader(operation, reply.status, window, list.path) },
  };
}

function isValid(view: Fields, schema: JsonSchema, schemas: Schemas): boolean {
  if (!verdicts.has(view)) verdicts.set(view, schemas.passes(schema, asJson(view)));
  return verdicts.get(view)!;
}

/** A bare list has no other place for its next page, so documents often leave this header out. */
function linkHeader(
  operation: Operation,
  status: number,
  { next }: Window,
  listPath: string[],
): Record<string, string> {
  const declared = Object.keys(Object(responseFor(operation, status).headers)).find((name) => /^link$/i.test(name));
  const name = declared ?? (listPath.length === 0 ? 'link' : undefined);
  return name && next ? { [name]: `<${next.url}>; rel="next"` } : {};
}
