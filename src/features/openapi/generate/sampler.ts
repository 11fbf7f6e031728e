import { isEndedState, isStateName, usualChoices } from '../../../contracts/lifecycle';
import { PastLimit } from '../../../contracts/limits';
import { plausibleFlag, wordsOf } from '../../../contracts/plausible';
import { keepsFormats } from '../check/remarks';
import { schemaName } from '../schema/discriminator';
import { type JsonSchema, NOTHING_VALID } from '../schema/json-schema';
import { bendsFormat } from '../schema/loose-formats';
import type { Schemas } from '../schema/schemas';
import { Shape, together } from '../schema/shape';
import { type Place, placeIn } from './place';
import { MAX_TEXT, numbersFor, textsFor } from './scalars';

/** Optional fields are left out below this many levels. */
const OPTIONAL_DEPTH = 3;
/** How many values may be tried, and references followed to judge them, for one sample. */
const MAX_WORK = 100_000;
const CHARACTERS_A_STEP = 100;
const MAX_ITEMS = 10_000;
const UNIQUE_TRIES = 20;
/** The fields by which the items of a list have to differ, for a page to tell them apart. */
const IDENTIFYING = /\b(id|uuid|key|slug|name|title|email|login|sku)$/;

/** Makes one valid value, the same each time. It guesses from the best to the plainest, and checks each guess. */
export class Sampler {
  readonly #schemas: Schemas;
  readonly #isFailure: boolean;
  #steps = 0;
  /** The work at which the present attempt is given up. */
  #limit = 0;
  #isSparse = false;
  /** The deepest place for which nothing valid was found. */
  stuckAt: string | undefined;
  /** The limit that a value which had to be made was past, if any. */
  pastLimit: string | undefined;

  /** `isFailure` is for the body of an error, whose `status` may well be `'failed'`. */
  constructor(schemas: Schemas, { isFailure = false } = {}) {
    this.#isFailure = isFailure;
    this.#schemas = schemas;
  }

  /** Undefined if it finds none. */
  sample(schema: JsonSchema, place: Place, only?: Shape): unknown {
    for (const isSparse of [false, true]) {
      this.#isSparse = isSparse;
      this.#limit = this.#work + MAX_WORK;
      const value = this.#sample(schema, place, only);
      if (value !== undefined || this.#work <= this.#limit) return value;
    }
    this.pastLimit ??= `the smallest value that could be valid takes more than the limit of ${MAX_WORK} steps to make`;
    return undefined;
  }

  get #work(): number {
    return this.#steps + this.#schemas.followed;
  }

  /** What may be left out gets half of the work that is left, so that it cannot starve the rest. */
  #sampleWithin(schema: JsonSchema, place: Place): unknown {
    const [limit, stuckAt, pastLimit] = [this.#limit, this.stuckAt, this.pastLimit];
    if (!place.isNeeded) this.#limit = (this.#work + limit) / 2;
    const value = this.#sample(schema, place);
    this.#limit = limit;
    if (!place.isNeeded) [this.stuckAt, this.pastLimit] = [stuckAt, pastLimit];
    return value;
  }

