import type { Outcome } from '../../../contracts/outcome';
import type { Violation } from '../../../contracts/violation';
import { isFormType } from '../../../http/form';
import { headerText } from '../../../http/header-text';
import { parseJson } from '../../../http/json';
import { formatValue } from '../../../http/masking/format-value';
import { isSecretField } from '../../../http/masking/names';
import { gapForHeader, type RequestData, statedContentOf } from '../../../http/request-data';
import { decode } from '../../../http/urls';
import { contentIn, isJsonType, mediaFor } from '../document/media-types';
import type { Call, Operation, Parameter } from '../document/operation';
import type { RawNode } from '../document/references';
import { coerce, type Loose } from '../request/coerce';
import { kindsOf, type Pair, queryPairs, readPairs, readText, splitPair } from '../request/parameters';
import { formTree, readForm } from '../request/request-body';
import type { Schemas } from '../schema/schemas';
import { uploadFaults } from './check-uploads';
import { undeclared, violationsOf } from './remarks';

/** The standard says that a parameter for one of these is to be ignored. */
const NOT_PARAMETERS = /^(accept|content-type|authorization)$/i;

export function checkRequest(call: Call, data: RequestData): Outcome {
  const outcome = checkParameters(call, data);
  const { requestBody, sources } = call.operation;
  const { gap } = statedContentOf(data);
  outcome.faults.push(...undeclaredKeys(call.operation, data.url));
  if (!requestBody) return outcome;
  const type = data.headers['content-type'];
  const isForm = isFormType(type);
  if (!gap || (isForm && data.body.bytes)) outcome.faults.push(...bodyFaults(requestBody, data, sources.request));
  // A payload that was never checked must not pass for a valid one. No schema says anything of a file's bytes.
  else if (isForm || /json/i.test(type ?? 'json'))
    outcome.faults.push(...fault('unseen', `cannot be checked, as it was ${gap.why}. ${gap.fix}`, 'body'));
  else outcome.unseen.push(`its body was ${gap.why}`);
  return outcome;
}

export function checkParameters(call: Call, data: RequestData): Outcome {
  const outcome: Outcome = { faults: [], unseen: [] };
  for (const parameter of call.operation.parameters) {
    const header = { header: parameter.name.toLowerCase(), cookie: 'cookie' }[parameter.in];
    if (parameter.in === 'header' && NOT_PARAMETERS.test(parameter.name)) continue;
    const gap = header && gapForHeader(data, header);
    if (!gap) outcome.faults.push(...parameterFaults(parameter, call, data));
    else if (parameter.required) outcome.unseen.push(`${parameter.in}.${parameter.name} ${gap.why}`);
  }
  return outcome;
}

/** A fault of the message as a whole. */
export function fault(keyword: string, problem: string, path = ''): Violation[] {
  return [{ path, keyword, problem }];
}

function parameterFaults(parameter: Parameter, { operation, params }: Call, data: RequestData): Violation[] {
  const { name, raw, mediaType } = parameter;
  const field =
    parameter.in === 'querystring' ? 'query' : `${parameter.in === 'header' ? 'headers' : parameter.in}.${name}`;
  const schemas = operation.sources.request;
  const schema = schemas.of(raw.schema);
  const kinds = mediaType ? { list: false, object: false, names: [] } : kindsOf(schema, schemas);
  const header = data.headers[name.toLowerCase()];
  const text = parameter.in === 'path' ? params[name] : header === undefined ? undefined : headerText(header);
  let readings: Loose[] = [];
  if (parameter.in === 'querystring') {
    const query = new URL(data.url).search.slice(1);
    if (query) readings = [isFormType(mediaType) ? formTree(queryPairs(query), raw, schema, schemas) : decode(query)];
  } else if (parameter.in === 'query' || parameter.in === 'cookie') {
    const pairs = parameter.in === 'query' ? queryPairs(new URL(data.url).search) : cookiesOf(data, parameter);
    const others = operation.parameters.map((one) => one.name);
    readings = readPairs(parameter, pairs, kinds, others);
  } else if (text !== undefined) {
    readings = readText(parameter, text, kinds, parameter.in === 'path' ? decode : (piece) => piece.trim());
    const received = formatValue(text, isSecretField(field));
    if (readings.length === 0)
      return fault('style', `must be in the ${parameter.style} style, received ${received}`, field);
  }
  const [first] = readings;
  if (first === undefined) {
    if (!parameter.required || parameter.in === 'path') return [];
    // An object that is spread over several keys, as Spring's `pageable` is, leaves no text when it has no fields.
    const isSpread = kinds.object && (parameter.explode || parameter.style === 'deepObject');
    const mayBeAbsent = isSpread && schemas.accepts(schema, {});
    return mayBeAbsent ? [] : fault('required', 'is required, and is missing', field);
  }
  if (first === '' && raw.allowEmptyValue === true) return [];
  const value = mediaType && isJsonType(mediaType) ? parseJson(String(first)) : coerce(readings, schema, schemas);
  return value === undefined ? fault('json', 'must be JSON', field) : violationsOf(schema, value, schemas, field);
}

