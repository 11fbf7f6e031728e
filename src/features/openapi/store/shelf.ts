import { isAftermathName } from '../../../contracts/field-roles';
import { wordsOf } from '../../../contracts/plausible';
import { shapeFor } from '../schema/applicable';
import { coerce } from '../request/coerce';
import { type Collection, isHandle, namesOf } from './collections';
import { otherIds } from '../generate/distinct-ids';
import { asJson } from '../generate/edits';
import { blankFor, type Item, viewOf } from './item-view';
import { DocumentFlaw } from '../document/references';
import { placeIn, Sampler, TOP } from '../generate/sampler';

const ID_TRIES = 50;

/** What the shelves of one collection share, so that no id is given out twice. */
export interface Ledger {
  ids: Set<string>;
  serial: number;
}

/** The items of one collection under one parent, such as those of `/users/7/posts`. */
export class Shelf {
  readonly items = new Map<string, Item>();
  /** The serial of each item that was removed, as a cursor may still name it. */
  readonly #removed = new Map<string, number>();
  readonly #collection: Collection;
  readonly #parents: Record<string, string>;
  readonly #ledger: Ledger;

  constructor(collection: Collection, parents: Record<string, string>, ledger: Ledger) {
    this.#collection = collection;
    this.#parents = parents;
    this.#ledger = ledger;
  }

  remove(id: string): void {
    this.#removed.set(id, this.items.get(id)!.serial);
    this.items.delete(id);
  }

  /** For the id of each removed item, how many items lie before its place. */
  get gaps(): Map<string, number> {
    const items = [...this.items.values()];
    return new Map([...this.#removed].map(([id, at]) => [id, items.filter(({ serial }) => serial <= at).length]));
  }

  /** The key of the item that a path names. */
  keyOf(text: string): string {
    const parameter = this.#collection.inner[0]!.path.names.at(-1)!;
    const isNamed = ([, { fields }]: [string, Item]): boolean =>
      Object.entries(fields).some(([name, value]) => value === text && isHandle(name, parameter));
    const isExact = wordsOf(parameter).endsWith(wordsOf(this.#collection.idField));
    return (isExact || this.items.has(text) ? undefined : [...this.items].find(isNamed)?.[0]) ?? text;
  }

  /** Adds an item or replaces one, and fills in the fields that it lacks, so that every later view has the same. */
  put(given: Record<string, unknown>, serial = this.#ledger.serial++): Item {
    const { idField, item: model } = this.#collection;
    const schemas = model.operation.sources.response;
    const ofParents = namesOf(model.schema, schemas).flatMap((name) => {
      const [, text] = Object.entries(this.#parents).find(([key]) => wordsOf(key) === wordsOf(name)) ?? [];
      return text === undefined || given[name] !== undefined || wordsOf(name) === 'id' ? [] : [[name, text]];
    });
    const notYet = namesOf(model.schema, schemas)
      .filter(isAftermathName)
      .map((name) => {
        const rules = shapeFor(model.schema, {}, schemas).property(name);
        return [name, schemas.accepts(rules, true) ? blankFor(rules, schemas) : undefined];
      });
    const fields = {
      ...Object.fromEntries(notYet),
      ...given,
      ...Object.fromEntries(ofParents),
      [idField]: given[idField] ?? this.#freshId(serial),
    };
    const view = viewOf({ serial, fields }, model.schema, model.operation);
    const item = { serial, fields: { ...view, ...fields, [idField]: view[idField] ?? fields[idField] } };
    this.#ledger.ids.add(String(item.fields[idField]));
    this.items.set(String(item.fields[idField]), item);
    return item;
  }

  /** One that suits both the item's field and the parameter of its path. */
  #freshId(serial: number): unknown {
    const { idField, item, inner } = this.#collection;
    const { response, request } = item.operation.sources;
    const own = shapeFor(item.schema, {}, response).property(idField);
    const name = inner[0]!.path.names.at(-1);
    const inPath = request.of(inner[0]!.parameters.find((one) => one.in === 'path' && one.name === name)?.raw.schema);
    const isTaken = (id: unknown): boolean => this.#ledger.ids.has(String(id));
    for (const isStrict of [true, false]) {
      for (let variant = serial; variant < serial + ID_TRIES; variant++) {
        const place = placeIn(placeIn(TOP, variant), idField);
        const guesses = [new Sampler(response).sample(own, place), new Sampler(request).sample(inPath, place)];
        const id = guesses
          .filter((guess) => guess !== undefined && guess !== null)
          .flatMap((guess) => (isTaken(guess) ? otherIds(guess, isTaken) : [guess]))
          .flatMap((guess) => [guess, String(guess)])
          .find(
            (guess) =>
              response.accepts(own, asJson(guess)) &&
              (!isStrict || request.accepts(inPath, coerce([String(guess)], inPath, request))),
          );
        if (id !== undefined) return id;
      }
    }
    throw new DocumentFlaw(`no new value was found for the "${idField}" of an item`);
  }
}
