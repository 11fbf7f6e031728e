import { shapeFor } from '../schema/applicable';
import { Shape } from '../schema/shape';
import type { Fields, Item } from './item';
import type { Kind } from './kinds';

/** The `url` of one of these is that of its content. */
const FILE = /\b(file|image|photo|picture|avatar|video|media|asset|attachment|upload|document|link)$/;

/** A hyperlinked API gives each item its own address, which the app then reads and writes. `base` is the API's. */
export function ownUrl({ fields, parents, given }: Item, kind: Kind, base: string): Fields {
  const { names, noun, schema, idField, operation, itemOperation } = kind;
  const name = names.find((one) => /^(url|href|self)$/.test(one) && !given.has(one));
  if (!name || !itemOperation || FILE.test(noun)) return {};
  const schemas = operation.sources.response;
  const shapes = [...Shape.of(shapeFor(schema, {}, schemas).property(name), schemas)];
  if (!shapes.some((shape) => shape.all('readOnly').includes(true))) return {};

  const { text, skeleton } = itemOperation.path;
  const above = parents === 'any' ? [] : parents.filter(({ path }) => skeleton.startsWith(path));
  const values = [...above.map(({ value }) => value), String(fields[idField])];
  if (values.length !== itemOperation.path.names.length) return {};
  return { [name]: base + text.replace(/\{[^}]*\}/g, () => encodeURIComponent(values.shift()!)) };
}
