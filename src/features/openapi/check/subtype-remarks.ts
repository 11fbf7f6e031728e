import type { Violation } from '../../../contracts/violation';
import { isRecord } from '../../../http/json';
import { formatValue } from '../../../http/masking/format-value';
import { shapeFor } from '../schema/applicable';
import type { JsonSchema } from '../schema/json-schema';
import type { Schemas } from '../schema/schemas';
import type { Shape } from '../schema/shape';
import { faultsOf } from './faults';

/** How an object differs from the subtype that its discriminator names. That does not make it invalid. */
export function subtypeRemarks(
  shape: Shape,
  value: Record<string, unknown>,
  schemas: Schemas,
  path: string,
): Violation[] {
  const judge = (property: string, named: JsonSchema | undefined, known: unknown[]): Violation[] => {
    if (named) return faultsOf(named, value, schemas, path).filter(({ isUnchecked }) => !isUnchecked);
    const name = value[property];
    if (name === undefined || known.length === 0) return [];
    const rules = shapeFor(shape.property(property), name, schemas);
    if (rules.all('enum').length + rules.all('const').length > 0) return [];
    const problem = `should be one of ${formatValue(known)}, received ${formatValue(name)}`;
    return [{ path: `${path}.${property}`, keyword: '', problem }];
  };
  const ofUnions = shape
    .all('naming')
    .flatMap(({ property, values, find }) => judge(property, find(value[property]), values));
  const ofParents = shape.all('subtypes').flatMap(({ property, names, find }) => {
    if (shape.all('naming').some((union) => union.property === property)) return [];
    const subtype = find(String(value[property]));
    return judge(property, isRecord(subtype) ? schemas.of(subtype) : undefined, [...names.values()]);
  });
  return [...ofUnions, ...ofParents].map((one) => ({ ...one, keyword: 'discriminator' }));
}
