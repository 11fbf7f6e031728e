import { isRecord } from '../../../http/json';
import type { JsonSchema } from './json-schema';
import { matchesKey } from './pattern-limit';
import type { Schemas } from './schemas';
import { Shape } from './shape';

/** All that speaks of a value that is already there: of each union the branches that accept it, or every one if none does. */
export function shapeFor(schema: JsonSchema, value: unknown, schemas: Schemas): Shape {
  const parts = new Set([schema]);
  const add = (...more: (JsonSchema | undefined)[]): void => more.forEach((part) => part && parts.add(part));
  const addFitting = (branches: JsonSchema[] = []): void => {
    const fitting = branches.filter((branch) => schemas.accepts(branch, value));
    const picked = fitting.filter(({ isPicked }) => isPicked);
    add(...([picked, fitting].find(({ length }) => length > 0) ?? branches));
    if (fitting.length > 1 && picked.length === 0 && isRecord(value) && fitting.some((one) => isFreeForm(one, schemas)))
      add({ additionalProperties: {} });
  };
  for (const part of parts) {
    // Being nullable takes no judging.
    if (part.choices && part.choices[0] === part.else) add(part.choices[value === null ? 1 : 0]);
    else if (part.choices) addFitting(part.choices);
    if (part.choices) continue;
    add(part.$ref === undefined ? undefined : schemas.target(part.$ref), ...(part.allOf ?? []));
    addFitting(part.oneOf);
    addFitting(part.anyOf);
    if (part.if) add(...(schemas.accepts(part.if, value) ? [part.if, part.then] : [part.else]));
    if (!isRecord(value)) continue;
    for (const [name, dependent] of Object.entries(part.dependentSchemas ?? {})) if (name in value) add(dependent);
    const subtype = part.subtypes?.find(String(value[part.subtypes.property]));
    if (isRecord(subtype)) add(schemas.of(subtype));
    else if (part.subtypes && Object.keys(value).length > 0 && !(part.subtypes.property in value))
      add(...part.subtypes.choices().map(({ allOf }) => allOf![0]));
    add(part.naming?.find(value[part.naming.property]));
  }
  return new Shape([...parts]);
}

function isFreeForm(schema: JsonSchema, schemas: Schemas): boolean {
  const [shape] = Shape.of(schema, schemas);
  return shape?.propertyNames.length === 0 && shape.all('required').length === 0;
}

/** The fields that a shape names. Undefined for a map or a free-form object, which takes any. */
export function namedFields(shape: Shape): ((name: string) => boolean) | undefined {
  const names = shape.propertyNames;
  const isOpen = [...shape.all('additionalProperties'), ...shape.all('unevaluatedProperties')].some(({ not }) => !not);
  if (names.length === 0 || isOpen || shape.all('propertyNames').length > 0) return undefined;
  const known = new Set([
    ...names,
    ...shape.all('required').flat(),
    ...shape.all('subtypes').map((one) => one.property),
  ]);
  const patterns = shape.all('patternProperties').flatMap((all) => Object.keys(all));
  return (name) => known.has(name) || patterns.some((pattern) => matchesKey(pattern, name));
}
