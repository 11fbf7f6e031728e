import { isIdName } from '../../../contracts/field-roles';
import { refuseIfTooDeep } from '../../../contracts/limits';
import { wordsOf } from '../../../contracts/plausible';
import { parseExactJson } from '../../../http/exact-json';
import { isRecord } from '../../../http/json';
import { type RequestData, statedContentOf } from '../../../http/request-data';
import { essenceOf, isJsonType, mediaFor } from '../document/media-types';
import type { Operation, Parameter } from '../document/operation';
import { asJson } from '../generate/edits';
import { BeyondStore } from '../query/beyond-store';
import { coerce } from '../request/coerce';
import { readForm } from '../request/request-body';
import { Upload } from '../request/upload';
import { shapeFor } from '../schema/applicable';
import type { JsonSchema } from '../schema/json-schema';
import type { Schemas } from '../schema/schemas';
import { Shape } from '../schema/shape';
import { asShown } from './as-shown';
import type { Fields } from './item';
import type { Kind } from './kinds';

/** What a request says of an item. */
export interface Sent {
  fields: Fields;
  /** The same as a whole item: each field that it could have sent and did not has the document's default or `undefined`. */
  whole: Fields;
  /** Set for a JSON Patch. */
  steps?: unknown[];
  /** In a merge patch, `null` takes a field away. */
  isMergePatch: boolean;
}

/** A part of a request's body, with the rules for it. */
interface Part {
  value: unknown;
  schema: JsonSchema;
}

export function readSent(operation: Operation, data: RequestData, kind: Kind): Sent {
  const schemas = operation.sources.request;
  const isMergePatch = essenceOf(data.headers['content-type']).includes('merge-patch');
  const body = readBody(operation, data);
  if (Array.isArray(body.value) && operation.method === 'PATCH')
    return { fields: {}, whole: {}, steps: body.value, isMergePatch };
  const { value, schema } = unwrapped(body, kind.names, schemas);
  if (!isRecord(value)) throw new BeyondStore('its body is not one item, as JSON or a form');

  const shape = shapeFor(schema, asJson(value), schemas);
  const rulesOf = (name: string): Shape => [...Shape.of(shape.property(name), schemas)][0] ?? new Shape([]);
  const isWritable = (name: string): boolean => !rulesOf(name).all('readOnly').includes(true);
  const unsent = shape.propertyNames.filter(
    (name) => isWritable(name) && !isServers(name) && !body.files.includes(name),
  );
  const fields = Object.entries({ ...fieldsInQuery(operation, data, kind), ...value }).filter(([name]) =>
    isWritable(name),
  );
  const whole = [
    ...unsent.map((name) => [name, rulesOf(name).all('default')[0]]),
    ...fields.map(([name, field]) => [name, withUnsent(field, shape.property(name), schemas)]),
  ];
  const shown = (entries: unknown[][]): Fields =>
    asShown(Object.fromEntries(entries), kind.schema, operation.sources.response) as Fields;
  return { fields: shown(fields), whole: shown(whole), isMergePatch };
}

/** `files` are the names of the uploads, which are left out. */
function readBody(operation: Operation, data: RequestData): Part & { files: string[] } {
  const schemas = operation.sources.request;
  const type = essenceOf(data.headers['content-type']);
  const media = mediaFor(operation.requestBody ?? {}, type) ?? {};
  const schema = schemas.of(media.schema);
  const { bytes, gap } = statedContentOf(data);
  if (!bytes?.length && gap) throw new BeyondStore(`its body was ${gap.why}`);
  if (!bytes?.length) return { value: {}, schema, files: [] };
  const form = readForm(data, media, schemas);
  if (!form) {
    const isJson = isJsonType(type) || /^\s*\{/.test(bytes.toString('latin1', 0, 20));
    const value = isJson ? parseExactJson(bytes.toString()) : undefined;
    refuseIfTooDeep(value);
    return { value, schema, files: [] };
  }
  const isFile = (one: unknown): boolean => one instanceof Upload && one.json === undefined;
  const files = Object.keys(form).filter((name) => [form[name]].flat().some(isFile));
  const fields = Object.entries(coerce([form], schema, schemas) as Fields).filter(([name]) => !files.includes(name));
  return { value: Object.fromEntries(fields), schema, files };
}

/** The item in an envelope such as `{ pet: … }`. `names` are an item's own fields. */
function unwrapped(body: Part, names: string[], schemas: Schemas): Part {
  const isItem = (value: unknown): boolean =>
    isRecord(value) && Object.keys(value).some((name) => names.includes(name));
  if (!isRecord(body.value) || isItem(body.value)) return body;
  const [name, inner] = Object.entries(body.value).find(([, value]) => isItem([value].flat()[0])) ?? [];
  if (name === undefined) return body;
  const schema = shapeFor(body.schema, asJson(body.value), schemas).property(name);
  if (!Array.isArray(inner) || inner.length > 1) return { value: inner, schema };
  return { value: inner[0], schema: shapeFor(schema, asJson(inner), schemas).item(0) };
}

/** FastAPI puts a handler's plain arguments in the query. */
function fieldsInQuery({ parameters, sources }: Operation, { url }: RequestData, { names, idField }: Kind): Fields {
  const query = new URL(url).searchParams;
  const isInQuery = ({ in: place, name }: Parameter): boolean => place === 'query' && query.has(name);
  const isField = ({ name }: Parameter): boolean => name !== idField && names.includes(name);
  const valueOf = ({ name, raw }: Parameter): unknown =>
    coerce([query.getAll(name), query.get(name)!], sources.request.of(raw.schema), sources.request);
  const sent = parameters.filter(isInQuery).filter(isField);
  return Object.fromEntries(sent.map((parameter) => [parameter.name, valueOf(parameter)]));
}

function withUnsent(value: unknown, schema: JsonSchema, schemas: Schemas): unknown {
  if (!isRecord(value) && !Array.isArray(value)) return value;
  const shape = shapeFor(schema, asJson(value), schemas);
  if (Array.isArray(value)) return value.map((item, index) => withUnsent(item, shape.item(index), schemas));
  const names = new Set([...Object.keys(value), ...shape.propertyNames.filter((name) => !isServers(name))]);
  return Object.fromEntries([...names].map((name) => [name, withUnsent(value[name], shape.property(name), schemas)]));
}

/** Many documents use one schema both ways, and do not mark these as `readOnly`. */
function isServers(name: string): boolean {
  return isIdName(name) || /^(date )?(created|updated|modified)( (at|on|date|time))?$/.test(wordsOf(name));
}
