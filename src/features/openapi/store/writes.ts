import { isIdName } from '../../../contracts/field-roles';
import { wordsOf } from '../../../contracts/plausible';
import type { RequestData } from '../../../http/request-data';
import type { Operation } from '../document/operation';
import { type Asked, type Generated, generateReply, responseFor, usualStatus } from '../generate/replies';
import { BeyondStore } from '../query/beyond-store';
import { changesOf, explains, refuseIfStale, setsState, showsItem } from './actions';
import type { Fields, Item, Parent } from './item';
import { itemReply, itemUrl } from './item-reply';
import { replaces, shownAs } from './item-view';
import type { Kind } from './kinds';
import { patched, replaced } from './patch';
import { refuseUnshown, relatedFields } from './related';
import { readSent, type Sent } from './sent-item';
import type { Table } from './table';
import type { Tables } from './tables';
import { timesOfWrite } from './times';

/** How a store tells the test. */
export interface Reporter {
  fail(message: string): void;
  /** Said only if the test fails. */
  hint(message: string): void;
}

/** One request that changes a table. */
export class Write {
  readonly #table: Table;
  readonly #operation: Operation;
  readonly #asked: Required<Asked>;
  readonly #sent: Sent;
  /** The fields that the sent ids stand for. */
  readonly #related: Fields;
  readonly #reporter: Reporter;

  constructor(
    tables: Tables,
    kind: Kind,
    operation: Operation,
    asked: Required<Asked>,
    data: RequestData,
    reporter: Reporter,
  ) {
    const isRehearsal = ([key, value]: [string, string]): boolean =>
      /^(dry ?run|validate only)$/.test(wordsOf(key)) && value !== 'false';
    if ([...new URL(asked.url).searchParams].some(isRehearsal)) throw new BeyondStore('it cannot make a dry run');
    this.#table = tables.of(kind);
    this.#operation = operation;
    this.#asked = asked;
    this.#sent = readSent(operation, data, kind);
    this.#related = relatedFields(this.#sent.fields, kind, tables);
    this.#reporter = reporter;
  }

