import { asJson } from './edits';
import type { JsonSchema } from '../schema/json-schema';
import { type Place, placeIn, Sampler, TOP } from './sampler';
import type { Schemas } from '../schema/schemas';
import { Shape } from '../schema/shape';

function isContainer(value: unknown): value is object {
  return typeof value === 'object' && value !== null && !('toJSON' in value && typeof value.toJSON === 'function');
}

/**
 * Lays what a test gave over generated data. `base` is the data for this place, if there is any yet.
 * Of a union it takes the branch that fits best. What fits none is still returned, for the check to report.
 */
export function mergeOver(schema: JsonSchema, given: unknown, base: unknown, schemas: Schemas, place = TOP): unknown {
  if (!isContainer(given)) return given;
  const isList = Array.isArray(given);
  const fits = (value: unknown): boolean => isContainer(value) && Array.isArray(value) === isList;
  const known = (shape: Shape): number => shape.propertyNames.filter((name) => name in given).length;
  const shapes = [...Shape.of(schema, schemas)]
    .filter(({ statedTypes }) => statedTypes?.includes(isList ? 'array' : 'object') ?? true)
    .toSorted((a, b) => known(b) - known(a));

  let best: { value: unknown; errors: number } | undefined;
  for (const shape of shapes) {
    const isUsable = fits(base) && (shapes.length === 1 || schemas.accepts({ allOf: shape.parts }, base));
    const made = isUsable ? base : new Sampler(schemas).sample(schema, place, shape);
    const start = fits(made) ? made : undefined;
    const value = isList
      ? mergeItems(shape, given, start as unknown[] | undefined, schemas, place)
      : mergeFields(shape, given, start as object | undefined, schemas, place);
    const errors = shapes.length === 1 ? 0 : schemas.errorsOf({ allOf: shape.parts }, asJson(value)).length;
    if (errors === 0) return value;
    if (!best || errors < best.errors) best = { value, errors };
  }
  return best?.value ?? given;
}

function mergeItems(shape: Shape, given: unknown[], base: unknown[] = [], schemas: Schemas, place: Place): unknown[] {
  return Array.from(given, (item, index) => {
    const [schema, at] = [shape.item(index), placeIn(place, index)];
    if (item !== undefined) return mergeOver(schema, item, base[index], schemas, at);
    return base[index] ?? new Sampler(schemas).sample(schema, at);
  });
}

/** A field that is given as undefined is left out. */
function mergeFields(shape: Shape, given: object, base: object = {}, schemas: Schemas, place: Place): object {
  const fields = new Map(Object.entries(base));
  for (const [name, value] of Object.entries(given)) {
    if (value === undefined) fields.delete(name);
    else fields.set(name, mergeOver(shape.property(name), value, fields.get(name), schemas, placeIn(place, name)));
  }
  return Object.fromEntries(fields);
}
