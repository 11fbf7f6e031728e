import { z } from 'zod';
import { formatValue } from '../matchers/mismatch';
import { isRecord } from '../matchers/value';
import { isDuration } from './check-reply';

/** Each schema's description says what it accepts. */
type OptionSchemas = Record<string, z.ZodType>;

export const MILLISECONDS = z.custom(isDuration).describe('a number of milliseconds');

export function oneOf(...values: (string | boolean)[]): z.ZodType {
  return z
    .literal(values)
    .describe(`one of ${values.map((value) => (typeof value === 'string' ? `'${value}'` : value)).join(', ')}`);
}

/** Throws for an unknown option or a bad value. Every option may be left out. */
export function checkOptions(schemas: OptionSchemas, options: unknown): void {
  if (!isRecord(options)) throw new TypeError(`Options must be an object, received ${formatValue(options)}.`);
  for (const [name, value] of Object.entries(options)) {
    const schema = Object.hasOwn(schemas, name) ? schemas[name] : undefined;
    if (!schema) throw new TypeError(`Unknown option "${name}". Use ${Object.keys(schemas).join(', ')}.`);
    if (value === undefined || schema.safeParse(value).success) continue;
    throw new TypeError(`The ${name} option must be ${schema.description}, received ${formatValue(value)}.`);
  }
}
