import { wordsOf } from '../../../contracts/plausible';
import { parseExactJson, rounded } from '../../../http/exact-json';
import { isRecord } from '../../../http/json';
import type { Operation } from '../document/operation';
import type { JsonSchema } from '../schema/json-schema';
import type { Schemas } from '../schema/schemas';
import { Shape } from '../schema/shape';

/** A sample with the request's path parameters in the fields of the same names, wherever that leaves it valid. */
export function withParams(
  sample: unknown,
  params: Record<string, string>,
  operation: Operation,
  schema: JsonSchema,
): unknown {
  const schemas = operation.sources.response;
  const lastName = /\{([^}]+)\}\/?$/.exec(operation.path.text)?.[1];
  let current = sample;
  for (const [name, text] of Object.entries(params)) {
    const words = wordsOf(name);
    // `/pets/{petId}` names the `id` of its pet, and `/users/{id}/posts` does not name that of a post.
    const wanted = name === lastName && words.endsWith(' id') && !Array.isArray(sample) ? [words, 'id'] : [words];
    if (Array.isArray(sample) && words === 'id') continue;
    for (const one of wanted) {
      const guesses = withField(current, one, text, schema, schemas);
      current = guesses.find((guess) => schemas.accepts(schema, rounded(guess))) ?? current;
    }
  }
  return current;
}

/** The ways to set a field from a text, the type that it has now first. */
function withField(sample: unknown, words: string, text: string, schema: JsonSchema, schemas: Schemas): unknown[] {
  const first: unknown = Array.isArray(sample) ? sample[0] : sample;
  if (!isRecord(first)) return [];
  const [shape] = Array.isArray(sample) ? [] : Shape.of(schema, schemas);
  const field = [...Object.keys(first), ...(shape?.propertyNames ?? [])].find((name) => wordsOf(name) === words);
  if (field === undefined || (typeof first[field] === 'object' && first[field] !== null)) return [];
  const parsed = /^(-?\d[\d.]*|true|false)$/.test(text) ? parseExactJson(text) : undefined;
  const values = parsed === undefined ? [text] : typeof first[field] === 'string' ? [text, parsed] : [parsed, text];
  const set = (item: unknown, value: unknown): unknown => (isRecord(item) ? { ...item, [field]: value } : item);
  return values.map((value) => (Array.isArray(sample) ? sample.map((item) => set(item, value)) : set(sample, value)));
}
