/** Standard JSON Schema, with notes for making data that fits it. */
export interface JsonSchema {
  $ref?: string;
  type?: string[];
  enum?: unknown[];
  const?: unknown;
  format?: string;
  required?: string[];
  properties?: Record<string, JsonSchema>;
  patternProperties?: Record<string, JsonSchema>;
  dependentRequired?: Record<string, string[]>;
  additionalProperties?: JsonSchema;
  propertyNames?: JsonSchema;
  items?: JsonSchema;
  prefixItems?: JsonSchema[];
  contains?: JsonSchema;
  allOf?: JsonSchema[];
  anyOf?: JsonSchema[];
  oneOf?: JsonSchema[];
  not?: JsonSchema;
  if?: JsonSchema;
  then?: JsonSchema;
  else?: JsonSchema;
  minimum?: number;
  maximum?: number;
  exclusiveMinimum?: number;
  exclusiveMaximum?: number;
  multipleOf?: number;
  minLength?: number;
  maxLength?: number;
  minItems?: number;
  maxItems?: number;
  minContains?: number;
  minProperties?: number;
  maxProperties?: number;
  uniqueItems?: boolean;
  examples?: unknown[];
  default?: unknown;
  /** The `pattern`. */
  regex?: RegExp;
  /** What to make data from, in place of this schema's own keywords. */
  choices?: JsonSchema[];
  /** The property that names a subtype, and the values that stand for some of them by their URLs. */
  subtypes?: { property: string; names: Map<string, string> };
}

export const NOTHING_VALID: JsonSchema = { not: {} };
