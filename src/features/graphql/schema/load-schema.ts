import { readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import {
  buildClientSchema,
  buildSchema,
  type DocumentNode,
  extendSchema,
  GraphQLError,
  type GraphQLSchema,
  introspectionFromSchema,
  type IntrospectionQuery,
  parse,
  print,
  validateSchema,
} from 'graphql';
import { isRecord } from '../../../http/json';
import { formatValue } from '../../../http/masking/format-value';
import { decodeTextFile } from '../../../http/text-file';

/** A schema, and its name for messages. */
export interface NamedSchema {
  schema: GraphQLSchema;
  name: string;
}

/** A server may take these without listing them. */
const DIRECTIVES = {
  defer: 'directive @defer(if: Boolean! = true, label: String) on FRAGMENT_SPREAD | INLINE_FRAGMENT',
  stream: 'directive @stream(if: Boolean! = true, label: String, initialCount: Int = 0) on FIELD',
};

const byText = new Map<string, GraphQLSchema>();
const byObject = new WeakMap<object, GraphQLSchema>();

/** Builds a schema once in a worker, and again only if its text has changed. */
export function loadSchema(source: unknown): NamedSchema {
  if (
    !source ||
    (typeof source !== 'string' && (typeof source !== 'object' || Array.isArray(source) || source instanceof URL))
  ) {
    throw new TypeError(
      `Expected a GraphQL schema as SDL, a path, an introspection result or a GraphQLSchema, received ${formatValue(source)}.`,
    );
  }
  const isPath = typeof source === 'string' && !/[{\n]/.test(source);
  const name = isPath ? source : 'the GraphQL schema';
  const given = isPath ? read(source) : source;
  try {
    const known = typeof given === 'string' ? byText.get(given) : byObject.get(given);
    const schema = known ?? prepare(build(given));
    if (typeof given === 'string') byText.set(given, schema);
    else byObject.set(given, schema);
    return { schema, name };
  } catch (error) {
    const [at] = (error instanceof GraphQLError && error.locations) || [];
    throw new Error(`Cannot use ${name}. ${(error as Error).message}${at ? ` It is at line ${at.line}.` : ''}`, {
      cause: error,
    });
  }
}

function read(source: string): string {
  if (/^https?:/i.test(source))
    throw new TypeError(
      'A remote schema is not fetched, as a test would then depend on the network. Download it, and give its path.',
    );
  const file = path.resolve(source);
  const stats = statSync(file, { throwIfNoEntry: false });
  if (!stats?.isFile()) throw new Error(`${file} ${stats ? 'is not a file' : 'does not exist'}.`);
  const text = decodeTextFile(readFileSync(file));
  if (text === undefined) throw new Error(`${file} is neither UTF-8 nor UTF-16 text. Save it as UTF-8.`);
  if (!text.trim()) throw new Error(`${file} is empty.`);
  return text;
}

function build(source: string | object): GraphQLSchema {
  if (typeof source === 'string') {
    // A subgraph's SDL, or AppSync's, uses directives that it does not define.
    return /^\s*\{/.test(source) ? build(JSON.parse(source) as object) : buildSchema(source, { assumeValidSDL: true });
  }
  if ('getTypeMap' in source) return withoutCode(source as GraphQLSchema);
  if ('definitions' in source) return build(print(source as DocumentNode));
  const result = [source, Object(source).data].find((one) => isRecord(one) && isRecord(one.__schema));
  if (result) return buildClientSchema(result as IntrospectionQuery);
  throw new Error('It is no introspection result: it has no "__schema".');
}

/** Its scalars may expect what only their server can give them, such as an upload. */
function withoutCode(schema: GraphQLSchema): GraphQLSchema {
  try {
    return buildClientSchema(introspectionFromSchema(schema));
  } catch {
    // A default that is an object of a custom scalar cannot be introspected. A flaw is reported later.
    return schema;
  }
}

function prepare(schema: GraphQLSchema): GraphQLSchema {
  const [flaw] = validateSchema(schema);
  if (flaw) throw flaw;
  const missing = Object.entries(DIRECTIVES).flatMap(([name, text]) => (schema.getDirective(name) ? [] : [text]));
  return missing.length > 0 ? extendSchema(schema, parse(missing.join('\n')), { assumeValid: true }) : schema;
}
