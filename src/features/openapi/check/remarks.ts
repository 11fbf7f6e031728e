import { isRecord } from '../../../http/json';
import { didYouMean, type Violation } from '../../../contracts/violation';
import { namedFields, shapeFor } from '../schema/applicable';
import type { JsonSchema } from '../schema/json-schema';
import { bendsFormat } from '../schema/loose-formats';
import type { Schemas } from '../schema/schemas';
import { subtypeRemarks } from './subtype-remarks';

const BENT = 'was let off "format", though it is not';

/** Whether a valid value would pass a validator that is strict about OpenAPI's own formats. */
export function keepsFormats(schema: JsonSchema, value: unknown, schemas: Schemas): boolean {
  return !remarksOn(schema, value, schemas, '').some(({ problem }) => problem.startsWith(BENT));
}

export function undeclared(path: string, name: string, known: string[]): Violation {
  return { path, keyword: 'undeclared', problem: `is not in the document${didYouMean(name, known)}` };
}

/**
 * What a validator passes over: the fields of a value that the document does not name, and the keywords that it reaches
 * and that were not checked. A field of one of the `examples` counts as named.
 */
export function remarksOn(
  schema: JsonSchema,
  value: unknown,
  schemas: Schemas,
  path: string,
  examples: unknown[] = [],
): Violation[] {
  const shape = shapeFor(schema, value, schemas);
  const remarks = shape
    .all('unchecked')
    .flat()
    .map(({ keyword, why }): Violation => {
      const problem = `was not held to "${keyword}": ${why}`;
      return { path: path.replace(/\[\d+\]/g, '[]'), keyword, problem, isUnchecked: true };
    });
  const bent = bendsFormat(shape.all('format'), value);
  if (bent) remarks.push({ path, keyword: 'format', problem: `${BENT} ${bent}`, isUnchecked: true });
  if (typeof value !== 'object' || value === null) return remarks;
  const shown = [...examples, ...(['examples', 'enum', 'const'] as const).flatMap((key) => shape.all(key).flat())];
  if (Array.isArray(value)) {
    const items = shown.flat();
    return remarks.concat(
      value.flatMap((item, index) => remarksOn(shape.item(index), item, schemas, `${path}[${index}]`, items)),
    );
  }
  const ofSubtype = subtypeRemarks(shape, value as Record<string, unknown>, schemas, path);
  if (ofSubtype.length > 0 && schemas.accepts(schema, value)) remarks.push(...ofSubtype);
  const isClosed = shape.all('additionalProperties').length + shape.all('unevaluatedProperties').length > 0;
  const isNamed = isClosed ? undefined : namedFields(shape);
  for (const [name, field] of Object.entries(value)) {
    const inner = shown.flatMap((one) => (isRecord(one) && Object.hasOwn(one, name) ? [one[name]] : []));
    if (isNamed?.(name) === false && inner.length === 0)
      remarks.push(undeclared(`${path}.${name}`, name, shape.propertyNames));
    else remarks.push(...remarksOn(shape.property(name), field, schemas, `${path}.${name}`, inner));
  }
  return remarks;
}
