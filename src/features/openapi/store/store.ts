import { PastLimit } from '../../../contracts/limits';
import { wordsOf } from '../../../contracts/plausible';
import { isRecord } from '../../../http/json';
import type { RequestData } from '../../../http/request-data';
import type { Operation } from '../document/operation';
import type { Operations } from '../document/operations';
import { type Asked, type Generated, generateReply } from '../generate/replies';
import { BeyondStore } from '../query/beyond-store';
import { firstNarrowingKey, refuseExpansion } from '../query/list-query';
import { cannotHeed } from '../query/query-keys';
import { singular } from '../query/row-fields';
import { refuseIfStale } from './actions';
import { Catalog, type Collection } from './catalog';
import type { Fields, Item, Parent } from './item';
import { itemReply } from './item-reply';
import { type Kind, nounOf } from './kinds';
import { listReply } from './list-reply';
import { liesUnder, parentFields, parentsIn } from './parents';
import { type Seeded, seedTable } from './seed';
import { holdsRows, rowsIn } from './slots';
import { Tables } from './tables';
import { type Reporter, Write } from './writes';

/** One request to a stateful API. */
interface Call {
  operation: Operation;
  asked: Required<Asked>;
  data: RequestData;
  /** Those of its path's parameters, in order. */
  values: string[];
}

/** What a stateful API remembers during one test. */
export class Store {
  readonly #catalog: Catalog;
  readonly #tables: Tables;
  readonly #reporter: Reporter;

  constructor(operations: Operations, reporter: Reporter, baseOf: (operation: Operation) => string) {
    this.#catalog = Catalog.of(operations);
    this.#tables = new Tables(this.#catalog, baseOf);
    this.#reporter = reporter;
  }

  /** Undefined for a request that has nothing to do with what is remembered. One that is beyond it fails the test. */
  answer(operation: Operation, asked: Required<Asked>, data: RequestData): Generated | undefined {
    try {
      return this.#answer({ operation, asked, data, values: operation.path.names.map((name) => asked.params[name]!) });
    } catch (error) {
      if (!(error instanceof BeyondStore || error instanceof PastLimit)) throw error;
      const message = `The stateful API cannot answer ${operation.label}, as ${error.message}. Answer it with api.mock('${operation.name}', …).`;
      this.#reporter.fail(message);
      // Stripe's SDK takes a reply with no `error` for a success, whatever its status.
      return { status: 501, headers: {}, json: { message, error: { message } } };
    }
  }

