import { isRecord } from '../../../http/json';
import { formatValue } from '../../../http/masking/format-value';
import { DocumentFlaw, type RawNode, type References } from '../document/references';
import { conjunctsOf, discriminated, discriminatorFor, listsSubtype } from './discriminator';
import { type JsonSchema, NOTHING_VALID, type Unchecked } from './json-schema';
import { type Mismatch, mismatchesOf } from './mismatches';
import { compilePattern, unicodePattern } from './patterns';
import { LIST_OF_SCHEMAS, NUMBERS, ONE_SCHEMA, uncheckedIn, uncheckedWithin } from './unchecked';
import { Validator } from './validator';

export type Direction = 'request' | 'response';

const AS_THEY_ARE = /^(const|default|uniqueItems|dependentRequired|readOnly|xml)$/;
const TYPES = ['object', 'array', 'string', 'integer', 'number', 'boolean', 'null'];
const NO_NAMES: ReadonlySet<string> = new Set();

/** A document's schemas as they apply in one direction, each translated when a value first reaches it. */
export class Schemas {
  readonly #references: References;
  /** In OpenAPI 3.0, what stands beside a `$ref` does not count. */
  readonly #is31: boolean;
  /** The mark of a property that does not travel in this direction. */
  readonly #hiddenBy: 'readOnly' | 'writeOnly';
  readonly #translated = new WeakMap<object, JsonSchema>();
  readonly #lookup: Record<string, JsonSchema> = Object.create(null);
  readonly #validator = new Validator((url) => this.target(url));
  /** How many references have been followed. It measures work, and unlike time is the same on every machine. */
  followed = 0;

  constructor(references: References, is31: boolean, direction: Direction) {
    this.#references = references;
    this.#is31 = is31;
    this.#hiddenBy = direction === 'request' ? 'readOnly' : 'writeOnly';
  }

