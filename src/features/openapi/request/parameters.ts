import { pairUp } from '../../../http/headers';
import { decode } from '../../../http/urls';
import type { Parameter } from '../document/operation';
import type { JsonSchema } from '../schema/json-schema';
import type { Schemas } from '../schema/schemas';
import { Shape } from '../schema/shape';
import { type Loose, toTree } from './coerce';
import type { Upload } from './upload';

const DELIMITERS: Record<string, string> = { spaceDelimited: ' ', pipeDelimited: '|', tabDelimited: '\t' };

/** A name and its value, decoded, and then the value as it was sent with the way to decode a piece of that. */
export type Pair = [name: string, value: string | Upload, sent?: string, finish?: (piece: string) => string];

/** Which of a list and an object a schema may be. */
interface Kinds {
  list: boolean;
  object: boolean;
  /** The fields of the object. */
  names: string[];
}

export function kindsOf(schema: JsonSchema, schemas: Schemas): Kinds {
  const shapes = [...Shape.of(schema, schemas)];
  const may = (type: string): boolean => shapes.some(({ types }) => types.includes(type));
  return { list: may('array'), object: may('object'), names: shapes.flatMap(({ propertyNames }) => propertyNames) };
}

/** The ways to read a parameter from a query, a form or cookies. None if it is absent. `others` are the names of the rest. */
export function readPairs(
  { name, style, explode }: Pick<Parameter, 'name' | 'style' | 'explode'>,
  pairs: Pair[],
  kinds: Kinds,
  others: string[],
): Loose[] {
  const own = pairs.filter(([key]) => key === name);
  const values = own.map(([, value]) => value);
  if (style === 'deepObject') {
    const tree = toTree(pairs.filter(([key]) => key.startsWith(`${name}[`)))[name];
    return tree ? [tree] : values.slice(0, 1);
  }
  if (values.length > 1) return [values];
  if (own[0]) {
    const [, value, sent, finish] = own[0];
    if (explode || typeof value !== 'string') return [...(kinds.list ? [values] : []), value];
    const delimiter = DELIMITERS[style] ?? ',';
    const asSent = sent === undefined || /\s/.test(delimiter) ? [] : split(sent, delimiter, false, kinds, finish);
    // URLSearchParams encodes the delimiters too, so where none is left, an encoded one may be meant as one.
    return asSent.length > 0 && sent!.includes(delimiter)
      ? asSent
      : [...split(value, delimiter, false, kinds), ...asSent];
  }
  if (!explode || !kinds.object) return [];
  const fields = pairs.filter(([key]) => (kinds.names.length > 0 ? kinds.names.includes(key) : !others.includes(key)));
  return fields.length > 0 ? [toTree(fields)] : [];
}

/** The ways to read a parameter from a path or a header. None if it is not written in its style. */
export function readText(
  { name, style, explode }: Parameter,
  text: string,
  kinds: Kinds,
  finish: (piece: string) => string,
): Loose[] {
  if (style === 'label') {
    if (!text.startsWith('.')) return [];
    return [
      ...split(text.slice(1), explode ? '.' : ',', explode, kinds, finish),
      ...split(text.slice(1), '.', explode, kinds, finish),
    ];
  }
  if (style !== 'matrix') return split(text, ',', explode, kinds, finish);
  if (!text.startsWith(';')) return [];
  const pairs = text
    .slice(1)
    .split(';')
    .map((pair) => splitPair(pair, finish));
  return readPairs({ name, style: 'form', explode }, pairs, kinds, []);
}

function split(
  text: string,
  delimiter: string,
  explode: boolean,
  kinds: Kinds,
  finish = (piece: string): string => piece,
): Loose[] {
  const pieces = text === '' ? [] : text.split(delimiter);
  const readings: Loose[] = kinds.list ? [pieces.map(finish)] : [];
  if (kinds.object && explode && pieces.every((piece) => piece.includes('=')))
    readings.push(toTree(pieces.map((piece) => splitPair(piece, finish))));
  if (kinds.object && !explode && pieces.length % 2 === 0) readings.push(toTree(pairUp(pieces.map(finish))));
  return [...readings, finish(text)];
}

export function splitPair(text: string, finish: (piece: string) => string): Pair {
  const [name = '', value = ''] = text.split(/=(.*)/s);
  return [finish(name), finish(value), value, finish];
}

/** The pairs of a query or of a URL-encoded form. */
export function queryPairs(text: string): Pair[] {
  const pairs = text.replace(/^\?/, '').split('&').filter(Boolean);
  return pairs.map((pair) => splitPair(pair, (piece) => decode(piece.replaceAll('+', ' '))));
}
