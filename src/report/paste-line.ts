import { escapeGlob } from '../matchers/glob-tokens';
import { operationNameOf, readOperations } from '../matchers/graphql';
import { DATA, type Subject } from '../matchers/subject';

const SHORTHANDS = new Set(['GET', 'POST', 'PUT', 'PATCH', 'DELETE', 'HEAD', 'OPTIONS']);
const DISCOVERY = '/.well-known/openid-configuration';

/** Code that would mock this request. It leaves the query out, which a glob ignores and which may hold a credential. */
export function pasteLine(request: Subject, baseURL: string | undefined): string {
  const { method, url } = request[DATA];
  const [operation, ...more] = readOperations(request);
  const name = operation && more.length === 0 && operationNameOf(operation);
  if (typeof name === 'string') return `await network.graphql(${quote(name)}, { data: {} });`;
  const { origin, pathname } = new URL(url);
  if (method === 'GET' && pathname.endsWith(DISCOVERY))
    return `await network.oidc(${quote(origin + pathname.slice(0, -DISCOVERY.length))});`;
  const glob = globFor(url, baseURL);
  return SHORTHANDS.has(method)
    ? `await network.${method.toLowerCase()}(${glob}, { json: {} });`
    : `await network.route({ method: ${quote(method)}, url: ${glob} }, { json: {} });`;
}

export function socketPasteLine(url: string): string {
  return `await network.routeWebSocket(${globFor(url, undefined)}, (socket) => {});`;
}

function globFor(url: string, baseURL: string | undefined): string {
  const { origin, pathname } = new URL(url);
  const relative = baseURL && new URL(baseURL).origin === origin && !pathname.startsWith('//');
  return quote(escapeGlob(relative ? pathname : origin + pathname));
}

function quote(text: string): string {
  return `'${text.replace(/[\\']/g, '\\$&')}'`;
}