  create(parents: Parent[]): Generated {
    const { idField } = this.#table.kind;
    this.#refuseIfNoItem();
    const fields = this.#newFields();
    if (this.#table.withId(String(fields[idField]), parents)) {
      if (this.#lists(409) || !/id$/i.test(idField)) return this.#conflict();
      delete fields[idField];
    }
    const item = this.#table.add(fields, parents, this.#operation.path.skeleton);
    const reply = this.#show(item, true);
    const declared = Object.keys(Object(responseFor(this.#operation, reply.status).headers));
    const location = declared.find((name) => /^location$/i.test(name));
    const url = itemUrl(this.#table, item, this.#operation, this.#asked.url);
    return location ? { ...reply, headers: { ...reply.headers, [location]: url } } : reply;
  }

  /** A PUT to an id that is not there yet. */
  createAt(id: string, parents: Parent[]): Generated {
    const fields = { ...this.#newFields(), [this.#table.kind.idField]: id };
    return this.#show(this.#table.add(fields, parents, this.#operation.path.skeleton), true);
  }

  update(item: Item, parents: Parent[]): Generated {
    const { kind } = this.#table;
    refuseUnshown(this.#sent.fields, this.#related, kind, true);
    const isPut = this.#operation.method === 'PUT';
    const fields = isPut ? replaced(kind, item.fields, this.#sent.whole) : patched(item.fields, this.#sent);
    if (!fields) return this.#conflict();
    // A name or a slug can be changed, and an id cannot.
    const wanted = /id$/i.test(kind.idField) ? undefined : fields[kind.idField];
    const id = wanted ?? item.fields[kind.idField];
    if (String(id) !== this.#table.idOf(item) && this.#table.withId(String(id), parents)) return this.#conflict();
    const names = Object.keys({ ...this.#sent.fields, ...this.#related });
    const changedBy = setsState(names, item) ? undefined : item.changedBy;
    refuseIfStale({ ...item, changedBy });
    return this.#show(this.#save({ ...item, changedBy }, { ...fields, [kind.idField]: id }, names));
  }

  /** A request beneath an item, such as `POST /payments/7/confirm`. */
  act(item: Item): Generated {
    const { kind } = this.#table;
    const changes = changesOf(this.#operation, this.#sent.fields, item, kind);
    const isShown = showsItem(this.#operation, kind);
    const names = Object.keys(changes);
    if (names.length === 0) {
      if (!isShown || this.#operation.method === 'DELETE') throw new BeyondStore('it cannot tell what this changes');
      this.#reporter.hint(
        `${this.#operation.label} left its item as it was. If it is to change it, answer it with api.mock().`,
      );
    }
    const earlier = setsState(names, item) ? undefined : item.changedBy;
    const changedBy = explains(changes, this.#sent.fields, this.#operation) ? earlier : this.#operation.label;
    const saved = this.#save(
      { ...item, changedBy },
      patched(item.fields, { ...this.#sent, fields: changes, steps: undefined })!,
      names,
    );
    return isShown ? this.#show(saved) : generateReply(this.#operation, {}, this.#asked);
  }

  #newFields(): Fields {
    const { fields, whole } = this.#sent;
    refuseUnshown(fields, this.#related, this.#table.kind, false);
    return { ...whole, ...this.#related, ...timesOfWrite(this.#table, fields, true) };
  }

  #save(item: Item, fields: Fields, changed: string[]): Item {
    const isChanged = changed.length > 0 || this.#sent.steps !== undefined;
    const times = isChanged ? timesOfWrite(this.#table, this.#sent.fields, false) : {};
    return this.#table.update(item, { ...fields, ...this.#related, ...times }, changed);
  }

  /** `POST /teams/1/users` with `{ userId }` or `{ logins: […] }` ties together items that are there already. */
  #refuseIfNoItem(): void {
    const { idField, names } = this.#table.kind;
    const { fields } = this.#sent;
    const sent = Object.keys(fields);
    const isReference = (name: string): boolean => Array.isArray(fields[name]) || /\bids?$/.test(wordsOf(name));
    const isMadeElsewhere = (item: Item): boolean =>
      item.via !== this.#operation.path.skeleton && this.#table.idOf(item) === String(fields[idField]);
    const isForeign = (name: string): boolean => isReference(name) && !names.includes(name);
    const showsNone = sent.length > 0 && Object.keys(this.#related).length === 0;
    const hasOnlyReferences = showsNone && sent.every(isForeign);
    if (hasOnlyReferences || (isIdName(idField) && this.#table.items.some(isMadeElsewhere)))
      throw new BeyondStore('its body names other items, and is no new one');
  }

  #lists(status: number): boolean {
    return this.#operation.statuses.includes(String(status));
  }

  #conflict(): Generated {
    const status = [409, 422, 400].find((one) => this.#lists(one)) ?? 409;
    return generateReply(this.#operation, { status }, this.#asked);
  }

  #show(item: Item, isCreate = false): Generated {
    const status = isCreate && this.#lists(201) ? 201 : usualStatus(this.#operation);
    const { kind } = this.#table;
    const view = shownAs(item, kind.schema, kind.operation);
    for (const [name, value] of Object.entries({ ...this.#sent.fields, ...this.#related })) {
      const isRemoved = value === null && this.#sent.isMergePatch;
      if (name === kind.idField || isRemoved || !replaces(view[name], value)) continue;
      this.#reporter.fail(
        `The "${name}" that was sent to ${this.#operation.label} cannot be remembered, as the reply of ${kind.operation.label} does not allow that value. If it is right, answer the operation with api.mock().`,
      );
    }
    return itemReply(kind, this.#operation, item, this.#asked, { status, isCreate });
  }
}
