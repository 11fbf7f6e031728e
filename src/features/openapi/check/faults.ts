import type { Violation } from '../../../contracts/violation';
import { formatValue } from '../../../http/masking/format-value';
import { isSecretField } from '../../../http/masking/names';
import { type JsonSchema, NOTHING_VALID } from '../schema/json-schema';
import type { Mismatch } from '../schema/mismatches';
import type { Schemas } from '../schema/schemas';

const BOUNDS: Record<string, string> = {
  minimum: 'at least #',
  maximum: 'at most #',
  exclusiveMinimum: 'more than #',
  exclusiveMaximum: 'less than #',
  multipleOf: 'a multiple of #',
  minLength: 'at least # characters long',
  maxLength: 'at most # characters long',
  minItems: 'a list of at least # items',
  maxItems: 'a list of at most # items',
  minProperties: 'an object of at least # fields',
  maxProperties: 'an object of at most # fields',
  uniqueItems: 'a list without repeats',
};

/** Such as `json.items[0].id must be integer, received "a"`. */
export function faultsOf(schema: JsonSchema, value: unknown, schemas: Schemas, root: string): Violation[] {
  return schemas.mismatchesOf(schema, value).map((mismatch) => {
    let path = root;
    let isSecret = isSecretField(path);
    for (const key of mismatch.path) {
      path += typeof key === 'number' ? `[${key}]` : `.${key}`;
      isSecret ||= isSecretField(path);
    }
    const received = `received ${formatValue(mismatch.value, isSecret || root.startsWith('cookie'))}`;
    const problem = problemOf(mismatch, received, isSecret);
    return { path, keyword: mismatch.keyword, problem, isUnchecked: mismatch.isLetOff };
  });
}

function problemOf({ keyword, schema, isLetOff }: Mismatch, received: string, isSecret: boolean): string {
  const must = (what: string): string => `must be ${what}, ${received}`;
  if (isLetOff)
    return `was let off "pattern": it matches ${schema.regex} as Python, Java or .NET may read that, and not as JavaScript does`;
  if (keyword === 'not' || schema === NOTHING_VALID) return `is not allowed by the document, ${received}`;
  switch (keyword) {
    case 'required':
      return 'is required, and is missing';
    case 'type':
      return must(schema.type!.join(' or '));
    case 'const':
      return must(formatValue(schema.const, isSecret));
    case 'enum':
      return must(`one of ${formatValue(schema.enum, isSecret)}`);
    case 'pattern':
      return must(`text that matches ${schema.regex}`);
    case 'format':
      return must(`in the format ${schema.format}`);
    case 'oneOf':
      return 'matches more than one branch of a oneOf, which allows only one';
    default:
      return BOUNDS[keyword]
        ? must(BOUNDS[keyword].replace('#', String(Reflect.get(schema, keyword))))
        : `breaks the schema's "${keyword}", ${received}`;
  }
}