  #sample(schema: JsonSchema, place: Place, only?: Shape): unknown {
    const stuckBefore = this.stuckAt;
    for (const isMinimal of [false, true]) {
      for (const shape of only ? [only] : Shape.of(schema, this.#schemas)) {
        if (this.#work > this.#limit) return undefined;
        const judge = only ? { allOf: shape.parts } : schema;
        for (const guess of this.#guesses(shape, place, isMinimal)) {
          this.#steps++;
          if (this.#work > this.#limit) return undefined;
          if (guess === undefined || !this.#accepts(judge, guess)) continue;
          if (bendsFormat(shape.all('format'), guess) && !isMinimal) continue;
          this.stuckAt = stuckBefore;
          return guess;
        }
      }
    }
    this.stuckAt = place.isNeeded ? (this.stuckAt ?? place.path) : stuckBefore;
    return undefined;
  }

  /** A guess on which a pattern takes too long is only a bad guess. */
  #accepts(schema: JsonSchema, guess: unknown): boolean {
    if (typeof guess === 'string') this.#steps += Math.floor(guess.length / CHARACTERS_A_STEP);
    try {
      return this.#schemas.accepts(schema, guess);
    } catch (error) {
      if (!(error instanceof PastLimit)) throw error;
      this.#steps += MAX_WORK / 4;
      return false;
    }
  }

  *#guesses(shape: Shape, place: Place, isMinimal: boolean): Generator<unknown> {
    const { name, variant } = place;
    if (shape.parts.includes(NOTHING_VALID)) return;
    const repeats = shape.parts.map((part) => place.within.filter((outer) => outer === part).length);
    if (Math.max(...repeats) > (place.isNeeded ? 1 : 0)) return;
    const examples = shape
      .all('examples')
      .flat()
      .filter((one) => this.#keepsFormats(shape, one));
    const mustDiffer = variant > 0 && (IDENTIFYING.test(wordsOf(name)) || place.path.endsWith(']'));
    if (isMinimal) yield* examples;
    else {
      const isLive = (value: unknown): boolean => this.#isFailure || !isStateName(name) || !isEndedState(value);
      yield* shape.all('const');
      yield* (mustDiffer ? examples.slice(variant) : examples).filter(isLive);
      if (!mustDiffer)
        yield* shape.all('default').filter((value) => value !== null && value !== '' && typeof value !== 'object');
      for (const listed of shape.all('enum')) {
        const values = listed.filter((value) => value !== null);
        if (!this.#isFailure && !place.path.endsWith(']')) yield* rotated(usualChoices(name, values), variant);
        yield* rotated(values, variant);
      }
    }
    const isListed = shape.all('enum').length + shape.all('const').length > 0;
    for (const type of isListed ? [] : shape.types) {
      if (type === 'object') yield* this.#objects(shape, place, isMinimal);
      else if (type === 'array') yield this.#array(shape, place, isMinimal);
      else if (isMinimal) continue;
      else if (type === 'string') yield* this.#texts(shape, place);
      else if (type === 'boolean') yield* [plausibleFlag(name), !plausibleFlag(name)];
      else if (type !== 'null') yield* numbersFor(shape, name, variant, type === 'integer');
    }
    if (!isMinimal) return;
    // With no `type`, anything else would do for an object, but that is not what was meant.
    if (!shape.statedTypes && shape.types[0] !== 'string') return;
    if (!shape.statedTypes) yield* [1, true, {}, []];
    yield null;
  }

  *#texts(shape: Shape, place: Place): Generator<unknown> {
    for (const content of shape.all('content')) yield JSON.stringify(this.#sampleWithin(content, place));
    yield* textsFor(shape, place.name, place.variant, () => {
      if (place.isNeeded) this.pastLimit = `${place.path} needs more than the limit of ${MAX_TEXT} characters`;
    });
  }

  #keepsFormats(shape: Shape, example: unknown): boolean {
    if (typeof example !== 'object') return true;
    const schema = { allOf: shape.parts };
    return !this.#schemas.accepts(schema, example) || keepsFormats(schema, example, this.#schemas);
  }

  *#objects(shape: Shape, outer: Place, isMinimal: boolean): Generator<unknown> {
    const own = shape.parts.filter(({ properties, additionalProperties }) => properties ?? additionalProperties);
    // A part that many schemas take in is no sign of recursion, so only the most particular is noted.
    const place = { ...outer, within: [...outer.within, ...own.slice(0, 1)] };
    const required = new Set(shape.all('required').flat());
    for (const name of required)
      for (const rules of shape.all('dependentRequired')) rules[name]?.forEach((other) => required.add(other));
    const min = Math.max(0, ...shape.all('minProperties'));
    const max = Math.min(...shape.all('maxProperties'));
    const made = new Map<string, unknown>();
    const add = (name: string): boolean => {
      const value =
        this.#subtypeName(shape, name) ??
        this.#sampleWithin(shape.property(name), placeIn(place, name, required.has(name)));
      if (value !== undefined) made.set(name, value);
      return value !== undefined;
    };
    if (![...required].every(add)) return;
    const names = shape.propertyNames;
    const isFull = !isMinimal && !this.#isSparse && place.depth < OPTIONAL_DEPTH;
    const optional = names.filter((name) => !required.has(name));
    for (const name of optional) if (made.size < (isFull ? max : min)) add(name);
    const isMap = isFull && names.length === 0 && own.length + shape.all('patternProperties').length > 0;
    for (let variant = 0; made.size < Math.max(min, Number(isMap)) && variant < min + UNIQUE_TRIES; variant++) {
      const name = this.#freeName(shape, { ...place, variant });
      if (typeof name === 'string' && !made.has(name)) add(name);
    }
    const inOrder = (): object =>
      Object.fromEntries(
        [...new Set([...names, ...made.keys()])].filter((name) => made.has(name)).map((name) => [name, made.get(name)]),
      );
    yield inOrder();
    // One optional field may be what tells a branch of a `oneOf` from the rest.
    for (const name of isMinimal ? optional.filter((one) => !made.has(one)) : []) {
      if (add(name)) yield inOrder();
      made.delete(name);
    }
  }

  #freeName(shape: Shape, place: Place): unknown {
    const patterns = shape
      .all('patternProperties')
      .flatMap((all) => Object.keys(all))
      .slice(0, 1);
    const rules = [...shape.all('propertyNames'), ...patterns.map((pattern) => this.#schemas.of({ pattern }))];
    return this.#sampleWithin({ type: ['string'], allOf: rules }, { ...place, name: 'key', isNeeded: false });
  }

  /** What a subtype has to put in its parent's discriminator. */
  #subtypeName(shape: Shape, name: string): string | undefined {
    const subtypes = shape.all('subtypes').find(({ property }) => property === name);
    const [url] = shape.all('$ref');
    const value = subtypes && url && (subtypes.names.get(url.split(' ', 1)[0]!) ?? schemaName(url));
    return value && this.#schemas.accepts(shape.property(name), value) ? value : undefined;
  }

  #array(shape: Shape, place: Place, isMinimal: boolean): unknown[] | undefined {
    const contained = shape.all('contains');
    const containing = contained.length > 0 ? Math.max(1, ...shape.all('minContains')) : 0;
    const min = Math.max(containing, ...shape.all('minItems'));
    if (min > MAX_ITEMS) {
      if (place.isNeeded) this.pastLimit = `${place.path} needs more than the limit of ${MAX_ITEMS} items`;
      return undefined;
    }
    const [tuple] = shape.all('prefixItems');
    const usual =
      isMinimal || this.#isSparse || place.depth > OPTIONAL_DEPTH ? 0 : (tuple?.length ?? (place.depth <= 1 ? 2 : 1));
    const length = Math.min(Math.max(min, usual), ...shape.all('maxItems'));
    const isUnique = shape.all('uniqueItems').includes(true);
    const within = [...place.within, ...shape.parts.filter(({ items }) => items).slice(0, 1)];
    const items: unknown[] = [];
    const seen = new Set<string>();
    for (let attempt = 0; items.length < length && attempt < length + UNIQUE_TRIES; attempt++) {
      const index = items.length;
      const schema = together([shape.item(index), ...(index < containing ? contained : [])]);
      const at = {
        ...placeIn(place, index, index < min),
        within,
        variant: tuple && !isUnique ? place.variant : place.variant + attempt,
      };
      const item = this.#sampleWithin(schema, at);
      if (item === undefined) break;
      if (!isUnique || !seen.has(JSON.stringify(item))) items.push(item);
      if (isUnique) seen.add(JSON.stringify(item));
    }
    return items;
  }
}

function rotated(values: unknown[], by: number): unknown[] {
  return [...values.slice(by % values.length), ...values.slice(0, by % values.length)];
}