  /** `hidden` has the properties that a schema around this one, by `allOf`, keeps from travelling. */
  of(raw: unknown, hidden = NO_NAMES): JsonSchema {
    if (raw === undefined || raw === true) return {};
    if (raw === false) return NOTHING_VALID;
    if (!isRecord(raw)) throw new DocumentFlaw(`it has ${formatValue(raw)} where a schema should be`);
    if (hidden.size > 0) return this.#translate(raw, hidden);
    const known = this.#translated.get(raw);
    if (known) return known;
    // A parsed document may have been dereferenced, and so hold itself.
    const schema: JsonSchema = {};
    this.#translated.set(raw, schema);
    try {
      return Object.assign(schema, this.#translate(raw, hidden));
    } catch (error) {
      this.#translated.delete(raw);
      throw error;
    }
  }

  target(url: string): JsonSchema {
    return this.#lookup[url]!;
  }

  accepts(schema: JsonSchema, value: unknown): boolean {
    return this.#validator.accepts(schema, value);
  }

  /** Whether a value is valid, or breaks only a pattern that it passes in another dialect. */
  passes(schema: JsonSchema, value: unknown): boolean {
    return this.mismatchesOf(schema, value).every(({ isLetOff }) => isLetOff);
  }

  mismatchesOf(schema: JsonSchema, value: unknown): Mismatch[] {
    return mismatchesOf(schema, value, this.#validator);
  }

  /** For work that asks about a value and then about its parts, and changes none of them. */
  remembering<Result>(work: () => Result): Result {
    return this.#validator.remembering(work);
  }

  /** `isParent` leaves out its union, for a subtype that takes it in and so has picked itself from that. */
  #translate(given: RawNode, inherited: ReadonlySet<string>, { isParent = false } = {}): JsonSchema {
    const references = this.#references;
    const { oneOf: _oneOf, anyOf: _anyOf, ...withoutUnion } = given;
    const raw = isParent ? withoutUnion : given;
    const isBare = typeof raw.$ref === 'string' && !this.#is31;
    const hidden =
      raw.required || raw.allOf || raw.anyOf || raw.oneOf
        ? new Set([...inherited, ...this.#hiddenIn(given)])
        : inherited;
    const own = isBare ? {} : this.#keywords(raw, hidden, given);
    const unchecked = uncheckedIn(raw, isBare, references);
    if (typeof raw.$ref === 'string') {
      const url = references.urlOf(raw.$ref, given);
      const target = raw.properties && references.unlessFlawed(() => references.at(url));
      own.$ref = this.#link(url, hidden, { isParent: listsSubtype(target, given, references) });
    }
    if (typeof raw.$dynamicRef === 'string' && !isBare) {
      const url = references.dynamicUrlOf(raw.$dynamicRef, given);
      if (url) own.allOf = [...(own.allOf ?? []), { $ref: this.#link(url, hidden) }];
      else unchecked.push({ keyword: '$dynamicRef', why: 'several schemas have that $dynamicAnchor' });
    }
    const owner = isBare || (isParent && !raw.discriminator) ? undefined : discriminatorFor(given, references);
    if (!isBare) unchecked.push(...this.#loosen(own, raw, owner !== undefined));
    if (unchecked.length > 0) own.unchecked = unchecked;
    const refTo = (url: string): JsonSchema => ({ $ref: this.#link(url, hidden) });
    const schema = owner ? discriminated(own, given, owner, references, refTo) : own;
    if (raw.nullable !== true && raw['x-nullable'] !== true) return schema;
    // This holds with no `type`, and with an `enum` that forgot null, as its author meant.
    return { if: { type: ['null'] }, else: schema, choices: [schema, { type: ['null'] }] };
  }

  /**
   * A rule that is not checked passes everything, which under `not`, `if` or `oneOf` would refuse valid values.
   * Gives the unchecked keywords of the schemas that no value is walked through.
   */
  #loosen(own: JsonSchema, raw: RawNode, isDiscriminated: boolean): Unchecked[] {
    const within = (key: string): Unchecked[] => uncheckedWithin(raw[key], this.#is31, this.#references);
    const isDoubtful = (key: string): boolean => within(key).some(({ isLost }) => isLost);
    if (isDoubtful('not')) delete own.not;
    if (isDoubtful('if')) for (const key of ['if', 'then', 'else'] as const) delete own[key];
    if (isDoubtful('contains')) delete own.maxContains;
    if (!isDiscriminated && isDoubtful('oneOf')) {
      own.allOf = [...(own.allOf ?? []), { anyOf: own.oneOf }];
      delete own.oneOf;
    }
    return ['not', 'if', 'contains', 'propertyNames', 'unevaluatedProperties', 'unevaluatedItems'].flatMap(within);
  }

  #link(url: string, hidden: ReadonlySet<string>, { isParent = false } = {}): string {
    const key = [url, [...hidden].toSorted().join(), isParent ? '(parent)' : ''].join(' ').trimEnd();
    let schema: JsonSchema | undefined;
    const get = (): JsonSchema => {
      this.followed++;
      if (schema) return schema;
      const target = this.#references.at(url);
      schema = isParent ? this.#translate(target as RawNode, hidden, { isParent }) : this.of(target, hidden);
      return schema;
    };
    if (!(key in this.#lookup)) Object.defineProperty(this.#lookup, key, { get });
    return key;
  }

  /** One of the schemas that `subtype` takes in by `allOf`. */
  #part(raw: unknown, subtype: RawNode, hidden: ReadonlySet<string>): JsonSchema {
    const references = this.#references;
    const url = isRecord(raw) && typeof raw.$ref === 'string' ? references.urlOf(raw.$ref, raw) : undefined;
    const target = url ? references.unlessFlawed(() => references.at(url)) : raw;
    if (!listsSubtype(target, subtype, references)) return this.of(raw, hidden);
    if (url) return { $ref: this.#link(url, hidden, { isParent: true }) };
    return this.#translate(target as RawNode, hidden, { isParent: true });
  }

  #keywords(raw: RawNode, hidden: ReadonlySet<string>, original: RawNode): JsonSchema {
    const schema: JsonSchema & RawNode = {};
    for (const [key, value] of Object.entries(raw)) {
      if (AS_THEY_ARE.test(key) || (NUMBERS.test(key) && typeof value === 'number')) schema[key] = value;
      else if (key === 'items' && Array.isArray(value)) schema.prefixItems = value.map((one) => this.of(one));
      else if (ONE_SCHEMA.test(key)) schema[key] = this.of(value);
      else if (key === 'allOf') schema.allOf = listIn(key, value).map((one) => this.#part(one, original, hidden));
      else if (LIST_OF_SCHEMAS.test(key))
        schema[key] = listIn(key, value).map((one) => this.of(one, key === 'prefixItems' ? NO_NAMES : hidden));
      else if (key === 'enum') schema.enum = listIn(key, value);
      else if (key === 'properties' && isRecord(value))
        schema.properties = mapValues(value, (one) => this.#property(one));
      else if (key === 'dependentSchemas' && isRecord(value)) schema[key] = mapValues(value, (one) => this.of(one));
    }
    if (Array.isArray(raw.items) && 'additionalItems' in raw) schema.items = this.of(raw.additionalItems);
    for (const [name, rule] of Object.entries(isRecord(raw.dependencies) ? raw.dependencies : {})) {
      if (Array.isArray(rule)) schema.dependentRequired = { ...schema.dependentRequired, [name]: rule };
      else schema.dependentSchemas = { ...schema.dependentSchemas, [name]: this.of(rule) };
    }
    for (const [pattern, rule] of Object.entries(isRecord(raw.patternProperties) ? raw.patternProperties : {})) {
      // Any name may be one that an unreadable pattern allows.
      const key = unicodePattern(pattern);
      schema.patternProperties = { ...schema.patternProperties, [key ?? '']: key ? this.of(rule) : {} };
    }
    if (/[/+]json$/.test(String(raw.contentMediaType)) && !raw.contentEncoding)
      schema.content = this.of(raw.contentSchema ?? { type: 'object' });
    if (isFile(raw)) schema.isFile = true;
    if (Array.isArray(raw.required)) schema.required = raw.required.map(String).filter((name) => !hidden.has(name));
    const examples = [...('example' in raw ? [raw.example] : []), ...(Array.isArray(raw.examples) ? raw.examples : [])];
    if (examples.length > 0) schema.examples = examples;
    return Object.assign(schema, typeOf(raw), boundsOf(raw), formatOf(raw));
  }

  /** A server must not send what is `writeOnly`. A client may send back what is `readOnly`, as one that saves what it loaded does. */
  #property(raw: unknown): JsonSchema {
    return this.#hiddenBy === 'writeOnly' && this.#isHidden(raw) ? NOTHING_VALID : this.of(raw);
  }

  #isHidden(raw: unknown): boolean {
    const parts = this.#references.unlessFlawed(() => conjunctsOf(raw, this.#references));
    return parts?.some((part) => part[this.#hiddenBy] === true) ?? false;
  }

  #hiddenIn(raw: RawNode): string[] {
    return conjunctsOf(raw, this.#references).flatMap(({ properties }) =>
      isRecord(properties) ? Object.keys(properties).filter((name) => this.#isHidden(properties[name])) : [],
    );
  }
}

function listIn(key: string, value: unknown): unknown[] {
  if (Array.isArray(value)) return value;
  throw new DocumentFlaw(`"${key}" must be a list, and is ${formatValue(value)}`);
}

function mapValues(record: RawNode, change: (value: unknown) => JsonSchema): Record<string, JsonSchema> {
  return Object.fromEntries(Object.entries(record).map(([key, value]) => [key, change(value)]));
}

function isFile({ type, format: name, contentMediaType, contentEncoding }: RawNode): boolean {
  const isBytes = typeof contentMediaType === 'string' && !/^text|json|xml/.test(contentMediaType) && !contentEncoding;
  return type === 'file' || name === 'binary' || isBytes;
}

function typeOf({ type }: RawNode): JsonSchema {
  if (type === undefined) return {};
  const types = [type].flat().map((name) => (name === 'file' ? 'string' : String(name)));
  const unknown = types.find((name) => !TYPES.includes(name));
  if (unknown) throw new DocumentFlaw(`${formatValue(unknown)} is not a type`);
  return { type: types };
}

function boundsOf({ minimum, maximum, exclusiveMinimum, exclusiveMaximum }: RawNode): JsonSchema {
  return {
    ...(exclusiveMinimum === true && typeof minimum === 'number' && { minimum: undefined, exclusiveMinimum: minimum }),
    ...(exclusiveMaximum === true && typeof maximum === 'number' && { maximum: undefined, exclusiveMaximum: maximum }),
  };
}

function formatOf({ format, pattern }: RawNode): JsonSchema {
  const regex = pattern === undefined ? undefined : compilePattern(String(pattern));
  return {
    ...(typeof format === 'string' && { format: format === 'url' ? 'uri' : format }),
    ...(regex && { regex, written: String(pattern) }),
  };
}
