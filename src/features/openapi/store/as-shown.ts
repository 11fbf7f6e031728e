import { isRowsName } from '../../../contracts/field-roles';
import { isRecord } from '../../../http/json';
import type { JsonSchema } from '../schema/json-schema';
import type { Schemas } from '../schema/schemas';
import { Shape } from '../schema/shape';

const BY_NUMBER = ['number', 'id'];
const BY_TEXT = ['login', 'username', 'slug', 'name', 'id'];
const LOOKS_LIKE_AN_ID = /^\d+$|^[a-z]+_\w+$|^[\da-f-]{24,}$/;

/**
 * What was sent, in the form that a reply has for it. A request names a thing, as in `assignee: 'ada'`, where the reply
 * has an object, and gives a bare list where the reply has a page.
 */
export function asShown(sent: unknown, schema: JsonSchema, schemas: Schemas): unknown {
  if (sent === undefined || sent === null) return sent;
  const shapes = [...Shape.of(schema, schemas)].filter(({ types }) => types.join() !== 'null');
  const objects = shapes.filter(
    ({ statedTypes, propertyNames }) => statedTypes?.includes('object') ?? propertyNames.length > 0,
  );
  const holderOf = (name: string): Shape | undefined =>
    objects.find(({ propertyNames }) => propertyNames.includes(name));
  if (isRecord(sent)) {
    const within = (name: string, field: unknown): unknown =>
      asShown(field, holderOf(name)?.property(name) ?? {}, schemas);
    return Object.fromEntries(Object.entries(sent).map(([name, field]) => [name, within(name, field)]));
  }
  const list = shapes.find(({ types }) => types.includes('array'));
  if (Array.isArray(sent) && list) return sent.map((item, index) => asShown(item, list.item(index), schemas));
  // A form has no null, so an empty text is how it takes a value away.
  if (sent === '' && !schemas.accepts(schema, sent)) return undefined;
  if (objects.length === 0 || objects.length < shapes.length) return sent;

  const names = Array.isArray(sent) ? objects[0]!.propertyNames.filter(isRowsName) : handlesFor(sent);
  const takes = (name: string): boolean => {
    const rules = holderOf(name)?.property(name);
    return (
      rules !== undefined && (Array.isArray(sent) || [sent, Number(sent)].some((one) => schemas.accepts(rules, one)))
    );
  };
  const name = names.find(takes);
  return name === undefined ? sent : asShown({ [name]: sent }, schema, schemas);
}

function handlesFor(sent: unknown): string[] {
  if (typeof sent !== 'string') return BY_NUMBER;
  return LOOKS_LIKE_AN_ID.test(sent) ? ['id', ...BY_TEXT] : BY_TEXT;
}