  seed(operation: Operation, items: unknown, params: Fields = {}): Seeded {
    const collection = this.#catalog.collectionAt(operation.path.skeleton);
    if (collection) return seedTable(this.#tables.of(collection.kind), operation, items, params);
    throw new TypeError(`${operation.label} lists no collection. That takes a list of items that have an id.`);
  }

  #answer(call: Call): Generated | undefined {
    const { method, path } = call.operation;
    const kind = this.#catalog.itemAt(path.skeleton);
    if (kind && /^(GET|HEAD|PUT|PATCH|POST|DELETE)$/.test(method)) return this.#atItem(kind, call);
    const collection = this.#catalog.collectionAt(path.skeleton);
    if (collection && method === 'GET') return this.#list(collection, call);
    if (this.#tables.lacksParent(call.operation, call.values)) return notFound(call);
    if (collection?.takesItems && method === 'POST')
      return this.#write(collection.kind, call).create(parentsIn(call.operation, call.values, collection.kind));
    if (method === 'GET') return this.#leaveToGenerate(call, this.#catalog.summarisedAt(path.skeleton));
    if (!this.#catalog.mayBeReadBack(call.operation)) return undefined;

    const outer = this.#catalog.enclosing(path.skeleton);
    const isAction = outer && !collection && !path.skeleton.includes('{}', outer.skeleton.length);
    if (!isAction) throw new BeyondStore('it cannot tell which items this reads or changes');
    const item = this.#tables.find(outer, call.operation, call.values);
    return item ? this.#write(outer.kind, call).act(item) : notFound(call);
  }

  #atItem(kind: Kind, call: Call): Generated {
    const { operation, asked, values } = call;
    const { method, path } = operation;
    const parents = parentsIn(operation, values.slice(0, -1), kind);
    const item = this.#tables.find({ kind, skeleton: path.skeleton }, operation, values);
    const isMadeHere = item !== undefined && item.parents !== 'any';
    if (!isMadeHere && this.#tables.lacksParent(operation, values)) return notFound(call);
    if (!item)
      return this.#isUpsert(operation) ? this.#write(kind, call).createAt(values.at(-1)!, parents) : notFound(call);
    if (/^(PUT|PATCH|POST)$/.test(method)) return this.#write(kind, call).update(item, parents);
    if (method === 'DELETE') {
      this.#tables.remove(kind, item);
      return itemReply(kind, operation, { ...item, fields: { ...item.fields, deleted: true } }, asked);
    }
    refuseIfStale(item);
    refuseExpansion(operation, asked.url, [item]);
    return itemReply(kind, operation, seenUnder(item, parents), asked);
  }

  #isUpsert({ method, statuses, path }: Operation): boolean {
    if (method !== 'PUT') return false;
    if (statuses.includes('201')) return true;
    return !statuses.includes('404') && !this.#catalog.collectionAbove(path.skeleton)?.takesItems;
  }

  #list({ kind, takesItems, isSubset, readOnly }: Collection, call: Call): Generated | undefined {
    const { operation, asked, values } = call;
    const table = this.#tables.of(kind);
    const parents = parentsIn(operation, values, kind);
    const isHere = (item: Item): boolean => {
      if (isSubset && item.via !== operation.path.skeleton) return false;
      const isUnder = liesUnder(item, parents);
      if (isUnder !== undefined || takesItems) return isUnder === true;
      throw new BeyondStore('its items do not say which parent they have');
    };
    const items = table.items.filter(isHere);
    // A test may seed or create the children of a parent that it never made.
    const hasOwn = items.some((item) => item.parents !== 'any');
    if (!hasOwn && this.#tables.lacksParent(operation, values)) return notFound(call);
    if (items.length === 0) this.#refuseIfInParent(call);
    if (readOnly && !table.isInUse) return this.#leaveToGenerate(call, readOnly.copies);
    if (!table.isInUse && !rowsIn(operation, kind.idField)) return undefined;
    items.forEach(refuseIfStale);
    const removed = table.removed.filter((item) => liesUnder(item, parents) !== false);
    return listReply(table, { items: items.map((item) => seenUnder(item, parents)), removed }, operation, asked);
  }

  /** An issue that was created with `labels` would otherwise have none at `/issues/7/labels`. */
  #refuseIfInParent({ operation, values }: Call): void {
    const outer = this.#catalog.enclosing(operation.path.skeleton);
    const parent = outer && this.#tables.find(outer, operation, values);
    const name = [...(parent?.given ?? [])].find((one) => singular(wordsOf(one)) === nounOf(operation.path.skeleton));
    const held = name && parent!.fields[name];
    if (isRecord(held) || (Array.isArray(held) && held.length > 0))
      throw new BeyondStore(`it has these only as the "${name}" of their parent`);
  }

  /** Generated data is the same whatever is asked for, and knows nothing of the items of the kind that it is `about`. */
  #leaveToGenerate({ operation, asked }: Call, about: Kind | undefined): undefined {
    if (about && this.#tables.of(about).isInUse) throw new BeyondStore('it cannot tell what this shows of the items');
    const key = holdsRows(operation) ? firstNarrowingKey(operation, asked.url) : undefined;
    if (key) throw cannotHeed(key, 'the rows of this list are generated, and none has been seeded');
    return undefined;
  }

  #write(kind: Kind, { operation, asked, data }: Call): Write {
    return new Write(this.#tables, kind, operation, asked, data, this.#reporter);
  }
}

function notFound({ operation, asked }: Call): Generated {
  return generateReply(operation, { status: 404 }, asked);
}

/** A seed that lies under every parent names the one that it is read through. */
function seenUnder(item: Item, parents: Parent[]): Item {
  const named = item.parents === 'any' ? parentFields(parents) : {};
  return Object.keys(named).length > 0 ? { ...item, fields: { ...item.fields, ...named } } : item;
}
