import type { JsonSchema } from './json-schema';
import { matchesKey } from './pattern-limit';
import type { Schemas } from './schemas';

/** A union of unions has as many shapes as their product. */
const MAX_SHAPES = 200;

const HINTS: [type: string, keywords: (keyof JsonSchema)[]][] = [
  ['object', ['properties', 'required', 'additionalProperties', 'patternProperties', 'minProperties']],
  ['array', ['items', 'prefixItems', 'contains', 'minItems']],
  ['number', ['minimum', 'maximum', 'exclusiveMinimum', 'exclusiveMaximum', 'multipleOf']],
];

/** One way to satisfy a schema: all that applies to a value once a branch of each union has been picked. */
export class Shape {
  readonly parts: JsonSchema[];

  constructor(parts: JsonSchema[]) {
    this.parts = parts;
  }

  static *of(schema: JsonSchema, schemas: Schemas): Generator<Shape> {
    let count = 0;
    for (const parts of withSubtypes(schema, schemas)) {
      yield new Shape(parts);
      if (++count === MAX_SHAPES) return;
    }
  }

  /** The values that the parts give a keyword. */
  all<Key extends keyof JsonSchema>(key: Key): Exclude<JsonSchema[Key], undefined>[] {
    return this.parts.map((part) => part[key]).filter((value) => value !== undefined) as Exclude<
      JsonSchema[Key],
      undefined
    >[];
  }

  /** Undefined when no part states any. */
  get statedTypes(): string[] | undefined {
    const lists = this.all('type');
    const allows = (list: string[], type: string): boolean =>
      list.includes(type) || (type === 'integer' && list.includes('number'));
    return lists.length > 0
      ? [...new Set(lists.flat())].filter((type) => lists.every((list) => allows(list, type)))
      : undefined;
  }

  /** Those that it allows, or else the one that its keywords suggest. */
  get types(): string[] {
    return (
      this.statedTypes ?? [
        HINTS.find(([, keywords]) => keywords.some((key) => this.all(key).length > 0))?.[0] ?? 'string',
      ]
    );
  }

  get propertyNames(): string[] {
    return [...new Set(this.all('properties').flatMap((properties) => Object.keys(properties)))];
  }

  property(name: string): JsonSchema {
    return together(
      this.parts.flatMap(({ properties = {}, patternProperties = {}, additionalProperties }) => {
        const found = Object.entries(patternProperties).flatMap(([pattern, schema]) =>
          matchesKey(pattern, name) ? [schema] : [],
        );
        if (Object.hasOwn(properties, name)) found.push(properties[name]!);
        return found.length > 0 ? found : (additionalProperties ?? []);
      }),
    );
  }

  item(index: number): JsonSchema {
    return together(this.parts.flatMap(({ prefixItems, items }) => prefixItems?.[index] ?? items ?? []));
  }
}

interface Combinations {
  schema: JsonSchema;
  withOneMore: WeakMap<JsonSchema, Combinations>;
}

const combinations: Combinations = { schema: { allOf: [] }, withOneMore: new WeakMap() };

/** The same schemas always give the same object, so that what is known of it can be looked up. */
export function together(schemas: JsonSchema[]): JsonSchema {
  const distinct = [...new Set(schemas)];
  if (distinct.length === 1) return distinct[0]!;
  let found = combinations;
  for (const [index, one] of distinct.entries()) {
    if (!found.withOneMore.has(one))
      found.withOneMore.set(one, { schema: { allOf: distinct.slice(0, index + 1) }, withOneMore: new WeakMap() });
    found = found.withOneMore.get(one)!;
  }
  return found.schema;
}

/** A parent whose mapping does not name it stands for its subtypes, unless the document says what its value is to be. */
function* withSubtypes(schema: JsonSchema, schemas: Schemas): Generator<JsonSchema[]> {
  for (const parts of expand([schema], [], [], schemas)) {
    const parent = parts.find(({ subtypes }) => subtypes?.names.size);
    if (parent && isAbstract(new Shape(parts), parent, schemas))
      for (const choice of parent.subtypes!.choices()) yield* expand([choice], parts, [], schemas);
    yield parts;
  }
}

function isAbstract(shape: Shape, parent: JsonSchema, schemas: Schemas): boolean {
  const { property, names } = parent.subtypes!;
  const [url] = shape.all('$ref');
  if (url ? schemas.target(url) !== parent || names.has(url.split(' ', 1)[0]!) : shape.parts[0] !== parent)
    return false;
  const [rules = []] = expand([shape.property(property)], [], [], schemas);
  return !rules.some((rule) => rule.enum ?? rule.const ?? rule.examples ?? rule.default);
}

function* expand(
  pending: JsonSchema[],
  taken: JsonSchema[],
  open: JsonSchema[][],
  schemas: Schemas,
): Generator<JsonSchema[]> {
  const parts = [...taken];
  const unions = [...open];
  const queue = new Set(pending);
  for (const schema of queue) {
    if (parts.includes(schema)) continue;
    parts.push(schema);
    if (schema.choices) {
      unions.push(schema.choices);
      continue;
    }
    if (schema.$ref) queue.add(schemas.target(schema.$ref));
    for (const part of schema.allOf ?? []) queue.add(part);
    for (const union of [schema.oneOf, schema.anyOf]) if (union) unions.push(union);
    if (schema.if) unions.push([{ allOf: [schema.if, schema.then ?? {}] }, schema.else ?? {}]);
  }
  const [first, ...others] = unions;
  if (!first) return yield parts;
  // A subtype that takes in its parent has already picked itself from the parent's union.
  const isTaken = (branch: JsonSchema): boolean =>
    branch.$ref !== undefined && taken.length === 0 && parts.includes(schemas.target(branch.$ref));
  for (const branch of first.some(isTaken) ? first.filter(isTaken) : first)
    yield* expand([branch], parts, others, schemas);
}
