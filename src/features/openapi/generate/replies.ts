import { isIdName, roleOf } from '../../../contracts/field-roles';
import { PastLimit } from '../../../contracts/limits';
import { didYouMean } from '../../../contracts/near-miss';
import { isRecord } from '../../../http/json';
import { forbidsBody } from '../../../http/raw-response';
import { keepsFormats } from '../check/remarks';
import { examplesOf, meaningsOf, namedExamples } from '../document/examples';
import { contentIn, essenceOf, isJsonType, isStreamType, mediaFor } from '../document/media-types';
import type { Operation } from '../document/operation';
import { DocumentFlaw, type RawNode } from '../document/references';
import { windowOf } from '../query/window';
import type { JsonSchema } from '../schema/json-schema';
import { withParams } from './echo';
import { asJson, Spot, withValue } from './edits';
import { mergeOver } from './merge';
import { isThing, rowsOf } from './page-edits';
import { TOP } from './place';
import { concreteType, render } from './render';
import { Sampler } from './sampler';
import { withTestHosts } from './test-hosts';
import { type Circumstances, tidy } from './tidy';

/** What a test says of a reply. The rest is generated. */
export interface Wishes {
  status?: number;
  json?: unknown;
  contentType?: string;
  example?: string;
}

/** What a reply heeds of its request. `params` are those of the path, decoded. */
export interface Asked {
  url?: string;
  params?: Record<string, string>;
  accept?: string;
  wantsStream?: boolean;
}

/** A generated reply. It has at most one of `json` and `body`. */
export interface Generated {
  status: number;
  headers: Record<string, string>;
  contentType?: string;
  json?: unknown;
  body?: string;
}

/** A valid value for a media type, as it was found and once it is tidy. */
interface Sample {
  found: unknown;
  value: unknown;
  isExample: boolean;
}

const COUNT_HEADER = /^(x-)?total(-count)?$/i;

const samples = new WeakMap<object, Sample>();

/** The lowest status of success, or else whatever the operation lists first. */
export function usualStatus({ statuses }: Operation): number {
  const key =
    statuses.toSorted().find((one) => one.startsWith('2')) ?? (statuses.includes('default') ? '200' : statuses[0]);
  return Number(key?.replace(/xx/i, '00')) || 200;
}

export function responseFor(operation: Operation, status: number): RawNode {
  const key = operation.keyFor(status);
  return key === undefined ? {} : operation.response(key);
}

export function generateReply(operation: Operation, wishes: Wishes, asked: Asked = {}): Generated {
  const example = wishes.example === undefined ? undefined : findExample(operation, wishes);
  const { status = example?.status ?? usualStatus(operation), json: given } = wishes;
  const response = responseFor(operation, status);
  const headers = requiredHeaders(operation, response);
  const [type, media] = example?.content ?? chooseMedia(response, wishes, asked) ?? [];
  if (!type || !media || forbidsBody(status)) return { status, headers, json: given, contentType: wishes.contentType };

  const schemas = operation.sources.response;
  const schema = schemas.of(media.schema ?? media.itemSchema);
  const contentType = wishes.contentType ?? concreteType(type);
  const isJson = given !== undefined || isJsonType(contentType);
  const head = { status, headers, contentType };
  if (given !== undefined && (typeof given !== 'object' || given === null)) return { ...head, json: given };
  const sample = example ? undefined : sampleOf(operation, media, status, { isNeeded: given === undefined, isJson });
  const value = example ? meaningsOf(example.value, isJson)[0] : sample?.value;
  if (!isJson) return { ...head, ...render(value, contentType, media, schemas) };
  if (example) return { ...head, json: given === undefined ? value : mergeOver(schema, given, value, schemas) };

  const known = { status, given, isExample: sample?.isExample };
  const echoed = status < 300 ? withParams(value, asked.params ?? {}, operation, schema) : value;
  const merged = given === undefined ? echoed : mergeOver(schema, given, echoed, schemas);
  const whole =
    merged === value ? value : tidy(merged, schema, operation, { ...known, given: given ?? changes(value, echoed) });
  if (Array.isArray(whole))
    for (const name of Object.keys(headers)) if (COUNT_HEADER.test(name)) headers[name] = String(whole.length);
  const isPaged = given === undefined && status < 300 && asked.url?.includes('?');
  return { ...head, json: isPaged ? askedPage(whole, sample?.found, schema, operation, asked.url!, known) : whole };
}

/** The fields that an echo has set. */
function changes(before: unknown, after: unknown): unknown {
  if (Array.isArray(after)) return after.map((item, index) => changes(Object(before)[index], item));
  return Object.fromEntries(Object.entries(Object(after)).filter(([name, value]) => Object(before)[name] !== value));
}

/** A client may go on asking until a page is empty. `found` is the sample while it still had its link to the next page. */
function askedPage(
  json: unknown,
  found: unknown,
  schema: JsonSchema,
  operation: Operation,
  url: string,
  known: Circumstances,
): unknown {
  const schemas = operation.sources.response;
  const root = new Spot(json, undefined, { schema, schemas });
  const rows = isThing(root) && !Array.isArray(Object(json).data) ? undefined : rowsOf(root);
  if (!rows) return json;
  const own = rows.children.map(({ children }) => String(children.find(({ name }) => isIdName(name))?.value ?? ''));
  const ids = own.map((id, index) => (id && own.indexOf(id) === index ? id : `row-${index + 1}`));
  const window = windowOf(operation, url, ids);
  if (window.start === 0 && window.end === ids.length) return json;
  const base = window.next || window.start < window.end ? (found ?? json) : json;
  const rest = withValue(base, rows.path, (rows.value as unknown[]).slice(window.start, window.end));
  const page = { path: rows.path, window };
  return schemas.accepts(schema, asJson(rest)) ? tidy(rest, schema, operation, { ...known, page }) : json;
}

