import { isRecord } from '../../../http/json';
import { formatValue } from '../../../http/masking/format-value';
import type { RequestData } from '../../../http/request-data';
import { wordsOf } from '../../../contracts/plausible';
import type { Violation } from '../../../contracts/violation';
import { shapeFor } from '../schema/applicable';
import { type Collection, collectionAt, collectionOf, namesOf } from './collections';
import { asJson } from '../generate/edits';
import { blankFor, type Item, replaces, viewOf } from './item-view';
import type { Operation } from '../document/operation';
import type { Operations } from '../document/operations';
import { type Asked, type Generated, generateReply, responseFor, usualStatus } from '../generate/replies';
import { patched, readSent, type Sent } from './sent-item';
import { type Ledger, Shelf } from './shelf';
import { itemReply, listReply, seedFaults } from './stored-replies';

type Fields = Record<string, unknown>;

interface Holdings extends Ledger {
  /** By the parameters of their parents, as JSON. */
  shelves: Map<string, Shelf>;
  /** Seeds that named no parent, and so are under each. */
  common: Item[];
}

/** What a stateful API remembers during one test. */
export class Store {
  readonly #operations: Operations;
  readonly #warn: (message: string) => void;
  readonly #holdings = new Map<Collection, Holdings>();

  constructor(operations: Operations, warn: (message: string) => void) {
    this.#operations = operations;
    this.#warn = warn;
  }

  /** Undefined for an operation that fits no collection. */
  answer(operation: Operation, asked: Required<Asked>, data: RequestData): Generated | undefined {
    const collection = collectionOf(operation, this.#operations);
    if (!collection) return undefined;
    const values = operation.path.names.map((name) => asked.params[name]!);
    const isInner = collection.inner.includes(operation);
    if (isInner ? !/^(GET|HEAD|PUT|PATCH|POST|DELETE)$/.test(operation.method) : !collection.outer.includes(operation))
      return undefined;
    const named = isInner ? values.pop()! : undefined;
    const shelf = this.#shelf(collection, values);
    const id = named === undefined ? undefined : shelf.keyOf(named);
    const item = id === undefined ? undefined : shelf.items.get(id);
    const refuse = (status: number): Generated => generateReply(operation, { status }, asked);
    const show = (one: Item, status?: number): Generated => itemReply(collection, operation, one, asked, status);
    const { common } = this.#holdingsOf(collection);
    const hasOwn = [...shelf.items.values()].some(({ serial }) => !common.some((one) => one.serial === serial));
    if (!hasOwn && this.#lacksParent(collection, values)) return refuse(404);
    if (!isInner && operation.method === 'GET') return listReply(collection, operation, shelf, asked, this.#warn);

    const canCreate = operation.statuses.includes('201') || !collection.outer.some(({ method }) => method === 'POST');
    const isUpsert =
      operation.method === 'PUT' &&
      canCreate &&
      (operation.statuses.includes('201') || !operation.statuses.includes('404'));
    if (isInner && !item && !isUpsert) return refuse(404);
    if (/^(GET|HEAD)$/.test(operation.method)) return show(item!);
    if (operation.method === 'DELETE') {
      this.#remove(collection, values, id!);
      return show({ ...item!, fields: { ...item!.fields, deleted: true } });
    }

    const sent = readSent(operation, data, namesOf(collection.item.schema, operation.sources.response));
    if (!sent) {
      this.#warn(
        `${operation.label} was answered but not remembered: its body is not one item as JSON or a form, or could not be seen.`,
      );
      return undefined;
    }
    if (!isInner) return this.#create(collection, operation, shelf, sent, asked);
    const before = item?.fields ?? {};
    const fields = operation.method === 'PUT' ? replaced(collection, before, sent.whole) : patched(before, sent);
    if (!fields) return refuse([409, 422, 400].find((status) => operation.statuses.includes(String(status))) ?? 409);
    const { idField } = collection;
    // A name or a slug can be changed, and an id cannot.
    const isRenamed = item && !/id$/i.test(idField) && String(fields[idField] ?? id) !== id;
    if (isRenamed && shelf.items.has(String(fields[idField]))) return refuse(409);
    if (isRenamed) shelf.remove(id!);
    const saved = shelf.put(isRenamed ? fields : { ...fields, [idField]: before[idField] ?? id }, item?.serial);
    this.#noteReplaced(collection, operation, saved, sent);
    return show(saved, !item && operation.statuses.includes('201') ? 201 : undefined);
  }

  /** Gives the items as they now are, and what is wrong with those that were given. `params` name the parents of a nested one. */
  seed(operation: Operation, items: unknown, params: Fields = {}): { views: Fields[]; faults: Violation[] } {
    const collection = collectionOf(operation, this.#operations);
    if (!collection?.outer.includes(operation)) {
      throw new TypeError(
        `${operation.label} lists no collection. That takes a path with an item's path beneath it, such as /pets and /pets/{id}, and items that have an id.`,
      );
    }
    if (!Array.isArray(items) || !items.every(isRecord))
      throw new TypeError(`seed() takes an array of objects, received ${formatValue(items)}.`);
    const { names } = operation.path;
    const stray = Object.keys(params).find((name) => !names.includes(name));
    if (stray) throw new TypeError(`${operation.label} has no path parameter "${stray}".`);
    const holdings = this.#holdingsOf(collection);
    const ids = items.map((item) => item[collection.idField]).filter((id) => id !== undefined);
    for (const id of ids) holdings.ids.add(String(id));

    const added = copyOf(items).map((fields) => {
      const own = (name: string): unknown =>
        Object.entries(fields).find(([key]) => key !== collection.idField && wordsOf(key) === wordsOf(name))?.[1];
      const parents = names.map((name) => params[name] ?? own(name));
      const isPlaced = parents.every((value) => value !== undefined && typeof value !== 'object');
      if (!isPlaced && Object.keys(params).length > 0)
        throw new TypeError(`params must give each of ${names.join(', ')}.`);
      const shelves = isPlaced ? [this.#shelf(collection, parents.map(String))] : [...holdings.shelves.values()];
      const id = fields[collection.idField];
      if (id !== undefined && shelves.some((shelf) => shelf.items.has(String(id))))
        throw new TypeError(
          `${operation.label} already has an item whose ${collection.idField} is ${formatValue(id)}.`,
        );
      if (isPlaced) return shelves[0]!.put(fields);
      const item = new Shelf(collection, {}, holdings).put(fields);
      const common = { ...fields, [collection.idField]: item.fields[collection.idField] };
      holdings.common.push({ fields: common, serial: item.serial });
      for (const shelf of shelves) shelf.put(common, item.serial);
      return item;
    });
    const { schema, operation: model } = collection.item;
    return {
      views: added.map((item, index) => copyOf(withRest(viewOf(item, schema, model), items[index]!))),
      faults: items.flatMap((fields, index) => seedFaults(collection, operation, fields, `items[${index}]`)),
    };
  }

  #create(collection: Collection, operation: Operation, shelf: Shelf, sent: Sent, asked: Required<Asked>): Generated {
    const fields = { ...sent.whole };
    if (shelf.items.has(String(fields[collection.idField]))) {
      if (operation.statuses.includes('409')) return generateReply(operation, { status: 409 }, asked);
      delete fields[collection.idField];
    }
    const item = shelf.put(fields);
    this.#noteReplaced(collection, operation, item, sent);
    const status = operation.statuses.includes('201') ? 201 : usualStatus(operation);
    const reply = itemReply(collection, operation, item, asked, status);
    const location = Object.keys(Object(responseFor(operation, status).headers)).find((name) =>
      /^location$/i.test(name),
    );
    if (!location) return reply;
    const id = encodeURIComponent(String(item.fields[collection.idField]));
    const url = asked.url.replace(/\/?(\?.*)?$/s, `/${id}`);
    return { ...reply, headers: { ...reply.headers, [location]: url } };
  }

  #noteReplaced({ idField, item: model }: Collection, operation: Operation, item: Item, sent: Sent): void {
    const view = viewOf(item, model.schema, model.operation);
    for (const [name, value] of Object.entries(sent.fields)) {
      if (name === idField || (value === null && sent.isMergePatch) || !replaces(view[name], value)) continue;
      this.#warn(
        `The "${name}" that was sent to ${operation.label} comes back changed, as the reply of ${model.operation.label} does not allow that value.`,
      );
    }
  }

  #holdingsOf(collection: Collection): Holdings {
    if (!this.#holdings.has(collection))
      this.#holdings.set(collection, { ids: new Set(), serial: 0, shelves: new Map(), common: [] });
    return this.#holdings.get(collection)!;
  }

  #shelf(collection: Collection, parents: string[]): Shelf {
    const holdings = this.#holdingsOf(collection);
    const key = JSON.stringify(parents);
    if (!holdings.shelves.has(key)) {
      const named = Object.fromEntries(collection.outer[0]!.path.names.map((name, index) => [name, parents[index]!]));
      const shelf = new Shelf(collection, named, holdings);
      for (const { fields, serial } of holdings.common) shelf.put(fields, serial);
      holdings.shelves.set(key, shelf);
    }
    return holdings.shelves.get(key)!;
  }

