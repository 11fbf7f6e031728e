import { stringifyJson } from '../../http/exact-json';
import { isRecord, parseJson } from '../../http/json';
import { forbidsBody } from '../../http/raw-response';
import { schemaName } from './discriminator';
import { withParams } from './echo';
import { contentIn, essenceOf, isJsonType, mediaFor } from './media-types';
import { mergeOver } from './merge';
import type { Operation } from './operation';
import { DocumentFlaw, type RawNode, type References } from './references';
import { Sampler, TOP } from './sampler';

/** What a test says of a reply. The rest is generated. */
export interface Wishes {
  status?: number;
  json?: unknown;
  contentType?: string;
}

/** A generated reply. It has at most one of `json` and `body`. */
export interface Generated {
  status: number;
  headers: Record<string, string>;
  contentType?: string;
  json?: unknown;
  body?: string;
}

const samples = new WeakMap<object, unknown>();

/** The lowest status of success, or else whatever the operation lists first. */
function usualStatus({ statuses }: Operation): number {
  const key =
    statuses.toSorted().find((one) => one.startsWith('2')) ?? (statuses.includes('default') ? '200' : statuses[0]);
  return Number(key?.replace(/xx/i, '00')) || 200;
}

/** `params` are those of the request's path, decoded, and `accept` is its header. */
export function generateReply(
  operation: Operation,
  wishes: Wishes,
  params: Record<string, string> = {},
  accept = '',
): Generated {
  const { status = usualStatus(operation), json: given } = wishes;
  const key = operation.keyFor(status);
  const response = key === undefined ? {} : operation.response(key);
  const headers = requiredHeaders(operation, response);
  const [type, media] = chooseMedia(response, wishes, accept) ?? [];
  if (!type || !media || forbidsBody(status)) return { status, headers, json: given, contentType: wishes.contentType };

  const schemas = operation.sources.response;
  const schema = schemas.of(media.schema);
  const isJson = given !== undefined || isJsonType(type) || type.includes('*');
  const contentType = wishes.contentType ?? (type.includes('*') ? 'application/json' : type);
  if (given !== undefined && (typeof given !== 'object' || given === null))
    return { status, headers, contentType, json: given };
  const sample = sampleOf(operation, media, `${status} response`, given === undefined, isJson);
  if (!isJson) return { status, headers, contentType, body: asText(sample, type, media) };
  const echoed = status < 300 ? withParams(sample, params, operation, schema) : sample;
  return {
    status,
    headers,
    contentType,
    json: given === undefined ? echoed : mergeOver(schema, given, echoed, schemas),
  };
}

function chooseMedia(response: RawNode, { contentType, json }: Wishes, accept: string): [string, RawNode] | undefined {
  const offered = contentIn(response);
  if (contentType) return [contentType, mediaFor(response, contentType) ?? {}];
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

function sampleOf(
  { sources }: Operation,
  media: RawNode,
  subject: string,
  isNeeded: boolean,
  isJson: boolean,
): unknown {
  if (samples.has(media)) return samples.get(media);
  const schemas = sources.response;
  const schema = schemas.of(media.schema);
  const sampler = new Sampler(schemas);
  // An example of XML or CSV is its text, whatever its schema says.
  const isFit = (example: unknown): boolean =>
    (!isJson && typeof example === 'string') || schemas.accepts(schema, example);
  const saysNothing = isJson && Object.keys(schema).length === 0;
  let sample = examplesOf(media, sources.references, isJson).find(isFit);
  if (sample === undefined) sample = saysNothing ? {} : sampler.sample(schema, TOP);
  if (sample === undefined && isNeeded) {
    throw new DocumentFlaw(
      `the schema of its ${subject} cannot be satisfied: no valid value was found for ${sampler.stuckAt ?? 'json'}`,
    );
  }
  if (sample !== undefined) samples.set(media, sample);
  return sample;
}

function examplesOf({ example, examples }: RawNode, references: References, isJson: boolean): unknown[] {
  const named = Object.values(isRecord(examples) ? examples : {}).map((one) => {
    try {
      return references.follow(one).value;
    } catch {
      return undefined;
    }
  });
  const given = [example, ...named].filter((value) => value !== undefined);
  // JSON is often given as its text.
  return given.flatMap((value) =>
    isJson && typeof value === 'string' && /^\s*[[{]/.test(value) ? [parseJson(value) ?? value, value] : [value],
  );
}

/** Without them a client may not know how to go on. */
function requiredHeaders(operation: Operation, response: RawNode): Record<string, string> {
  const { references, response: schemas } = operation.sources;
  return Object.fromEntries(
    Object.entries(isRecord(response.headers) ? response.headers : {}).flatMap(([name, raw]) => {
      const header = references.follow(raw);
      if (header.required !== true || /^(content-(type|length|encoding)|transfer-encoding)$/i.test(name)) return [];
      const value = header.example ?? new Sampler(schemas).sample(schemas.of(header.schema), { ...TOP, name });
      return [[name, String(value)]];
    }),
  );
}

function asText(sample: unknown, type: string, { schema }: RawNode): string {
  if (typeof sample !== 'object') return String(sample);
  if (!/[/+]xml$/.test(essenceOf(type))) return stringifyJson(sample);
  return toXml(
    isRecord(schema) && typeof schema.$ref === 'string' ? schemaName(schema.$ref) : 'response',
    Array.isArray(sample) ? { item: sample } : sample,
  );
}

function toXml(name: string, value: unknown): string {
  if (Array.isArray(value)) return value.map((item) => toXml(name, item)).join('');
  const inside = isRecord(value)
    ? Object.entries(value)
        .map(([key, item]) => toXml(key, item))
        .join('')
    : String(value ?? '')
        .replaceAll('&', '&amp;')
        .replaceAll('<', '&lt;');
  return `<${name}>${inside}</${name}>`;
}
