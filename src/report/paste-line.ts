import type { RequestData } from '../http/request-data';
import { escapeGlob } from '../matchers/glob-tokens';

const SHORTHANDS = new Set(['GET', 'POST', 'PUT', 'PATCH', 'DELETE', 'HEAD', 'OPTIONS']);

/** Code that would mock this request. It leaves the query out, which a glob ignores and which may hold a credential. */
export function pasteLine({ method, url }: Pick<RequestData, 'method' | 'url'>, baseURL: string | undefined): string {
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
