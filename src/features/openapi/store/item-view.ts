import { isRecord } from '../../../http/json';
import type { Operation } from '../document/operation';
import { applyEdits, asJson } from '../generate/edits';
import { mergeOver } from '../generate/merge';
import { placeIn, TOP } from '../generate/place';
import { Sampler } from '../generate/sampler';
import { tidy } from '../generate/tidy';
import { coerce } from '../request/coerce';
import { namedFields, shapeFor } from '../schema/applicable';
import { type JsonSchema, NOTHING_VALID } from '../schema/json-schema';
import type { Schemas } from '../schema/schemas';
import { Shape } from '../schema/shape';
import type { Fields, Item } from './item';
import type { Kind } from './kinds';

/** A change makes a new item, so a view is never out of date. */
const views = new WeakMap<Item, Map<JsonSchema, Fields>>();

/** `viewOf`, made once for each schema. */
export function shownAs(item: Item, schema: JsonSchema, operation: Operation): Fields {
  if (!views.has(item)) views.set(item, new Map());
  const known = views.get(item)!;
  if (!known.has(schema)) {
    known.set(schema, viewOf(item, schema, operation));
    // A field that only this view has keeps its value in any other.
    item.fields = { ...known.get(schema), ...item.fields };
  }
  return known.get(schema)!;
}

/** The item with the fields that it lacks filled in, so that every later view has the same. `idField` takes its type from the schema. */
export function completed(draft: Item, { idField, schema, operation }: Kind): Item {
  const view = viewOf(draft, schema, operation);
  const item = { ...draft, fields: { ...view, ...draft.fields, [idField]: view[idField] ?? draft.fields[idField] } };
  views.set(item, new Map([[schema, view]]));
  return item;
}

/** An item as one schema shows it: what it has where that is valid, and generated data for the rest. */
function viewOf({ serial, fields: kept }: Item, schema: JsonSchema, operation: Operation): Fields {
  const schemas = operation.sources.response;
  const fields = { ...kept, ...(withBlanks(kept, schema, schemas) as object) };
  const place = placeIn(TOP, serial);
  const isValid = (rules: JsonSchema, value: unknown): boolean => schemas.passes(rules, asJson(value));
  const shown = schemas.remembering(() => declaredPart(schema, asJson(fields), schemas)) as Fields;
  const filled = mergeOver(schema, shown, undefined, schemas, place) as Fields;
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
  return tidy(valid, schema, operation, { status: 200, given }) as Fields;
}

/** How a schema says that a field has no value, if it has a way. */
export function blankFor(schema: JsonSchema, schemas: Schemas): unknown {
  const [shape] = Shape.of(schema, schemas);
  const isMap = shape?.types[0] === 'object' && shape.propertyNames.length === 0;
  return [...(shape?.all('default') ?? []), null, [], false, ...(isMap ? [{}] : [])].find((one) =>
    schemas.accepts(schema, one),
  );
}

/** A field with no value is left out, or is blank where it is required. */
function withBlanks(value: unknown, schema: JsonSchema, schemas: Schemas): unknown {
  if (!hasGaps(value)) return value;
  const shape = shapeFor(schema, asJson(value), schemas);
  if (Array.isArray(value)) return value.map((item, index) => withBlanks(item, shape.item(index), schemas));
  const required = shape.all('required').flat();
  const fields = Object.entries(value).map(([name, field]) => {
    const rules = shape.property(name);
    return [
      name,
      field === undefined && required.includes(name) ? blankFor(rules, schemas) : withBlanks(field, rules, schemas),
    ];
  });
  return Object.fromEntries(fields.filter(([, field]) => field !== undefined));
}

function hasGaps(value: unknown): value is object {
  return (
    typeof value === 'object' && value !== null && Object.values(value).some((one) => one === undefined || hasGaps(one))
  );
}

/** Whether a view shows something else in place of what was sent. Leaving it out, or making a number text, is not that. */
export function replaces(view: unknown, sent: unknown): boolean {
  if (view === undefined || sent === undefined) return false;
  if (sent instanceof Date) return replaces(asJson(view), sent.toISOString());
  if (typeof sent !== 'object' || sent === null)
    return String(view) !== String(sent) && !(sent === '' && view === null);
  if (typeof view !== 'object' || view === null) return true;
  return Object.entries(sent).some(([name, field]) => replaces(Reflect.get(view, name), field));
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
