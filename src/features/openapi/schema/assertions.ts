import { deepCompareStrict, format as formats, ucs2length, validate } from '@cfworker/json-schema';
import { isRecord } from '../../../http/json';
import type { JsonSchema } from './json-schema';
import { matches } from './pattern-limit';

/** The keywords of one schema that a value breaks, of those that lead to no other schema. */
export function brokenKeywords(schema: JsonSchema, value: unknown): string[] {
  const broken: string[] = [];
  if (schema.type && !schema.type.some((type) => hasType(value, type))) broken.push('type');
  if (schema.const !== undefined && !deepCompareStrict(value, schema.const)) broken.push('const');
  if (schema.enum && !schema.enum.some((one) => deepCompareStrict(value, one))) broken.push('enum');
  if (typeof value === 'string') checkText(schema, value, broken);
  else if (typeof value === 'number') checkNumber(schema, value, broken);
  else if (Array.isArray(value)) checkList(schema, value, broken);
  else if (isRecord(value)) checkObject(schema, value, broken);
  return broken;
}

function hasType(value: unknown, type: string): boolean {
  if (type === 'integer') return Number.isInteger(value);
  if (value === null) return type === 'null';
  return type === (Array.isArray(value) ? 'array' : typeof value);
}

function checkText({ minLength, maxLength, regex, format }: JsonSchema, text: string, broken: string[]): void {
  if (regex && !matches(regex, text)) broken.push('pattern');
  if (minLength !== undefined && ucs2length(text) < minLength) broken.push('minLength');
  if (maxLength !== undefined && ucs2length(text) > maxLength) broken.push('maxLength');

  if (format && Object.hasOwn(formats, format) && !formats[format]!(text)) broken.push('format');
}

function checkNumber(schema: JsonSchema, value: number, broken: string[]): void {
  const { minimum, maximum, exclusiveMinimum, exclusiveMaximum, multipleOf } = schema;
  if (minimum !== undefined && value < minimum) broken.push('minimum');
  if (maximum !== undefined && value > maximum) broken.push('maximum');
  if (exclusiveMinimum !== undefined && value <= exclusiveMinimum) broken.push('exclusiveMinimum');
  if (exclusiveMaximum !== undefined && value >= exclusiveMaximum) broken.push('exclusiveMaximum');
  // The library divides in decimal, so that 0.3 is a multiple of 0.1.
  if (multipleOf !== undefined && !validate(value, { multipleOf }, '2020-12', {}).valid) broken.push('multipleOf');
}

function checkList({ minItems, maxItems, uniqueItems }: JsonSchema, items: unknown[], broken: string[]): void {
  if (maxItems !== undefined && items.length > maxItems) broken.push('maxItems');
  if (minItems !== undefined && items.length < minItems) broken.push('minItems');
  if (uniqueItems && new Set(items.map(canonicalJson)).size < items.length) broken.push('uniqueItems');
}

function checkObject(schema: JsonSchema, fields: Record<string, unknown>, broken: string[]): void {
  const { minProperties, maxProperties, dependentRequired } = schema;
  if (minProperties !== undefined && Object.keys(fields).length < minProperties) broken.push('minProperties');
  if (maxProperties !== undefined && Object.keys(fields).length > maxProperties) broken.push('maxProperties');
  if (!dependentRequired) return;
  const has = (name: string): boolean => Object.hasOwn(fields, name);
  const isMet = ([name, others]: [string, string[]]): boolean => !has(name) || others.every(has);
  if (!Object.entries(dependentRequired).every(isMet)) broken.push('dependentRequired');
}

/** The same text for equal values, whatever the order of their fields. */
function canonicalJson(value: unknown): string {
  return JSON.stringify(value, (_key, inner: unknown) =>
    isRecord(inner) ? Object.fromEntries(Object.entries(inner).toSorted(([a], [b]) => (a < b ? -1 : 1))) : inner,
  );
}
