import { type FormEntry, isFormType, parseForm } from '../../http/form';
import { headerText } from '../../http/header-text';
import { isRecord, parseJson } from '../../http/json';
import { formatValue } from '../../http/masking/format-value';
import { isSecretField } from '../../http/masking/names';
import { statedContentOf, gapForHeader, type RequestData } from '../../http/request-data';
import { decode } from '../../http/urls';
import type { Call } from './api-site';
import { coerce, type Loose, toTree } from './coerce';
import { faultsOf } from './faults';
import type { JsonSchema } from './json-schema';
import { contentIn, isJsonType, mediaFor } from './media-types';
import type { Operation, Parameter } from './operation';
import { kindsOf, readPairs, readText, splitPair } from './parameters';
import type { RawNode } from './references';
import type { Schemas } from './schemas';
import { Shape } from './shape';

/** What a check found wrong, and what it could not see. */
export interface Outcome {
  faults: string[];
  unseen: string[];
}

/** The standard says that a parameter for one of these is to be ignored. */
const NOT_PARAMETERS = /^(accept|content-type|authorization)$/i;
/** Stands for the bytes of a file, which no schema says anything of. */
const A_FILE = 'a file';

export function checkRequest({ operation, params }: Call, data: RequestData): Outcome {
  const outcome: Outcome = { faults: [], unseen: [] };
  for (const parameter of operation.parameters) {
    const header = { header: parameter.name.toLowerCase(), cookie: 'cookie' }[parameter.in];
    if (parameter.in === 'header' && NOT_PARAMETERS.test(parameter.name)) continue;
    const gap = header && gapForHeader(data, header);
    if (!gap) outcome.faults.push(...parameterFaults(parameter, operation, params, data));
    else if (parameter.required) outcome.unseen.push(`${parameter.in}.${parameter.name} ${gap.why}`);
  }
  const { requestBody } = operation;
  const { gap } = statedContentOf(data);
  if (requestBody && gap && !(data.body.bytes && isFormType(data.headers['content-type'])))
    outcome.unseen.push(`its body was ${gap.why}`);
  else if (requestBody) outcome.faults.push(...bodyFaults(requestBody, data, operation.sources.request));
  return outcome;
}

function parameterFaults(
  parameter: Parameter,
  operation: Operation,
  params: Call['params'],
  data: RequestData,
): string[] {
  const { name, raw, mediaType } = parameter;
  const field = `${parameter.in === 'header' ? 'headers' : parameter.in}.${name}`;
  const schemas = operation.sources.request;
  const schema = schemas.of(raw.schema);
  const kinds = mediaType ? { list: false, object: false, names: [] } : kindsOf(schema, schemas);
  const header = data.headers[name.toLowerCase()];
  const text = parameter.in === 'path' ? params[name] : header === undefined ? undefined : headerText(header);
  let readings: Loose[] = [];
  if (parameter.in === 'query' || parameter.in === 'cookie') {
    const pairs = parameter.in === 'query' ? [...new URL(data.url).searchParams] : cookiesOf(data);
    readings = readPairs(
      parameter,
      pairs,
      kinds,
      operation.parameters.map((one) => one.name),
    );
  } else if (text !== undefined) {
    readings = readText(parameter, text, kinds, parameter.in === 'path' ? decode : (piece) => piece.trim());
    if (readings.length === 0)
      return [`${field} must be in the ${parameter.style} style, received ${formatValue(text, isSecretField(field))}`];
  }
  const [first] = readings;
  if (first === undefined)
    return parameter.required && parameter.in !== 'path' ? [`${field} is required, and is missing`] : [];
  if (first === '' && raw.allowEmptyValue === true) return [];
  if (!mediaType || !isJsonType(mediaType)) return faultsOf(schema, coerce(readings, schema, schemas), schemas, field);
  const json = parseJson(String(first));
  return json === undefined ? [`${field} must be JSON`] : faultsOf(schema, json, schemas, field);
}

function cookiesOf({ headers }: RequestData): [string, string][] {
  return headerText(headers.cookie ?? '')
    .split(';')
    .filter((pair) => pair.includes('='))
    .map((pair) => splitPair(pair, (piece) => decode(piece.trim())));
}

function bodyFaults(requestBody: RawNode, data: RequestData, schemas: Schemas): string[] {
  const { bytes } = statedContentOf(data);
  const contentType = data.headers['content-type'];
  if (!bytes?.length && !isFormType(contentType))
    return requestBody.required === true ? ['the body is required, and is missing'] : [];
  if (!bytes?.length && requestBody.required !== true) return [];
  const media = mediaFor(requestBody, contentType);
  if (!media) return wrongType(requestBody, contentType);
  if (isJsonType(contentType ?? '')) return jsonFaults(bytes, media, schemas);
  const form = parseForm(bytes, contentType);
  if (!form) return isFormType(contentType) ? ['the body is not a valid form'] : [];
  const schema = schemas.of(media.schema);
  return faultsOf(schema, coerce([formTree(form, media, schema, schemas)], schema, schemas), schemas, 'form');
}

function formTree(form: FormEntry[], { encoding }: RawNode, schema: JsonSchema, schemas: Schemas): Loose {
  const pairs = form.map(([name, value]): [string, string] => {
    if (typeof value === 'string') return [name, value];
    return [name, isJsonType(value.mimeType) && value.buffer.length > 0 ? value.buffer.toString() : A_FILE];
  });
  const tree = toTree(pairs);
  const [shape] = Shape.of(schema, schemas);
  // A field whose own name has brackets is not a nested one.
  for (const name of shape?.propertyNames.filter((one) => one.includes('[')) ?? []) {
    const values = pairs.filter(([key]) => key === name).map(([, value]) => value);
    if (values.length === 0) continue;
    delete tree[name.split('[', 1)[0]!];
    tree[name] = values.length === 1 ? values[0]! : values;
  }
  for (const [name, rule] of Object.entries(isRecord(encoding) ? encoding : {})) {
    if (!shape || !isRecord(rule) || (rule.style ?? rule.explode) === undefined) continue;
    const style = String(rule.style ?? 'form');
    const explode = (rule.explode ?? style === 'form') === true;
    const [reading] = readPairs(
      { name, style, explode },
      pairs,
      kindsOf(shape.property(name), schemas),
      shape.propertyNames,
    );
    if (reading !== undefined) tree[name] = reading;
  }
  return tree;
}

export function wrongType(node: RawNode, contentType: string | undefined): string[] {
  const types = contentIn(node).map(([type]) => type);
  return types.length > 0
    ? [`the content type must be ${types.join(' or ')}, received ${formatValue(contentType)}`]
    : [];
}

export function jsonFaults(bytes: Buffer | null, media: RawNode, schemas: Schemas): string[] {
  const text = bytes?.toString().replace(/^\uFEFF/, '');
  const json = parseJson(text);
  if (json === undefined)
    return [text ? `the body must be JSON, received ${formatValue(text)}` : 'the body must be JSON, and is empty'];
  return faultsOf(schemas.of(media.schema), json, schemas, 'json');
}
