import { isRecord } from '../../http/json';
import { namedFields, shapeFor } from './applicable';
import { coerce } from './coerce';
import { applyEdits, asJson } from './edits';
import { type JsonSchema, NOTHING_VALID } from './json-schema';
import { mergeOver } from './merge';
import type { Operation } from './operation';
import { placeIn, Sampler, TOP } from './sampler';
import type { Schemas } from './schemas';
import { tidy } from './tidy';

/** One thing that a stateful API remembers. A field that is `undefined` is known to have no value. */
export interface Item {
  /** Its place in the order of creation, which its generated fields go by. */
  serial: number;
  fields: Record<string, unknown>;
}

/** An item as one schema shows it: what it has where that is valid, and generated data for the rest. */
export function viewOf({ serial, fields }: Item, schema: JsonSchema, operation: Operation): Record<string, unknown> {
  const schemas = operation.sources.response;
  const place = placeIn(TOP, serial);
  const isValid = (rules: JsonSchema, value: unknown): boolean => schemas.accepts(rules, asJson(value));
  const shown = declaredPart(schema, asJson(fields), schemas) as Record<string, unknown>;
  const filled = mergeOver(schema, shown, undefined, schemas, place) as Record<string, unknown>;
  const shape = shapeFor(schema, asJson(filled), schemas);
  const required = shape.all('required').flat();
  const view = { ...filled };
  for (const [name, value] of Object.entries(fields)) {
    const rules = shape.property(name);
    if (value === undefined && !required.includes(name)) delete view[name];
    if (!Object.hasOwn(shown, name)) continue;
    const exact = holdsOnly(value, shown[name]) ? value : shown[name];
    const asText = typeof value === 'object' ? [] : [coerce([String(value)], rules, schemas)];
    view[name] = [exact, filled[name], ...asText].find((one) => one !== undefined && isValid(rules, one));
    if (view[name] === undefined && (value !== null || required.includes(name)))
      view[name] = new Sampler(schemas).sample(rules, placeIn(place, name));
    if (view[name] === undefined) delete view[name];
  }
  const given = Object.fromEntries(Object.keys(shown).map((name) => [name, view[name]]));
  let valid: unknown = view;
  if (!isValid(schema, view)) {
    const edits = Object.entries(given).map(([name, value]) => ({ path: [name], options: [value] }));
    valid = applyEdits(new Sampler(schemas).sample(schema, place) ?? view, edits, schema, schemas);
  }
  return tidy(valid, schema, operation, { status: 200, given }) as Record<string, unknown>;
}

/** The trip through JSON rounds a large number, so the original is used where nothing was taken from it. */
function holdsOnly(original: unknown, part: unknown): boolean {
  return JSON.stringify(asJson(original)) === JSON.stringify(part);
}

/** Without the fields that a reply of this schema does not have, such as a password. */
function declaredPart(schema: JsonSchema, value: unknown, schemas: Schemas): unknown {
  if (typeof value !== 'object' || value === null) return value;
  const shape = shapeFor(schema, value, schemas);
  if (!isRecord(value))
    return (value as unknown[]).map((item, index) => declaredPart(shape.item(index), item, schemas));
  const isNamed = namedFields(shape);
  const isHidden = (name: string): boolean => shape.all('properties').some((all) => all[name] === NOTHING_VALID);
  return Object.fromEntries(
    Object.entries(value)
      .filter(([name]) => isNamed?.(name) !== false && !isHidden(name))
      .map(([name, field]) => [name, declaredPart(shape.property(name), field, schemas)]),
  );
}