export function chooseMedia(
  response: RawNode,
  { contentType, json }: Wishes,
  { accept = '', wantsStream }: Asked = {},
): [string, RawNode] | undefined {
  const offered = contentIn(response);
  if (contentType) return [contentType, mediaFor(response, contentType) ?? {}];
  const stream = offered.find(([type]) => isStreamType(type));
  if (wantsStream && stream && json === undefined) return stream;
  const asked = json === undefined ? accept.split(',').map(essenceOf) : [];
  const accepted = offered.filter(([type]) => asked.includes(essenceOf(type)));
  // Whoever takes anything, as a browser does, gets JSON if there is any.
  const choices = accepted.length > 0 && !asked.includes('*/*') ? accepted : offered;
  return (
    choices.find(([type]) => essenceOf(type) === 'application/json') ??
    choices.find(([type]) => isJsonType(type)) ??
    choices[0]
  );
}

/** With no status given, it is looked for in each response, the usual one first. */
function findExample(
  operation: Operation,
  { example: name = '', status, contentType }: Wishes,
): { status: number; content: [string, RawNode]; value: unknown } {
  const listed = operation.statuses.map((key) => Number(key.replace(/xx/i, '00')) || 500);
  const all = (status ? [status] : [usualStatus(operation), ...listed]).flatMap((one) => {
    const response = responseFor(operation, one);
    const usual = chooseMedia(response, { contentType });
    return [...(usual ? [usual] : []), ...(contentType ? [] : contentIn(response))].flatMap((content) =>
      [...namedExamples(content[1], operation.sources.references)].map(([key, value]) => ({
        key,
        status: one,
        content,
        value,
      })),
    );
  });
  const found = all.find(({ key }) => key === name);
  if (found?.value !== undefined) return found;
  if (found) throw new TypeError(`The example "${name}" of ${operation.label} has no value in the document.`);
  const names = [...new Set(all.map(({ key }) => key))];
  const hint = didYouMean(name, names) || `. It has ${names.join(', ') || 'none'}.`;
  throw new TypeError(`${operation.label} has no example "${name}"${status ? ` with status ${status}` : ''}${hint}`);
}

export function sampleOf(
  operation: Operation,
  media: RawNode,
  status: number,
  { isNeeded, isJson }: { isNeeded: boolean; isJson: boolean },
): Sample | undefined {
  if (samples.has(media)) return samples.get(media);
  const { response: schemas, references } = operation.sources;
  const schema = schemas.of(media.schema ?? media.itemSchema);
  const sampler = new Sampler(schemas, { isFailure: status >= 400 });
  // An example of XML or CSV is its text, whatever its schema says.
  const isFit = (example: unknown): boolean =>
    (!isJson && typeof example === 'string') ||
    (schemas.accepts(schema, example) && keepsFormats(schema, example, schemas));
  let found = examplesOf(media, references, isJson).find(isFit);
  const isExample = found !== undefined;
  if (!isExample) found = isJson && Object.keys(schema).length === 0 ? {} : sampler.sample(schema, TOP);
  if (found === undefined && !isNeeded) return undefined;
  if (found === undefined && sampler.pastLimit) throw new PastLimit(sampler.pastLimit);
  if (found === undefined) {
    throw new DocumentFlaw(
      `the schema of its ${status} response cannot be satisfied: no valid value was found for ${sampler.stuckAt ?? 'json'}`,
    );
  }
  const isText = !isJson && typeof found === 'string';
  const value = isText ? withTestHosts(found as string) : tidy(found, schema, operation, { status, isExample });
  samples.set(media, { found, value, isExample });
  return samples.get(media);
}

/** Without them a client may not know how to go on. */
function requiredHeaders(operation: Operation, response: RawNode): Record<string, string> {
  const { references, response: schemas } = operation.sources;
  return Object.fromEntries(
    Object.entries(isRecord(response.headers) ? response.headers : {}).flatMap(([name, raw]) => {
      const header = references.follow(raw);
      if (header.required !== true || /^(content-(type|length|encoding)|transfer-encoding)$/i.test(name)) return [];
      const value = header.example ?? new Sampler(schemas).sample(schemas.of(header.schema), { ...TOP, name });
      if (roleOf(name.replace(/^x-(ms-)?/i, ''), 'string') === 'next') return [[name, '']];
      return [[name, withTestHosts(String(value)).replace(/<[^>]*>[^,]*\brel="?next\b[^,]*(, *)?/g, '')]];
    }),
  );
}

/** Headers that count a list. */
export function countHeaders(operation: Operation, status: number, total: number): Record<string, string> {
  const names = Object.keys(Object(responseFor(operation, status).headers));
  return Object.fromEntries(names.filter((name) => COUNT_HEADER.test(name)).map((name) => [name, String(total)]));
}
