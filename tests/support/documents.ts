import { direct } from './direct';
import { API } from './fixtures';
import { verdictOf } from './verdict';

export const TEXT = { type: 'string' };
export const INTEGER = { type: 'integer' };
export const FLAG = { type: 'boolean' };
export const ref = (name) => ({ $ref: `#/components/schemas/${name}` });
export const object = (properties, required = []) => ({ type: 'object', properties, required });
export const listOf = (items) => ({ type: 'array', items });
export const content = (schema, type = 'application/json') => ({ content: { [type]: { schema } } });
export const gives = (schema, type) => ({ get: { responses: { 200: content(schema, type) } } });
export const takes = (schema, type) => ({ post: { requestBody: content(schema, type), responses: { 204: {} } } });
export const inQuery = (fields) => Object.entries(fields).map(([name, schema]) => ({ name, in: 'query', schema }));
export const documentOf = (paths, schemas = {}, openapi = '3.1.0') => ({ openapi, paths, components: { schemas } });

const linesIn = (text) => text.match(/(?<=^ {2,})\S.*/gm) ?? [];

/** Runs `act` against a document, as an app's server would, and gives the lines of its errors and of its warnings. */
export async function against(document, act, options = {}) {
  const { network, send } = await direct({ unmatchedRequests: 'fail' });
  const api = await network.openapi(document, { baseUrl: API, ...options });
  const call = async (method, path, body, headers = {}) => {
    const isJson = body !== undefined && !(body instanceof FormData || body instanceof URLSearchParams);
    const response = await send(path.startsWith('/') ? API + path : path, {
      method,
      body: isJson ? JSON.stringify(body) : body,
      headers: { ...(isJson && { 'content-type': 'application/json' }), ...headers },
    });
    const [text, type] = [await response.text(), response.headers.get('content-type')];
    const json = /[/+]json$/.test(type) ? JSON.parse(text) : undefined;
    return { status: response.status, headers: response.headers, type, text, json };
  };
  await act({ api, network, call });
  const { error, warnings } = await verdictOf(network);
  return { error, warnings, faults: linesIn(error), remarks: linesIn(warnings) };
}

/** Posts a value to an operation that takes this schema. */
export const posting = (schema, value, schemas, { type, version } = {}) =>
  against(documentOf({ '/x': takes(schema, type) }, schemas, version), ({ call }) => call('POST', '/x', value));

export const CLEAN = { error: '', warnings: '', faults: [], remarks: [] };