  /** A test that never fills the parents' collection is taken to have no interest in it. */
  #lacksParent({ path }: Collection, parents: string[]): boolean {
    const above = /^(.*)\/\{\}\//.exec(path)?.[1];
    const parent = above === undefined ? undefined : collectionAt(above, this.#operations);
    if (!parent) return false;
    if (this.#holdingsOf(parent).ids.size === 0) return this.#lacksParent(parent, parents.slice(0, -1));
    const shelf = this.#shelf(parent, parents.slice(0, -1));
    return !shelf.items.has(shelf.keyOf(parents.at(-1)!));
  }

  /** What lay beneath an item goes with it. */
  #remove(collection: Collection, parents: string[], id: string): void {
    this.#shelf(collection, parents).remove(id);
    const start = JSON.stringify([...parents, id]).slice(0, -1);
    for (const [{ path }, { shelves }] of this.#holdings) {
      if (!path.startsWith(`${collection.path}/{}/`)) continue;
      for (const [key, shelf] of shelves) if (key.startsWith(start)) shelf.items.clear();
    }
  }
}

/** The fields after a PUT. One that was not sent, and that the item cannot be without, stays as it was. */
function replaced({ item: { schema, operation } }: Collection, before: Fields, whole: Fields): Fields {
  const schemas = operation.sources.response;
  const shape = shapeFor(schema, asJson(before), schemas);
  const stays = (name: string): boolean =>
    whole[name] === undefined &&
    shape.all('required').flat().includes(name) &&
    blankFor(shape.property(name), schemas) === undefined;
  return { ...before, ...Object.fromEntries(Object.entries(whole).filter(([name]) => !stays(name))) };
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
