import { stringifyJson } from '../../../http/exact-json';
import { isRecord } from '../../../http/json';
import { shapeFor } from '../schema/applicable';
import type { JsonSchema } from '../schema/json-schema';
import type { Schemas } from '../schema/schemas';
import type { Shape } from '../schema/shape';

export type Path = (string | number)[];

/** The values to try at one place, best first. `undefined` leaves the field out. */
export interface Edit {
  path: Path;
  options: unknown[];
}

/** How many references may be followed to judge the edits of one sample. */
const MAX_WORK = 50_000;

/** The ways to say that a field has no value. */
export const NO_VALUE = [undefined, null, '', 0];

/** A value as it would be after a trip through JSON, for the validator. */
export function asJson(value: unknown): unknown {
  return JSON.parse(stringifyJson(value));
}

function valueAt(root: unknown, path: Path): unknown {
  return path.reduce<unknown>((value, key) => Reflect.get(Object(value), key), root);
}

/** A copy with one place changed. What is in `copies` is a copy already, and is changed where it is. */
export function withValue(root: unknown, [key, ...rest]: Path, value: unknown, copies = new Set<unknown>()): unknown {
  if (key === undefined) return value;
  const inner = withValue(valueAt(root, [key]), rest, value, copies);
  const copy: object = copies.has(root) ? root : Array.isArray(root) ? [...root] : { ...Object(root) };
  copies.add(copy);
  if (inner === undefined) Reflect.deleteProperty(copy, key);
  else Object.defineProperty(copy, key, { value: inner, enumerable: true, writable: true, configurable: true });
  return copy;
}

/** Makes each edit with the first of its options that adds no fault. They are judged together, and apart only if that fails. */
export function applyEdits(sample: unknown, edits: Edit[], schema: JsonSchema, schemas: Schemas): unknown {
  if (edits.length === 0) return sample;
  const faults = (value: unknown): number => schemas.mismatchesOf(schema, asJson(value)).length;
  const allowed = faults(sample);
  const limit = schemas.followed + MAX_WORK;
  const apply = (value: unknown, some: Edit[]): unknown => {
    const live = some.filter(
      ({ path }) => Object(valueAt(value, path.slice(0, -1))) === valueAt(value, path.slice(0, -1)),
    );
    if (live.length === 0 || schemas.followed > limit) return value;
    for (let choice = 0; choice < (live.length > 1 ? 1 : live[0]!.options.length); choice++) {
      const copies = new Set();
      const changed = live.reduceRight(
        (soFar, { path, options }) => withValue(soFar, path, options[choice], copies),
        value,
      );
      if (faults(changed) <= allowed) return changed;
    }
    const half = live.length >> 1;
    return half === 0 ? value : apply(apply(value, live.slice(0, half)), live.slice(half));
  };
  return apply(sample, edits);
}

/** One value within a sample. */
export class Spot {
  readonly children: Spot[];
  #shape: Shape | undefined;

  /** `given` is what the test put here, if anything. */
  constructor(
    readonly value: unknown,
    readonly given: unknown,
    readonly rules: { schema: JsonSchema; schemas: Schemas },
    readonly path: Path = [],
    readonly parent?: Spot,
  ) {
    const entries = Array.isArray(value) ? [...value.entries()] : isRecord(value) ? Object.entries(value) : [];
    this.children = entries.map(([key, item]) => new Spot(item, valueAt(given, [key]), rules, [...path, key], this));
  }

  /** The name of its field. It is empty for an item of a list. */
  get name(): string {
    const key = this.path.at(-1);
    return typeof key === 'string' ? key : '';
  }

  get schema(): JsonSchema {
    if (!this.parent) return this.rules.schema;
    return this.name ? this.parent.shape.property(this.name) : this.parent.shape.item(Number(this.path.at(-1)));
  }

  get shape(): Shape {
    return (this.#shape ??= shapeFor(this.schema, asJson(this.value ?? null), this.rules.schemas));
  }

  /** It and all within it, the shallowest first. */
  get all(): Spot[] {
    const spots: Spot[] = [this];
    for (const spot of spots) for (const child of spot.children) spots.push(child);
    return spots;
  }

  /** Nothing, if the test gave this value or it is already as wanted. Options that its own schema refuses are dropped. */
  edit(...options: unknown[]): Edit[] {
    if (this.given !== undefined || options[0] === this.value) return [];
    const isValid = (option: unknown): boolean =>
      option === undefined
        ? !this.parent?.shape.all('required').flat().includes(this.name)
        : this.rules.schemas.accepts(this.schema, option);
    const valid = options.filter(isValid);
    return valid.length === 0 || valid[0] === this.value ? [] : [{ path: this.path, options: valid }];
  }
}
