import { isRecord } from '../../../http/json';
import { shapeFor } from '../schema/applicable';
import type { JsonSchema } from '../schema/json-schema';
import type { Schemas } from '../schema/schemas';
import { asJson } from './edits';

/** An element, or for a list that is not wrapped several, as the schema's `xml` notes describe it. */
export function toXml(key: string, value: unknown, schema: JsonSchema, schemas: Schemas, isRoot = true): string {
  const notesOf = (rules: JsonSchema, of: unknown): NonNullable<JsonSchema['xml']> =>
    Object.assign(
      {},
      ...shapeFor(rules, asJson(of ?? null), schemas)
        .all('xml')
        .toReversed(),
    );
  const shape = shapeFor(schema, asJson(value ?? null), schemas);
  const { name = key, prefix, namespace, wrapped, nodeType } = notesOf(schema, value);
  let attributes = namespace ? ` xmlns${prefix ? `:${prefix}` : ''}="${escaped(namespace)}"` : '';
  let inside = '';
  if (Array.isArray(value)) {
    inside = value.map((item, index) => toXml(isRoot ? 'item' : key, item, shape.item(index), schemas, false)).join('');
    if (!isRoot && !wrapped && nodeType !== 'element') return inside;
  } else if (isRecord(value)) {
    for (const [field, item] of Object.entries(value)) {
      const notes = notesOf(shape.property(field), item);
      if (notes.attribute || notes.nodeType === 'attribute')
        attributes += ` ${notes.name ?? field}="${escaped(item).replaceAll('"', '&quot;')}"`;
      else if (notes.nodeType === 'text' || notes.nodeType === 'cdata') inside += escaped(item);
      else inside += toXml(field, item, shape.property(field), schemas, false);
    }
  } else inside = escaped(value);
  // A prefix with no namespace would make the text unreadable.
  const tag = prefix && namespace ? `${prefix}:${name}` : name;
  return `<${tag}${attributes}>${inside}</${tag}>`;
}

function escaped(value: unknown): string {
  return String(value ?? '')
    .replaceAll('&', '&amp;')
    .replaceAll('<', '&lt;');
}
