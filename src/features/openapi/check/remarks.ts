import { refuseIfTooDeep } from '../../../contracts/limits';
import { didYouMean, isNearMiss } from '../../../contracts/near-miss';
import type { Violation } from '../../../contracts/violation';
import { isRecord } from '../../../http/json';
import { namedFields, shapeFor } from '../schema/applicable';
import type { JsonSchema } from '../schema/json-schema';
import { bendsFormat } from '../schema/loose-formats';
import type { Schemas } from '../schema/schemas';
import type { Shape } from '../schema/shape';
import { faultsOf } from './faults';
import { subtypeRemarks } from './subtype-remarks';

const BENT = 'was let off "format", though it is not';

/** Whether a valid value would pass a validator that is strict about OpenAPI's own formats. */
export function keepsFormats(schema: JsonSchema, value: unknown, schemas: Schemas): boolean {
  return !remarksOn(schema, value, schemas, '').some(({ problem }) => problem.startsWith(BENT));
}

/** `sent` tells which names stand beside it. */
export function undeclared(path: string, name: string, known: string[], sent: (name: string) => boolean): Violation {
  const meant = known.find((one) => isNearMiss(name, one, sent(one)));
  const problem = `is not in the document${didYouMean(name, meant ? [meant] : known)}`;
  return { path, keyword: 'undeclared', problem, isNearMiss: meant !== undefined };
}

/** The faults of a value, and the remarks on it. */
export function violationsOf(...given: Parameters<typeof remarksOn>): Violation[] {
  const [schema, value, schemas, path] = given;
  refuseIfTooDeep(value);
  return schemas.remembering(() => faultsOf(schema, value, schemas, path).concat(remarksOn(...given)));
}

/**
 * What a validator passes over: the fields of a value that the document does not name, and the keywords that it reaches
 * and that were not checked. A field of one of the `examples` counts as named.
 */
export function remarksOn(
  rootSchema: JsonSchema,
  root: unknown,
  schemas: Schemas,
  rootPath: string,
  rootExamples: unknown[] = [],
): Violation[] {
  const remarks: Violation[] = [];
  const visit = (schema: JsonSchema, value: unknown, path: string, examples: unknown[]): void => {
    const shape = shapeFor(schema, value, schemas);
    remarks.push(...uncheckedRules(shape, value, path));
    if (typeof value !== 'object' || value === null) return;
    const shown = [...examples, ...(['examples', 'enum', 'const'] as const).flatMap((key) => shape.all(key).flat())];
    if (!isRecord(value)) {
      const items = shown.flat();
      return (value as unknown[]).forEach((item, index) => visit(shape.item(index), item, `${path}[${index}]`, items));
    }
    if (schemas.accepts(schema, value)) remarks.push(...subtypeRemarks(shape, value, schemas, path));
    const isClosed = shape.all('additionalProperties').length + shape.all('unevaluatedProperties').length > 0;
    const isNamed = isClosed ? undefined : namedFields(shape);
    const isSent = (name: string): boolean => Object.hasOwn(value, name);
    for (const [name, field] of Object.entries(value)) {
      const inner = shown.flatMap((one) => (isRecord(one) && Object.hasOwn(one, name) ? [one[name]] : []));
      const isUnknown = isNamed?.(name) === false && inner.length === 0;
      if (isUnknown) remarks.push(undeclared(`${path}.${name}`, name, shape.propertyNames, isSent));
      else visit(shape.property(name), field, `${path}.${name}`, inner);
    }
  };
  schemas.remembering(() => visit(rootSchema, root, rootPath, rootExamples));
  return remarks;
}

function uncheckedRules(shape: Shape, value: unknown, path: string): Violation[] {
  const remarks = shape
    .all('unchecked')
    .flat()
    .map(({ keyword, why }): Violation => {
      const problem = `was not held to "${keyword}": ${why}`;
      return { path: path.replace(/\[\d+\]/g, '[]'), keyword, problem, isUnchecked: true };
    });
  const bent = bendsFormat(shape.all('format'), value);
  if (bent) remarks.push({ path, keyword: 'format', problem: `${BENT} ${bent}`, isUnchecked: true });
  return remarks;
}
