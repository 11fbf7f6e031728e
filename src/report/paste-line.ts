import { isRecord, parseJson } from '../http/json';
import { maskUrl } from '../http/masking/masker';
import { MASK } from '../http/masking/names';
import { contentOf } from '../http/request-data';
import { escapeGlob } from '../matchers/glob-tokens';
import { readOperations, validNameOf } from '../matchers/graphql';
import { DATA, type Subject } from '../matchers/subject';
import type { Scene } from './scene';

const SHORTHANDS = new Set(['GET', 'POST', 'PUT', 'PATCH', 'DELETE', 'HEAD', 'OPTIONS']);
const DISCOVERY = '/.well-known/openid-configuration';
const MODEL_PATH = /\/(chat\/completions|responses|messages)$/;
const MAX_OPERATIONS = 5;

type Place = Pick<Scene, 'baseURL' | 'appOrigins' | 'app'>;

/** Code that would mock this request. It leaves the query out, which a glob ignores and which may hold a credential. */
export function pasteLine(request: Subject, place: Place): string {
  const { method, url } = request[DATA];
  const forOperations = graphqlLine(request);
  if (forOperations) return forOperations;
  const issuer = method === 'GET' && issuerOf(url);
  if (issuer) return `await network.oidc(${quote(issuer)});`;
  const glob = globFor(url, place);
  if (asksModel(request)) return `await network.post(${glob}, llm('Hello'));`;
  return SHORTHANDS.has(method)
    ? `await network.${method.toLowerCase()}(${glob}, { json: {} });`
    : `await network.route({ method: ${quote(method)}, url: ${glob} }, { json: {} });`;
}

/** For what is left of a batch. `names` are as the client gave them. */
export function leftOverLine(request: Subject, names: string[], place: Place): string {
  const valid = names.map((operationName) => validNameOf({ operationName }));
  return operationsLine(valid) ?? `await network.graphql({ url: ${globFor(request.url(), place)} }, { data: {} });`;
}

export function socketPasteLine(url: string, place: Place): string {
  return `await network.routeWebSocket(${globFor(url, place)}, (socket) => {});`;
}

/** A string literal with a glob that matches this URL in every run. */
export function globFor(url: string, place: Place): string {
  const { pathname } = new URL(url);
  const path = new URL(maskUrl(url)).pathname.split('/');
  // A token in a path is not to be printed, and is another the next time.
  const glob = path.map((segment) => (segment.includes(MASK) ? '*' : escapeGlob(`/${segment}`).slice(1))).join('/');
  return quote(originGlob(url, place, pathname.startsWith('//')) + glob);
}

function originGlob(url: string, { baseURL, appOrigins, app }: Place, needsOrigin: boolean): string {
  const { protocol, host, hostname, origin } = new URL(url);
  if (baseURL && new URL(baseURL).origin === origin && !needsOrigin) return '';
  // An `appServer` has other ports in each worker.
  if (app && appOrigins.includes(url) && host !== hostname) return `${protocol}//${escapeGlob(hostname)}:*`;
  return `${protocol}//${escapeGlob(host)}`;
}

/** An SDK takes `{ json: {} }` for an empty stream, and says nothing. */
function asksModel(request: Subject): boolean {
  const data = request[DATA];
  if (data.method !== 'POST' || !MODEL_PATH.test(new URL(data.url).pathname)) return false;
  const body = parseJson(contentOf(data).bytes?.toString());
  return isRecord(body) && typeof body.model === 'string';
}

function graphqlLine(request: Subject): string | undefined {
  const isSentAsGraphql = /^(GET|POST)$/.test(request.method());
  return isSentAsGraphql ? operationsLine(readOperations(request).map(validNameOf)) : undefined;
}

/** Undefined unless each operation has a name to mock it by. */
function operationsLine(names: (string | undefined)[]): string | undefined {
  const distinct = [...new Set(names)];
  if (distinct.length === 0 || distinct.length > MAX_OPERATIONS) return undefined;
  if (!distinct.every((name) => name !== undefined)) return undefined;
  return distinct.map((name) => `await network.graphql(${quote(name)}, { data: {} });`).join(' ');
}

function issuerOf(url: string): string | undefined {
  const { origin, pathname } = new URL(url);
  if (!pathname.endsWith(DISCOVERY)) return undefined;
  const issuer = origin + pathname.slice(0, -DISCOVERY.length);
  // `network.oidc` refuses what looks like a glob.
  return issuer.includes('*') ? undefined : issuer;
}

/** A URL, a method and an operation's name have no line breaks, so nothing else needs an escape. */
function quote(text: string): string {
  return `'${text.replace(/[\\']/g, '\\$&')}'`;
}
