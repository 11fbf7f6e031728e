import { wordsOf } from '../../../contracts/plausible';
import { asShown } from './as-shown';
import type { Fields, Item, Parent } from './item';
import { completed } from './item-view';
import { isHandle, type Kind } from './kinds';
import { freshId, startingFields } from './new-item';
import { ownUrl } from './own-url';
import { liesUnder, parentFields } from './parents';

/** The items of one kind, under whatever parents. */
export class Table {
  readonly kind: Kind;
  /** Each id that has been used, as none is given out twice. */
  readonly ids = new Set<string>();
  /** A cursor may still name one of these. */
  readonly removed: Item[] = [];
  readonly #items = new Map<number, Item>();
  readonly #base: string;
  #serial = 0;

  /** `base` is the address of the API. */
  constructor(kind: Kind, base: string) {
    this.#base = base;
    this.kind = kind;
  }

  /** The oldest first. */
  get items(): Item[] {
    return [...this.#items.values()];
  }

  /** Whether the test or the app has ever put an item in. */
  get isInUse(): boolean {
    return this.#serial > 0;
  }

  idOf({ fields }: Item): string {
    return String(fields[this.kind.idField]);
  }

  /** The item with this id. Under a path that `takesItems` itself, it is none that was made elsewhere. */
  withId(id: string, parents: Parent[], takesItems = true): Item | undefined {
    if (!this.ids.has(id)) return undefined;
    return this.items.find((item) => this.idOf(item) === id && (liesUnder(item, parents) ?? !takesItems));
  }

  /** The item that a path's parameter names. */
  named(parameter: Parent, parents: Parent[], takesItems: boolean): Item | undefined {
    const isMeant = (item: Item): boolean =>
      this.isNamedBy(item, parameter) && (liesUnder(item, parents) ?? !takesItems);
    return this.withId(parameter.value, parents, takesItems) ?? this.items.find(isMeant);
  }

  /** A parameter as vague as `{repo}` may hold a name in place of an id. */
  isNamedBy(item: Item, { name, value }: Parent): boolean {
    if (this.idOf(item) === value) return true;
    if (wordsOf(name).endsWith(wordsOf(this.kind.idField))) return false;
    return Object.entries(item.fields).some(([field, held]) => held === value && isHandle(field, name));
  }

  /** `via` is the path that it was added through. */
  add(given: Fields, parents: Item['parents'], via: string): Item {
    const { idField, schema, operation } = this.kind;
    const serial = this.#serial++;
    const named = parents === 'any' ? {} : parentFields(parents);
    const ofParents = Object.entries(asShown(named, schema, operation.sources.response) as Fields);
    const fields = {
      ...given,
      ...startingFields(this.kind, given),
      ...Object.fromEntries(ofParents.filter(([name]) => given[name] === undefined)),
      [idField]: given[idField] ?? freshId(this.kind, serial, this.ids),
    };
    return this.#save({ serial, fields, parents, via, given: new Set(namesIn(given)) });
  }

  /** `changed` are the names of the fields that were sent. */
  update(item: Item, fields: Fields, changed: string[]): Item {
    // A new `userId` moves a post away from the user that it was created under.
    const stays = ({ field }: Parent): boolean => !field || String(fields[field]) === String(item.fields[field]);
    const parents = item.parents === 'any' ? item.parents : item.parents.filter(stays);
    return this.#save({ ...item, fields, parents, given: new Set([...item.given, ...changed]) });
  }

  remove(item: Item): void {
    this.#items.delete(item.serial);
    this.removed.push(item);
  }

  #save(draft: Item): Item {
    const fields = { ...draft.fields, ...ownUrl(draft, this.kind, this.#base) };
    const item = completed({ ...draft, fields }, this.kind);
    this.ids.add(this.idOf(item));
    this.#items.set(item.serial, item);
    return item;
  }
}

function namesIn(fields: Fields): string[] {
  return Object.keys(fields).filter((name) => fields[name] !== undefined);
}
