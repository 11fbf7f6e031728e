import { type FormEntry, isFormType, isHollow, parseForm } from '../../../http/form';
import { isRecord } from '../../../http/json';
import { type RequestData, statedContentOf } from '../../../http/request-data';
import { essenceOf } from '../document/media-types';
import type { RawNode } from '../document/references';
import type { JsonSchema } from '../schema/json-schema';
import type { Schemas } from '../schema/schemas';
import { Shape } from '../schema/shape';
import { coerce, type Loose, toTree } from './coerce';
import { kindsOf, type Pair, queryPairs, readPairs } from './parameters';
import { Upload } from './upload';

/** The fields of a request's form, nested as `media` describes them. Undefined if it has no valid one. */
export function readForm(data: RequestData, media: RawNode, schemas: Schemas): Record<string, Loose> | undefined {
  const { bytes, gap } = statedContentOf(data);
  const contentType = data.headers['content-type'];
  const schema = schemas.of(media.schema);
  if (!isFormType(contentType)) return undefined;
  if (!essenceOf(contentType).startsWith('multipart'))
    return formTree(queryPairs(bytes?.toString() ?? ''), media, schema, schemas);
  const toPair = ([name, value]: FormEntry, position: number): Pair[] => {
    if (typeof value === 'string') return [[name, value]];
    // This is what a file input sends when nothing was chosen.
    if (value.name === '' && value.buffer.length === 0) return [];
    return [[name, new Upload(value, gap && isHollow(value) ? undefined : value.buffer.length, position)]];
  };
  const pairs = parseForm(bytes, contentType)?.flatMap(toPair);
  return pairs && formTree(pairs, media, schema, schemas);
}

export function formTree(
  pairs: Pair[],
  { encoding }: RawNode,
  schema: JsonSchema,
  schemas: Schemas,
): Record<string, Loose> {
  const tree = toTree(pairs);
  const [shape] = Shape.of(schema, schemas);
  // A field whose own name has brackets is not a nested one.
  for (const name of shape?.propertyNames.filter((one) => one.includes('[')) ?? []) {
    const values = pairs.filter(([key]) => key === name).map(([, value]) => value);
    if (values.length === 0) continue;
    delete tree[name.split('[', 1)[0]!];
    tree[name] = values.length === 1 ? values[0]! : values;
  }
  for (const [name, rule] of Object.entries(isRecord(encoding) ? encoding : {})) {
    if (!shape || !isRecord(rule) || (rule.style ?? rule.explode) === undefined) continue;
    const style = String(rule.style ?? 'form');
    const explode = (rule.explode ?? style === 'form') === true;
    const kinds = kindsOf(shape.property(name), schemas);
    const readings = readPairs({ name, style, explode }, pairs, kinds, shape.propertyNames);
    if (readings.length === 0) continue;
    if (!(name in tree))
      for (const key of Object.keys(readings[0]!)) if (!shape.propertyNames.includes(key)) delete tree[key];
    tree[name] = bestReading(readings, shape.property(name), schemas);
  }
  return tree;
}

function bestReading(readings: Loose[], schema: JsonSchema, schemas: Schemas): Loose {
  return readings.find((one) => schemas.accepts(schema, coerce([one], schema, schemas))) ?? readings[0]!;
}
