import { isDeepStrictEqual } from 'node:util';
import { get, set } from 'jsonpointer';
import { parseExactJson } from '../../../http/exact-json';
import { isRecord } from '../../../http/json';
import { type RequestData, statedContentOf } from '../../../http/request-data';
import { isIdName } from '../../../contracts/field-roles';
import { wordsOf } from '../../../contracts/plausible';
import { shapeFor } from '../schema/applicable';
import { coerce } from '../request/coerce';
import { asJson } from '../generate/edits';
import type { JsonSchema } from '../schema/json-schema';
import { essenceOf, isJsonType, mediaFor } from '../document/media-types';
import type { Operation } from '../document/operation';
import { readForm } from '../request/request-body';
import type { Schemas } from '../schema/schemas';
import { Shape } from '../schema/shape';
import { Upload } from '../request/upload';

type Fields = Record<string, unknown>;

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

/** Undefined if the body is no item. `names` are an item's own fields, which tell it from an envelope around it. */
export function readSent(operation: Operation, data: RequestData, names: string[]): Sent | undefined {
  const schemas = operation.sources.request;
  const type = essenceOf(data.headers['content-type']);
  const media = mediaFor(operation.requestBody ?? {}, type) ?? {};
  const { bytes, gap } = statedContentOf(data);
  let schema = schemas.of(media.schema);
  const form = readForm(data, media, schemas);
  const isJson = isJsonType(type) || /^\s*\{/.test(bytes?.toString('latin1', 0, 20) ?? '');
  let body = form ? coerce([form], schema, schemas) : isJson ? parseExactJson(bytes?.toString()) : undefined;
  if (!bytes?.length && !gap) body = {};
  const isMergePatch = type.includes('merge-patch');
  if (Array.isArray(body) && operation.method === 'PATCH') return { fields: {}, whole: {}, steps: body, isMergePatch };
  if (!isRecord(body)) return undefined;
  for (const [name, value] of Object.entries(form ?? {}))
    if ([value].flat().some((one) => one instanceof Upload && one.json === undefined)) delete body[name];

  let shape = shapeFor(schema, asJson(body), schemas);
  const isItem = (value: unknown): boolean =>
    isRecord(value) && Object.keys(value).some((name) => names.includes(name));
  const wrapper = isItem(body) ? undefined : Object.entries(body).find(([, value]) => isItem([value].flat()[0]));
  if (wrapper) {
    const [name, inner] = wrapper;
    if (Array.isArray(inner) && inner.length > 1) return undefined;
    schema = shape.property(name);
    if (Array.isArray(inner)) schema = shapeFor(schema, asJson(inner), schemas).item(0);
    [body] = [inner].flat();
    shape = shapeFor(schema, asJson(body), schemas);
  }
  const rulesOf = (name: string): Shape => [...Shape.of(shape.property(name), schemas)][0] ?? new Shape([]);
  const isWritable = (name: string): boolean => !rulesOf(name).all('readOnly').includes(true);
  const unsent = shape.propertyNames.filter((name) => isWritable(name) && !isServers(name) && !(name in (form ?? {})));
  const fields = Object.entries(body as Fields).filter(([name]) => isWritable(name));
  const whole = [
    ...unsent.map((name) => [name, rulesOf(name).all('default')[0]]),
    ...fields.map(([name, value]) => [name, withUnsent(value, shape.property(name), schemas)]),
  ];
  return { fields: Object.fromEntries(fields), whole: Object.fromEntries(whole), isMergePatch };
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

/** The fields after a PATCH. Undefined if a JSON Patch does not apply to them. */
export function patched(fields: Fields, { steps, fields: changes, isMergePatch }: Sent): Fields | undefined {
  const merge = (old: unknown, change: unknown): unknown => {
    if (change === null && isMergePatch) return undefined;
    if (!isRecord(change)) return change;
    const before = isRecord(old) ? old : {};
    return {
      ...before,
      ...Object.fromEntries(Object.entries(change).map(([name, one]) => [name, merge(before[name], one)])),
    };
  };
  if (!steps) return merge(fields, changes) as Fields;
  const copy = structuredClone(fields);
  return steps.every((step) => applyStep(copy, Object(step))) ? copy : undefined;
}

function applyStep(root: Fields, { op, path, from, value }: Fields): boolean {
  const [, above, last = ''] = /^((?:\/.*)?)\/([^/]*)$/s.exec(String(path)) ?? [];
  const holder: unknown = above === undefined ? undefined : get(root, above);
  if (Object(holder) !== holder) return false;
  const old: unknown = get(root, String(path));
  if (op === 'test') return isDeepStrictEqual(old, value);
  if (op === 'copy' || op === 'move') {
    const moved: unknown = String(from).startsWith('/') ? structuredClone(get(root, String(from))) : undefined;
    const isFree = moved !== undefined && (op === 'copy' || applyStep(root, { op: 'remove', path: from }));
    return isFree && applyStep(root, { op: 'add', path, value: moved });
  }
  if (op !== 'add' && (old === undefined || (op !== 'remove' && op !== 'replace'))) return false;
  if (Array.isArray(holder) && last !== '-' && !(/^(0|[1-9]\d*)$/.test(last) && Number(last) <= holder.length))
    return false;
  const added = op === 'remove' ? [] : [value];
  if (Array.isArray(holder)) holder.splice(last === '-' ? holder.length : Number(last), Number(op !== 'add'), ...added);
  else set(root, String(path), added[0] ?? null);
  if (op === 'remove' && isRecord(holder)) holder[last.replaceAll('~1', '/').replaceAll('~0', '~')] = undefined;
  return true;
}
