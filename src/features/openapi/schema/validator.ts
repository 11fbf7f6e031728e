import { tooDeep } from '../../../contracts/limits';
import { PairCache } from '../../../contracts/pair-cache';
import { isRecord } from '../../../http/json';
import { DocumentFlaw } from '../document/references';
import { brokenKeywords } from './assertions';
import type { JsonSchema } from './json-schema';
import { matchesKey } from './pattern-limit';

/** How many schemas may lead to one another with no step into the value. */
const MAX_HOPS = 300;

/** One reason for which a schema refuses a value. */
export type Breach =
  /** Its own keyword. `name` is that of a missing field. */
  | { kind: 'keyword'; keyword: string; name?: string }
  /** Another schema that the value has to meet. */
  | { kind: 'part'; schema: JsonSchema }
  /** A union of which no branch accepts the value. */
  | { kind: 'union'; branches: JsonSchema[] }
  /** The schema that `keyword` has for a field or an item. */
  | { kind: 'member'; keyword: string; key: string | number; schema: JsonSchema; value: unknown };

type Member = Extract<Breach, { kind: 'member' }>;

/**
 * Applies JSON Schema 2020-12. It judges each object once for each schema, where libraries walk it again for every
 * branch of every union above it, and so take minutes for a small tree.
 */
export class Validator {
  readonly #target: (url: string) => JsonSchema;
  #verdicts: PairCache<boolean> | undefined;

  constructor(target: (url: string) => JsonSchema) {
    this.#target = target;
  }

  /** Keeps its verdicts while `work` runs, which must not change a value that it has had judged. */
  remembering<Result>(work: () => Result): Result {
    if (this.#verdicts) return work();
    this.#verdicts = new PairCache();
    try {
      return work();
    } catch (error) {
      // Under a long chain of schemas at each level, the stack can end before the limit of nesting does.
      throw error instanceof RangeError ? tooDeep() : error;
    } finally {
      this.#verdicts = undefined;
    }
  }

  accepts(schema: JsonSchema, value: unknown, hops = 0): boolean {
    if (!this.#verdicts) return this.remembering(() => this.accepts(schema, value));
    return this.#verdicts.get(schema, value, () => this.breaches(schema, value, hops).next().done === true);
  }

  /** Each is found only when it is asked for, so the first can end the work. */
  *breaches(schema: JsonSchema, value: unknown, hops = 0): Generator<Breach> {
    if (hops > MAX_HOPS) throw new DocumentFlaw('one of its schemas is defined only by itself');
    for (const keyword of brokenKeywords(schema, value)) yield { kind: 'keyword', keyword };
    if (schema.required && isRecord(value))
      for (const name of schema.required)
        if (!Object.hasOwn(value, name)) yield { kind: 'keyword', keyword: 'required', name };

    const fits = (other: JsonSchema): boolean => this.accepts(other, value, hops + 1);
    for (const part of this.#partsOf(schema, value, fits)) if (!fits(part)) yield { kind: 'part', schema: part };
    if (schema.not && fits(schema.not)) yield { kind: 'keyword', keyword: 'not' };
    if (schema.anyOf && !schema.anyOf.some(fits)) yield { kind: 'union', branches: schema.anyOf };
    const fitting = schema.oneOf?.filter(fits).length ?? 1;
    if (fitting === 0) yield { kind: 'union', branches: schema.oneOf! };
    if (fitting > 1) yield { kind: 'keyword', keyword: 'oneOf' };

    if (typeof value !== 'object' || value === null) return;
    for (const member of membersOf(schema, value)) if (!this.accepts(member.schema, member.value)) yield member;
    for (const member of this.#unevaluated(schema, value)) if (!this.accepts(member.schema, member.value)) yield member;
    if (!schema.contains || !Array.isArray(value)) return;
    const contained = this.#containedIn(schema, value).length;
    if (contained < (schema.minContains ?? 1))
      yield { kind: 'keyword', keyword: schema.minContains === undefined ? 'contains' : 'minContains' };
    if (contained > (schema.maxContains ?? Infinity)) yield { kind: 'keyword', keyword: 'maxContains' };
  }

  /** The other schemas that the value itself has to meet. */
  #partsOf(schema: JsonSchema, value: unknown, fits: (other: JsonSchema) => boolean): JsonSchema[] {
    const parts = schema.$ref === undefined ? [] : [this.#target(schema.$ref)];
    if (schema.allOf) parts.push(...schema.allOf);
    const consequence = schema.if && (fits(schema.if) ? schema.then : schema.else);
    if (consequence) parts.push(consequence);
    if (!schema.dependentSchemas || !isRecord(value)) return parts;
    for (const [name, dependent] of Object.entries(schema.dependentSchemas))
      if (Object.hasOwn(value, name)) parts.push(dependent);
    return parts;
  }

  #containedIn({ contains }: JsonSchema, items: unknown[]): number[] {
    return contains ? [...items.keys()].filter((index) => this.accepts(contains, items[index])) : [];
  }

  /** The fields or items that are left to `unevaluatedProperties` or `unevaluatedItems`. */
  #unevaluated(schema: JsonSchema, value: object): Member[] {
    const keyword = Array.isArray(value) ? 'unevaluatedItems' : 'unevaluatedProperties';
    const rule = schema[keyword];
    if (!rule) return [];
    const fits = (other: JsonSchema): boolean => this.accepts(other, value);
    const evaluated = new Set<string | number>();
    const applying = new Set([schema]);
    for (const one of applying) {
      if (one !== schema && one[keyword]) return [];
      for (const member of membersOf(one, value)) if (member.keyword !== 'propertyNames') evaluated.add(member.key);
      if (Array.isArray(value)) for (const index of this.#containedIn(one, value)) evaluated.add(index);
      const branches = [one.if ?? [], one.anyOf ?? [], one.oneOf ?? []].flat().filter(fits);
      for (const other of [...this.#partsOf(one, value, fits), ...branches]) applying.add(other);
    }
    const entries = Array.isArray(value) ? [...value.entries()] : Object.entries(value);
    return entries
      .filter(([key]) => !evaluated.has(key))
      .map(([key, inner]) => ({ kind: 'member', keyword, key, schema: rule, value: inner }));
  }
}

/** Each field or item, with each rule that the schema itself has for it. */
function membersOf(schema: JsonSchema, container: object): Member[] {
  const members: Member[] = [];
  const add = (keyword: string, key: string | number, rule: JsonSchema | undefined, value: unknown): void => {
    if (rule) members.push({ kind: 'member', keyword, key, schema: rule, value });
  };
  if (Array.isArray(container)) {
    for (const [index, item] of container.entries())
      add('items', index, schema.prefixItems?.[index] ?? schema.items, item);
    return members;
  }
  const { properties = {}, patternProperties, additionalProperties, propertyNames } = schema;
  const fields = container as Record<string, unknown>;
  for (const name in properties)
    if (Object.hasOwn(fields, name)) add('properties', name, properties[name], fields[name]);
  if (!(patternProperties ?? additionalProperties ?? propertyNames)) return members;
  const patterns = Object.entries(patternProperties ?? {});
  for (const [name, field] of Object.entries(fields)) {
    add('propertyNames', name, propertyNames, name);
    const matching = patterns.filter(([pattern]) => matchesKey(pattern, name));
    for (const [, rule] of matching) add('patternProperties', name, rule, field);
    const isAdditional = matching.length === 0 && !Object.hasOwn(properties, name);
    if (isAdditional) add('additionalProperties', name, additionalProperties, field);
  }
  return members;
}
