import { isRecord } from '../../../http/json';
import { decode } from '../../../http/urls';
import type { RawNode, References } from '../document/references';
import type { JsonSchema } from './json-schema';

/** A schema as it was written, with all that it takes in by `$ref` and `allOf`. */
export function conjunctsOf(raw: unknown, references: References): RawNode[] {
  const found = new Set([raw]);
  for (const node of found) {
    if (!isRecord(node)) continue;
    if (typeof node.$ref === 'string') found.add(references.at(references.urlOf(node.$ref, node)));
    if (Array.isArray(node.allOf)) for (const part of node.allOf) found.add(part);
  }
  return [...found].filter(isRecord);
}

/** The name of the schema that a reference leads to. */
export function schemaName(url: string): string {
  return decode(/([^/#]*?)(\.(json|ya?ml))?$/.exec(url.split(' ', 1)[0]!)![1]!);
}

function branchesOf({ oneOf, anyOf }: RawNode): unknown[] {
  return [oneOf, anyOf].filter((list) => Array.isArray(list)).flat();
}

/** Whether a parent's union leads back to a schema that takes the parent in. */
export function listsSubtype(parent: unknown, subtype: RawNode, references: References): boolean {
  const branches = new Set(isRecord(parent) ? branchesOf(parent) : []);
  for (const branch of branches) {
    const parts = references.unlessFlawed(() => conjunctsOf(branch, references)) ?? [];
    if (parts.includes(subtype)) return true;
    for (const inner of parts.flatMap(branchesOf)) branches.add(inner);
  }
  return false;
}

/** The schema whose discriminator speaks for this one: itself, or for a `oneOf` a parent of its own or of every branch. */
export function discriminatorFor(raw: RawNode, references: References): RawNode | undefined {
  if (isRecord(raw.discriminator)) return raw;
  if (!Array.isArray(raw.oneOf)) return undefined;
  const parentOf = (node: unknown): RawNode | undefined =>
    references.unlessFlawed(() => conjunctsOf(node, references))?.find((part) => isRecord(part.discriminator));
  const parents = raw.oneOf.filter((branch) => branch?.type !== 'null').map(parentOf);
  const names = new Set(parents.map((parent) => (parent?.discriminator as RawNode | undefined)?.propertyName));
  return parentOf(raw) ?? (parents.length > 1 && names.size === 1 ? parents[0] : undefined);
}

/**
 * Lets a discriminator pick the branch for samples and messages. What any branch accepts stays valid, even if others do
 * too, unless it names a branch that there is not.
 */
export function discriminated(
  schema: JsonSchema,
  raw: RawNode,
  owner: RawNode,
  references: References,
  refTo: (url: string) => JsonSchema,
): JsonSchema {
  const { propertyName, mapping, defaultMapping } = owner.discriminator as RawNode;
  const property = String(propertyName);
  const urlOf = (target: string): string =>
    references.urlOf(/[/#]|\.(json|ya?ml)$/.test(target) ? target : `#/components/schemas/${target}`, owner);
  const mapped = new Map(
    Object.entries(isRecord(mapping) ? mapping : {}).map(([value, target]) => [value, urlOf(String(target))]),
  );
  const key = schema.oneOf ? 'oneOf' : 'anyOf';
  const { [key]: branches, ...rest } = schema;
  const having = (values: unknown[]): JsonSchema => ({
    required: [property],
    properties: { [property]: { enum: values } },
  });
  const defaultUrl = typeof defaultMapping === 'string' ? urlOf(defaultMapping) : undefined;
  const at = (url: string | undefined): unknown => url && references.unlessFlawed(() => references.at(url));
  if (!branches) {
    const find = (value: string): unknown =>
      references.unlessFlawed(() => at(mapped.get(value) ?? urlOf(value))) ?? at(defaultUrl);
    let made: JsonSchema[] | undefined;
    const choices = (): JsonSchema[] =>
      (made ??= [...mapped]
        .filter(([, url]) => at(url))
        .map(([value, url]) => ({ allOf: [refTo(url), having([value])], isPicked: true })));
    const names = new Map([...mapped].map(([value, url]) => [url, value]));
    return { ...schema, subtypes: { property, find, names, choices } };
  }

  const valuesOf = (branch: unknown, outer: RawNode[]): unknown[] => {
    const url = isRecord(branch) && typeof branch.$ref === 'string' ? references.urlOf(branch.$ref, branch) : undefined;
    const parts = conjunctsOf(branch, references);
    const named = [...mapped].filter(([, target]) => target === url).map(([value]) => value);
    const declared = declaredValues(parts, property, references);
    // A mapping's keys are text, whatever the property's type.
    if (named.length > 0) return named.map((name) => declared.find((value) => String(value) === name) ?? name);
    if (url && declared.includes(schemaName(url))) return [schemaName(url)];
    if (declared.length > 0 || parts.some(({ type }) => typeof type === 'string' && type !== 'object')) return declared;
    const union = parts.find((part) => part !== owner && !outer.includes(part) && branchesOf(part).length > 0);
    const inner = union ? branchesOf(union).flatMap((one) => valuesOf(one, [...outer, union])) : [];
    return inner.length > 0 || !url ? inner : [schemaName(url)];
  };
  const valuesOfEach = (raw[key] as unknown[]).map((branch) => valuesOf(branch, [raw]));
  const all = [...new Set(valuesOfEach.flat())];
  const namedBy = (value: unknown): JsonSchema => ({
    anyOf: branches.filter((_branch, index) => valuesOfEach[index]!.includes(value)),
  });
  const byValue = all.map((value) => when({ type: ['object'], ...having([value]) }, namedBy(value)));
  const byDefault = defaultUrl && at(defaultUrl) ? refTo(defaultUrl) : undefined;
  const isComplete = valuesOfEach.every((values) => values.length > 0) && !byDefault;
  const namesOne = { type: ['object'], ...having(all) };
  const otherwise = byDefault ? [{ if: namesOne, else: byDefault }] : [];
  const exact = { allOf: [...byValue, ...otherwise, isComplete ? namesOne : { anyOf: branches }] };
  const namesNone = { type: ['object'], required: [property], not: having(all) };
  const valid = byDefault
    ? { anyOf: branches }
    : { ...when(namesNone, { [key]: branches }), else: { anyOf: branches } };
  const find = (value: unknown): JsonSchema | undefined => (all.includes(value) ? namedBy(value) : byDefault);
  const picked = branches.flatMap((branch, index) =>
    valuesOfEach[index]!.length > 0
      ? { allOf: [branch, having(valuesOfEach[index]!)], isPicked: true as const }
      : branch,
  );
  // `exact` comes first as it tries one branch only, and last as its errors are the ones to show.
  const union = { if: exact, else: { if: valid, else: exact }, choices: [...new Set([...picked, ...branches])] };
  const naming = { property, values: isComplete ? all : [], find };
  return { ...rest, naming, allOf: [...(rest.allOf ?? []), union] };
}

function when(condition: JsonSchema, consequence: JsonSchema): JsonSchema {
  // oxlint-disable-next-line unicorn/no-thenable -- the keyword of JSON Schema
  return { if: condition, then: consequence };
}

function declaredValues(parts: RawNode[], property: string, references: References): unknown[] {
  const lists = parts
    .flatMap(({ properties }) => (isRecord(properties) ? conjunctsOf(properties[property], references) : []))
    .map((part) => ('const' in part ? [part.const] : part.enum))
    .filter((values) => Array.isArray(values));
  return lists[0]?.filter((value) => lists.every((list) => list.includes(value))) ?? [];
}
