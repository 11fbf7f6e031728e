import { isRecord } from '../../http/json';
import { decode } from '../../http/urls';
import type { JsonSchema } from './json-schema';
import type { RawNode, References } from './references';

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

/** Has a discriminator pick the branch, as branches that have one often overlap and so would fail `oneOf`. */
export function discriminated(schema: JsonSchema, raw: RawNode, references: References): JsonSchema {
  const { propertyName, mapping } = raw.discriminator as RawNode;
  const property = String(propertyName);
  const mapped = Object.entries(isRecord(mapping) ? mapping : {}).map(([value, target]): [string, string] => {
    const isName = !/[/#]|\.(json|ya?ml)$/.test(String(target));
    return [value, references.urlOf(isName ? `#/components/schemas/${String(target)}` : String(target), raw)];
  });
  const key = schema.oneOf ? 'oneOf' : 'anyOf';
  const { [key]: branches, ...rest } = schema;
  if (!branches)
    return { ...schema, subtypes: { property, names: new Map(mapped.map(([value, url]) => [url, value])) } };

  const valuesOfEach = (raw[key] as unknown[]).map((branch) => {
    const url = isRecord(branch) && typeof branch.$ref === 'string' ? references.urlOf(branch.$ref, branch) : undefined;
    const named = mapped.filter(([, target]) => target === url).map(([value]) => value);
    const declared = declaredValues(branch, property, references);
    // A mapping's keys are text, whatever the property's type.
    if (named.length > 0) return named.map((name) => declared.find((value) => String(value) === name) ?? name);
    if (url && (declared.length === 0 || declared.includes(schemaName(url)))) return [schemaName(url)];
    return declared;
  });
  const having = (values: unknown[]): JsonSchema => ({
    required: [property],
    properties: { [property]: { enum: values } },
  });
  const all = valuesOfEach.flat();
  const byValue = [...new Set(all)].map((value): JsonSchema => {
    const picked = branches.filter((_branch, index) => valuesOfEach[index]!.includes(value));
    // oxlint-disable-next-line unicorn/no-thenable -- the keyword of JSON Schema
    return { if: { type: ['object'], ...having([value]) }, then: { anyOf: picked } };
  });
  const isComplete = valuesOfEach.every((values) => values.length > 0);
  const otherwise = isComplete ? { type: ['object'], ...having([...new Set(all)]) } : { anyOf: branches };
  const choices = branches.map((branch, index) =>
    valuesOfEach[index]!.length > 0 ? { allOf: [branch, having(valuesOfEach[index]!)] } : branch,
  );
  return { ...rest, allOf: [...(rest.allOf ?? []), { allOf: [...byValue, otherwise], choices }] };
}

function declaredValues(branch: unknown, property: string, references: References): unknown[] {
  const lists = conjunctsOf(branch, references)
    .flatMap(({ properties }) => (isRecord(properties) ? conjunctsOf(properties[property], references) : []))
    .map((part) => ('const' in part ? [part.const] : part.enum))
    .filter((values) => Array.isArray(values));
  return lists[0]?.filter((value) => lists.every((list) => list.includes(value))) ?? [];
}
