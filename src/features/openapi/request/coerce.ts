import { MAX_NESTING, tooDeep } from '../../../contracts/limits';
import { PairCache } from '../../../contracts/pair-cache';
import { isRecord, parseJson } from '../../../http/json';
import type { JsonSchema } from '../schema/json-schema';
import type { Schemas } from '../schema/schemas';
import { Shape } from '../schema/shape';
import { Upload } from './upload';

/** What a query or a form says: text, files, lists of them, and fields that nest by brackets. */
export type Loose = string | Upload | Loose[] | { [name: string]: Loose };

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;

/** Reads names such as `a[b][0]` and `tags[]`. A name that repeats gives a list. */
export function toTree(entries: Iterable<readonly [string, string | Upload, ...unknown[]]>): Record<string, Loose> {
  const root: Record<string, Loose> = Object.create(null);
  for (const [name, value] of entries) {
    const steps = /^[^[\]]+(\[[^[\]]*\])+$/.test(name) ? name.replaceAll(']', '').split('[') : [name];
    if (steps.length > MAX_NESTING) throw tooDeep();
    const isListed = steps.length > 1 && steps.at(-1) === '';
    if (isListed) steps.pop();
    let node = root;
    for (const step of steps.slice(0, -1)) {
      if (!isRecord(node[step])) node[step] = Object.create(null);
      node = node[step] as Record<string, Loose>;
    }
    const last = steps.at(-1)!;
    const earlier = node[last];
    node[last] = earlier === undefined && !isListed ? value : [earlier ?? [], value].flat();
  }
  return root;
}

/** Gives text the types that its schema wants. Of several readings it takes a valid one, or else the nearest. */
export function coerce(
  readings: Loose[],
  schema: JsonSchema,
  schemas: Schemas,
  known = new PairCache<unknown>(),
): unknown {
  let best: { value: unknown; distance: number } | undefined;
  for (const shape of Shape.of(schema, schemas)) {
    for (const value of readings.flatMap((loose) => meanings(loose, shape, schemas, known))) {
      const found = schemas.mismatchesOf(schema, value);
      if (found.length === 0) return value;
      const isWrongType = found.some(({ keyword, path }) => keyword === 'type' && path.length === 0);
      const distance = found.length + (isWrongType ? 100 : 0);
      if (!best || distance < best.distance) best = { value, distance };
    }
  }
  return best ? best.value : readings[0];
}

function meanings(loose: Loose, shape: Shape, schemas: Schemas, known: PairCache<unknown>): unknown[] {
  const { types } = shape;
  const within = (inner: Loose, schema: JsonSchema): unknown =>
    known.get(schema, inner, () => coerce([inner], schema, schemas, known));
  const asList = (items: Loose[]): unknown[] => items.map((item, index) => within(item, shape.item(index)));
  if (Array.isArray(loose)) return [asList(loose)];
  if (loose instanceof Upload) {
    const standIn = loose.standIn(shape, schemas);
    if (standIn !== undefined) return [standIn];
    const ofJson = loose.json === undefined ? [] : meanings(loose.json, shape, schemas, known);
    return [...ofJson, types.includes('array') ? asList([loose]) : `the file ${loose.file.name}`];
  }
  if (typeof loose !== 'string') {
    if (types.includes('array') && Object.keys(loose).every((key) => /^\d*$/.test(key)))
      return [asList(Object.values(loose))];
    return [
      Object.fromEntries(Object.entries(loose).map(([name, value]) => [name, within(value, shape.property(name))])),
    ];
  }
  const values: unknown[] = [];
  const json = /^\s*[[{]/.test(loose) ? parseJson(loose) : undefined;
  if (json !== undefined && types.includes(Array.isArray(json) ? 'array' : 'object')) values.push(json);
  if (types.includes('array')) values.push(asList([loose]));
  values.push(loose);
  if (NUMBER.test(loose)) values.push(Number(loose));
  if (loose === 'true' || loose === 'false') values.push(loose === 'true');
  if (loose === '' || loose === 'null') values.push(null);
  return values;
}
