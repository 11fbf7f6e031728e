import { wordsOf } from '../../../contracts/plausible';
import { isRecord } from '../../../http/json';
import type { JsonSchema } from '../schema/json-schema';
import type { Schemas } from '../schema/schemas';
import { Shape } from '../schema/shape';

/** A stored item, as a query sees it. */
export interface Row {
  /** Its place in the order of creation. */
  serial: number;
  fields: Record<string, unknown>;
  /** The names of the fields that the test or the app chose. */
  given: ReadonlySet<string>;
}

/** A field of the rows, which may lie within another. */
export interface Field {
  path: string[];
  /** The values of its enum, if it has one. */
  choices: unknown[];
  /** Whether a row may have several values there. */
  isList: boolean;
}

/** The ways in which a key's words may name a field's, the surest first. */
const SPELLINGS: ((key: string, field: string) => boolean)[] = [
  (key, field) => key.replaceAll(' ', '') === field.replaceAll(' ', ''),
  (key, field) => singular(key) === singular(field),
  (key, field) => key.replace(/^is /, '') === field.replace(/^is /, ''),
  (key, field) => withoutTime(key) === withoutTime(field),
  (key, field) => `${singular(key)} id` === singular(field),
];

/** Finds the fields of a list's rows by the words of a query key. */
export class RowFields {
  readonly #rows: JsonSchema[];
  readonly #schemas: Schemas;

  /** `rows` are the schemas that show an item. */
  constructor(rows: JsonSchema[], schemas: Schemas) {
    this.#rows = rows;
    this.#schemas = schemas;
  }

  /** JSON:API keeps an item's fields under `attributes`. */
  named(words: string): Field | undefined {
    return this.#find(words, this.#rows, []) ?? this.#find(`attributes ${words}`, this.#rows, []);
  }

  #find(words: string, outer: JsonSchema[], path: string[]): Field | undefined {
    const shapes = this.#shapesOf(outer);
    const names = [...new Set(shapes.flatMap(({ propertyNames }) => propertyNames))];
    const rulesOf = (name: string): JsonSchema[] =>
      shapes.filter(({ propertyNames }) => propertyNames.includes(name)).map((shape) => shape.property(name));
    const own = SPELLINGS.flatMap((isSame) => names.filter((name) => isSame(words, wordsOf(name))))[0];
    if (own !== undefined) {
      const choices = this.#shapesOf(rulesOf(own)).flatMap((shape) => shape.all('enum').flat());
      return { path: [...path, own], choices, isList: this.#isList(rulesOf(own)) };
    }
    for (const name of names) {
      const start = [wordsOf(name), singular(wordsOf(name))].find((one) => words.startsWith(`${one} `));
      const found = start && this.#find(words.slice(start.length + 1), rulesOf(name), [...path, name]);
      if (found) return { ...found, isList: found.isList || this.#isList(rulesOf(name)) };
    }
    if (path.length === 0 || names.length > 0) return undefined;
    // A map, such as `metadata`, has any field, and a reference is an id itself.
    if (shapes.some(({ types }) => types.includes('object')))
      return { path: [...path, words], choices: [], isList: false };
    return singular(words) === 'id' ? { path, choices: [], isList: false } : undefined;
  }

  #isList(rules: JsonSchema[]): boolean {
    return rules.some((schema) => [...Shape.of(schema, this.#schemas)].some(({ types }) => types.includes('array')));
  }

  /** A list stands for its items. */
  #shapesOf(rules: JsonSchema[]): Shape[] {
    const of = (schema: JsonSchema): Shape[] => [...Shape.of(schema, this.#schemas)];
    return rules.flatMap(of).flatMap((shape) => (shape.types.includes('array') ? of(shape.item(0)) : [shape]));
  }
}

/** What a row has in a field: nothing for `null`, and each item of a list. */
export function valuesOf({ fields }: Pick<Row, 'fields'>, { path }: Pick<Field, 'path'>): unknown[] {
  const within = (value: unknown, step: string): unknown => {
    // Stripe has an id where an object has not been expanded.
    if (!isRecord(value)) return step === 'id' ? value : undefined;
    return Object.hasOwn(value, step) ? value[step] : Object.entries(value).find(([key]) => wordsOf(key) === step)?.[1];
  };
  return path.reduce<unknown[]>((values, step) => values.flatMap((value) => within(value, step) ?? []), [fields]);
}

/** The texts by which an object may be named. A scalar stands for itself. */
export function handlesOf(value: unknown): string[] {
  if (!isRecord(value)) return [String(value)];
  const isHandle = (name: string): boolean => /^_?(id|uuid|number|name|login|user_?name|slug|key|code)$/i.test(name);
  return Object.entries(value).flatMap(([name, field]) => (isHandle(name) ? [String(field)] : []));
}

export function singular(words: string): string {
  return words.replace(/ies$/, 'y').replace(/(?<=ss|us|x|ch|sh)es$|(?<!s|u)s$/, '');
}

function withoutTime(words: string): string {
  return words.replace(/^date (?=\w+ed$)|(?<=ed) (at|on|date|time)$/, '');
}
