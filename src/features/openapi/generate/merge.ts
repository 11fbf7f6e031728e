import { refuseIfTooDeep } from '../../../contracts/limits';
import { PairCache } from '../../../contracts/pair-cache';
import type { JsonSchema } from '../schema/json-schema';
import type { Schemas } from '../schema/schemas';
import { Shape } from '../schema/shape';
import { asJson } from './edits';
import { type Place, placeIn, TOP } from './place';
import { Sampler } from './sampler';

/**
 * Lays what a test gave over generated data. `base` is the data for this place, if there is any yet.
 * Of a union it takes the branch that fits best. What fits none is still returned, for the check to report.
 */
export function mergeOver(schema: JsonSchema, given: unknown, base: unknown, schemas: Schemas, place = TOP): unknown {
  refuseIfTooDeep(given);
  return new Merger(schemas).merge(schema, given, base, place);
}

class Merger {
  readonly #schemas: Schemas;
  /** By path too, as a test may give one object for several places. */
  readonly #merged = new PairCache<Map<string, unknown>>();

  constructor(schemas: Schemas) {
    this.#schemas = schemas;
  }

  merge(schema: JsonSchema, given: unknown, base: unknown, place: Place): unknown {
    if (!isContainer(given)) return given;
    const byPath = this.#merged.get(schema, given, () => new Map());
    if (!byPath.has(place.path)) byPath.set(place.path, this.#mergeBest(schema, given, base, place));
    return byPath.get(place.path);
  }

  #mergeBest(schema: JsonSchema, given: object, base: unknown, place: Place): unknown {
    const schemas = this.#schemas;
    const type = Array.isArray(given) ? 'array' : 'object';
    const isAlike = (value: unknown): boolean => isContainer(value) && Array.isArray(value) === Array.isArray(given);
    const shapes = [...Shape.of(schema, schemas)].filter(({ statedTypes }) => statedTypes?.includes(type) ?? true);
    const likely = shapes.length > 1 ? this.#likeliest(shapes, given) : shapes;

    let best: { value: unknown; faults: number } | undefined;
    for (const shape of likely) {
      const rules = { allOf: shape.parts };
      const isUsable = isAlike(base) && (shapes.length === 1 || schemas.accepts(rules, base));
      const made = isUsable ? base : new Sampler(schemas).sample(schema, place, shape);
      const start = isAlike(made) ? made : undefined;
      const value = Array.isArray(given)
        ? this.#items(shape, given, start as unknown[] | undefined, place)
        : this.#fields(shape, given, start as object | undefined, place);
      const faults = likely.length === 1 ? 0 : schemas.mismatchesOf(rules, asJson(value)).length;
      if (faults === 0) return value;
      if (!best || faults < best.faults) best = { value, faults };
    }
    return best?.value ?? given;
  }

  /** The branches that refuse the fewest of the given scalars, such as a `type`. Those that name most fields come first. */
  #likeliest(shapes: Shape[], given: object): Shape[] {
    const fields = Array.isArray(given) ? [] : Object.entries(given);
    const scalars = fields.filter(([, value]) => value !== undefined && !isContainer(value));
    const refusals = shapes.map(
      (shape) => scalars.filter(([name, value]) => !this.#schemas.accepts(shape.property(name), asJson(value))).length,
    );
    const fewest = Math.min(...refusals);
    const named = (shape: Shape): number => shape.propertyNames.filter((name) => name in given).length;
    return shapes.filter((_shape, index) => refusals[index] === fewest).toSorted((a, b) => named(b) - named(a));
  }

  #items(shape: Shape, given: unknown[], base: unknown[] = [], place: Place): unknown[] {
    return Array.from(given, (item, index) => {
      const [schema, at] = [shape.item(index), placeIn(place, index)];
      if (item !== undefined) return this.merge(schema, item, base[index], at);
      return base[index] ?? new Sampler(this.#schemas).sample(schema, at);
    });
  }

  /** A field that is given as undefined is left out. */
  #fields(shape: Shape, given: object, base: object = {}, place: Place): object {
    const fields = new Map(Object.entries(base));
    for (const [name, value] of Object.entries(given)) {
      if (value === undefined) fields.delete(name);
      else fields.set(name, this.merge(shape.property(name), value, fields.get(name), placeIn(place, name)));
    }
    return Object.fromEntries(fields);
  }
}

function isContainer(value: unknown): value is object {
  if (typeof value !== 'object' || value === null) return false;
  return typeof Reflect.get(value, 'toJSON') !== 'function';
}
