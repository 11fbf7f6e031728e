// Finds what is wrong with a document from the document alone. It shares no code with the library, so that a fault of
// the library cannot pass for one of the document.
import { get } from 'jsonpointer';

const typeOf = (value) => (value === null ? 'null' : Array.isArray(value) ? 'array' : typeof value);
const hasType = (value, type) => (type === 'integer' ? Number.isInteger(value) : typeOf(value) === type);

function partsOf(schemas, document) {
  const parts = new Set(schemas);
  for (const part of parts) {
    if (part?.$ref) parts.add(get(document, decodeURIComponent(part.$ref.slice(1))));
    else for (const inner of Array.isArray(part?.allOf) ? part.allOf : []) parts.add(inner);
  }
  return [...parts].filter((part) => part && !part.$ref);
}

const requiredOf = (parts) => parts.flatMap(({ required }) => (Array.isArray(required) ? required : []));
const fieldOf = (parts, name) => parts.flatMap(({ properties }) => properties?.[name] ?? []);
const isClosed = (parts) => parts.some(({ additionalProperties }) => additionalProperties === false);

/** Whether what is written for one branch, with the fields that it names, is always valid for another too. */
function isCoveredBy(own, other, document) {
  const canTell = (name) =>
    fieldOf(own, name).length > 0 &&
    JSON.stringify(rulesOf(fieldOf(own, name), document)) !== JSON.stringify(rulesOf(fieldOf(other, name), document));
  const names = other.flatMap(({ properties = {} }) => Object.keys(properties));
  const types = (parts) =>
    String([...new Set(parts.flatMap(({ type }) => type ?? []))].filter((type) => type !== 'object'));
  return (
    names.length + own.filter(({ properties }) => properties).length > 0 &&
    types(own) === types(other) &&
    !isClosed(other) &&
    requiredOf(other).every((name) => requiredOf(own).includes(name)) &&
    !names.some(canTell)
  );
}

const rulesOf = (schemas, document) =>
  partsOf(schemas, document).flatMap(({ type, enum: values }) => (type || values ? [[type, values]] : []));

/** Why no value can be of all these schemas, if that can be shown. */
export function contradictionIn(schemas, document, outer = []) {
  const parts = partsOf(schemas, document);
  if (schemas.some((schema) => schema.nullable) || (parts.length > 0 && parts.every(({ nullable }) => nullable)))
    return undefined;
  const types = [...new Set(parts.flatMap(({ type }) => (typeof type === 'string' ? type : [])))];
  if (new Set(types.map((type) => type.replace('integer', 'number'))).size > 1) return 'a value must be of two types';
  const [values, ...others] = parts.flatMap((part) => (part.enum ? [part.enum] : []));
  const fits = (value) => types.every((type) => hasType(value, type)) && others.every((list) => list.includes(value));
  if (values && !values.some(fits)) return 'an enum has no value of its own type';

  const within = (inner) =>
    outer.filter((seen) => inner.length > 0 && inner.every((one) => seen.includes(one))).length > 1
      ? 'a required field holds itself without end'
      : contradictionIn(inner, document, [...outer, inner]);
  for (const name of requiredOf(parts)) {
    const field = fieldOf(parts, name);
    if (partsOf(field, document).some(({ writeOnly }) => writeOnly)) continue;
    if (
      parts.some((part) => part.additionalProperties === false && !part.patternProperties && !part.properties?.[name])
    )
      return 'additionalProperties forbids a required field';
    const found = within(field);
    if (found) return found;
  }
  if (parts.some(({ minItems }) => minItems > 0)) return within(parts.flatMap(({ items }) => items ?? []));
  for (const { oneOf } of parts.filter((part) => part.oneOf && !part.discriminator)) {
    const branches = oneOf.map((branch) => partsOf([branch], document));
    const isLost = (own, index) =>
      branches.some((other) => other !== own && isCoveredBy(own, other, document)) || within([oneOf[index]]);
    if (branches.every(isLost)) return 'no branch of a oneOf can be told from the others';
  }
  return undefined;
}

/** Why Ajv's errors are the document's doing, if they are. */
export function excuseFor(errors) {
  // JavaScript reads these as plain letters, which is not what their authors meant.
  const isForeign = ({ keyword, params }) =>
    keyword === 'pattern' && /\\[pP]\{|\\[AZzQ]|\[:\w+:\]/.test(params.pattern) && !compiles(params.pattern);
  if (errors.some(isForeign)) return 'a pattern is written for another language';
  const overlaps = ({ keyword, params, parentSchema }) =>
    keyword === 'oneOf' && params.passingSchemas && parentSchema['x-discriminated'];
  return errors.some(overlaps) ? 'the branches under a discriminator overlap' : undefined;
}

function compiles(pattern) {
  try {
    return Boolean(new RegExp(pattern, 'u'));
  } catch {
    return false;
  }
}
