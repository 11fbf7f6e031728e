import { maskMentions } from '../http/masking/mentions';
import { andThen } from './maybe-async';

interface SchemaIssue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
}

interface SchemaResult {
  readonly issues?: readonly SchemaIssue[] | undefined;
}

/** A zod, Valibot, ArkType or other Standard Schema. */
export interface StandardSchema<Input = unknown> {
  readonly '~standard': {
    readonly version: 1;
    readonly validate: (value: unknown) => SchemaResult | Promise<SchemaResult>;
    readonly types?: { readonly input: Input } | undefined;
  };
}

export interface SchemaViolation {
  path: string;
  message: string;
}

export function isStandardSchema(value: unknown): value is StandardSchema {
  return Object(value) === value && '~standard' in (value as object);
}

export function violations(
  schema: StandardSchema,
  value: unknown,
  root: string,
): SchemaViolation[] | Promise<SchemaViolation[]> {
  const list = (result: SchemaResult): SchemaViolation[] =>
    (result.issues ?? []).map(({ path = [], message }) => ({
      path: path.reduce<string>((parent, step) => childPath(parent, typeof step === 'object' ? step.key : step), root),
      message: maskMentions(message, value, root),
    }));
  return andThen(schema['~standard'].validate(value), list);
}

export function childPath(parent: string, key: PropertyKey): string {
  return typeof key === 'number' ? `${parent}[${key}]` : `${parent}.${String(key)}`;
}