function cookiesOf({ headers }: RequestData, { style }: Parameter): Pair[] {
  return headerText(headers.cookie ?? '')
    .split(';')
    .filter((pair) => pair.includes('='))
    .map((pair) => splitPair(pair, (piece) => (style === 'cookie' ? piece.trim() : decode(piece.trim()))));
}

function undeclaredKeys({ parameters, path, sources }: Operation, url: string): Violation[] {
  if (!url.includes('?') || parameters.some((one) => one.in === 'querystring')) return [];
  const known = [...path.marks.map(([name]) => name), ...sources.securityKeys];
  const nesting: string[] = [];
  for (const { name, style, explode, raw, mediaType } of parameters.filter((one) => one.in === 'query')) {
    const { object, names } = kindsOf(sources.request.of(raw.schema), sources.request);
    const isSpread = object && explode && style === 'form' && !mediaType;
    if (isSpread && names.length === 0) return [];
    known.push(name, ...(isSpread ? names : []));
    nesting.push(...(isSpread ? names : style === 'deepObject' ? [name] : []));
  }
  const query = new URL(url).searchParams;
  return [...query.keys()]
    .filter((key) => !known.includes(key) && !nesting.some((name) => key.startsWith(`${name}[`)))
    .map((key) => undeclared(`query.${key}`, key, known, (name) => query.has(name)));
}

function bodyFaults(requestBody: RawNode, data: RequestData, schemas: Schemas): Violation[] {
  const { bytes } = statedContentOf(data);
  const contentType = data.headers['content-type'];
  if (!bytes?.length && !isFormType(contentType))
    return requestBody.required === true ? fault('required', 'the body is required, and is missing') : [];
  if (!bytes?.length && requestBody.required !== true) return [];
  const media = mediaFor(requestBody, contentType);
  if (!media) return wrongType(requestBody, contentType);
  if (isJsonType(contentType ?? '')) return jsonFaults(bytes, media, schemas);
  const form = readForm(data, media, schemas);
  if (!form) return isFormType(contentType) ? fault('form', 'the body is not a valid form') : itemsUnchecked(media);
  const schema = schemas.of(media.schema);
  const ofFiles = /^multipart/i.test(contentType!) ? uploadFaults(form, schema, schemas, 'form') : [];
  return [...violationsOf(schema, coerce([form], schema, schemas), schemas, 'form'), ...ofFiles];
}

export function itemsUnchecked({ itemSchema }: RawNode): Violation[] {
  const problem = 'the body was not held to "itemSchema": only JSON and forms are checked';
  return itemSchema === undefined ? [] : [{ path: '', keyword: 'itemSchema', problem, isUnchecked: true }];
}

export function wrongType(node: RawNode, contentType: string | undefined): Violation[] {
  const types = contentIn(node).map(([type]) => type);
  return types.length > 0
    ? fault('contentType', `the content type must be ${types.join(' or ')}, received ${formatValue(contentType)}`)
    : [];
}

export function jsonFaults(bytes: Buffer | null, media: RawNode, schemas: Schemas, examples?: unknown[]): Violation[] {
  const text = bytes?.toString().replace(/^\uFEFF/, '');
  const json = parseJson(text);
  if (json === undefined)
    return fault('json', `the body must be JSON, ${text ? `received ${formatValue(text)}` : 'and is empty'}`);
  return violationsOf(schemas.of(media.schema), json, schemas, 'json', examples);
}
