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
  dependentSchemas?: Record<string, JsonSchema>;
  additionalProperties?: JsonSchema;
  unevaluatedProperties?: JsonSchema;
  unevaluatedItems?: JsonSchema;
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
  maxContains?: number;
  minProperties?: number;
  maxProperties?: number;
  uniqueItems?: boolean;
  examples?: unknown[];
  default?: unknown;
  readOnly?: boolean;
  /** Set for bytes, which a form sends as a file. */
  isFile?: true;
  unchecked?: Unchecked[];
  /** The `pattern`. */
  regex?: RegExp;
  /** The same as the document has it. */
  written?: string;
  /** What the JSON within a text is. */
  content?: JsonSchema;
  xml?: {
    name?: string;
    prefix?: string;
    namespace?: string;
    attribute?: boolean;
    wrapped?: boolean;
    nodeType?: string;
  };
  /** What to make data from, in place of this schema's own keywords. */
  choices?: JsonSchema[];
  /** Set for a choice that a discriminator names. */
  isPicked?: true;
  /** The property that names a subtype, the values that stand for some of them by their URLs, and the way back. */
  subtypes?: { property: string; names: Map<string, string>; find(value: string): unknown; choices(): JsonSchema[] };
  /** The same for a union. `values` is empty unless each branch has one. */
  naming?: { property: string; values: unknown[]; find(value: unknown): JsonSchema | undefined };
}

/** A keyword of the document that no value is held to. */
export interface Unchecked {
  keyword: string;
  why: string;
  /** Set for a rule that another validator would apply. */
  isLost?: boolean;
}

export const NOTHING_VALID: JsonSchema = { not: {} };
