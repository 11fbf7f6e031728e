import { checkOverrides } from '../handlers/modify';
import { isRedirect } from '../handlers/raw-response';
import type { RequestOverrides } from '../handlers/types';
import { type BodyState, UNREADABLE_BODY } from '../matchers/request';
import { maskUrl } from '../matchers/secrets';

/** Shared by every view of a request, so that the log can drop the bytes in one place. */
export interface Body {
  bytes: Buffer | null;
  state: BodyState;
}

/** A request at one point of the chain. Header names are in lower case. */
export interface RequestData {
  readonly url: string;
  readonly method: string;
  readonly headers: Record<string, string>;
  readonly body: Body;
}

export const MAX_REDIRECTS = 20;

export function bodyOf(bytes: Buffer | null | undefined): Body {
  return { bytes: bytes?.length ? bytes : null, state: 'available' };
}

export function lowerCaseNames(headers: Record<string, string | undefined>): Record<string, string> {
  const lowered: Record<string, string> = {};
  for (const [name, value] of Object.entries(headers)) {
    if (value === undefined) delete lowered[name.toLowerCase()];
    else lowered[name.toLowerCase()] = String(value);
  }
  return lowered;
}

export function omitHeaders(headers: Record<string, string>, ...names: string[]): Record<string, string> {
  if (!names.some((name) => name in headers)) return headers;
  return Object.fromEntries(Object.entries(headers).filter(([name]) => !names.includes(name)));
}

/** Returns `data` itself when nothing changes. */
export function applyOverrides(data: RequestData, overrides: RequestOverrides): RequestData {
  checkOverrides(overrides);
  const { url, method, headers, postData } = overrides;
  if ([url, method, headers, postData].every((value) => value === undefined)) return data;
  const changed = {
    url: url === undefined ? data.url : new URL(url, data.url).href,
    method: method?.toUpperCase() ?? data.method,
    headers: headers ? lowerCaseNames(headers) : data.headers,
    body: data.body,
  };
  if (postData === undefined) return changed;
  const raw = typeof postData === 'string' || postData instanceof Uint8Array;
  return {
    ...changed,
    headers: { ...(!raw && { 'content-type': 'application/json' }), ...omitHeaders(changed.headers, 'content-length') },
    body: bodyOf(Buffer.from(raw ? postData : JSON.stringify(postData))),
  };
}

/** The bytes to send on a request's behalf. */
export function bodyToForward({ method, url, body }: RequestData): Buffer | null {
  if (body.state === 'available') return body.bytes;
  throw new Error(
    `Cannot send ${method} ${maskUrl(url)} from the test: its body was ${UNREADABLE_BODY[body.state]}, so the server ` +
      'would get an upload without its file. Let it through with route.continue() or route.fallback(), or give ' +
      'setInputFiles() a buffer instead of a path.',
  );
}

/** The request that a redirect leads to, by the rules of the Fetch standard, or undefined for any other response. */
export function nextHop(data: RequestData, status: number, location: string | undefined): RequestData | undefined {
  if (!isRedirect(status) || !location || !URL.canParse(location, data.url)) return undefined;
  const target = Object.assign(new URL(location, data.url), { hash: '' });
  const crossesOrigin = target.origin !== new URL(data.url).origin;
  const headers = omitHeaders(data.headers, 'host', ...(crossesOrigin ? ['authorization', 'cookie'] : []));
  const becomesGet = status === 303 ? data.method !== 'HEAD' : status < 303 && data.method === 'POST';
  if (!becomesGet) return { ...data, url: target.href, headers };
  const bodyless = omitHeaders(headers, 'content-type', 'content-length', 'content-encoding', 'content-language');
  return { url: target.href, method: 'GET', headers: bodyless, body: bodyOf(null) };
}
