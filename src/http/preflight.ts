import { bodyOf } from './body';
import { allow } from './cors';
import { type HeaderList, headerValue } from './headers';
import type { RawResponse, WholeResponse } from './raw-response';
import type { RequestData } from './request-data';
import { AS_THE_PAGE_MADE_IT } from './unseen';

// The Fetch standard's rules for CORS preflights.

/** Where the page has set one of these, and not the browser, a server has to allow it. */
export const OF_THE_CACHE = /^(cache-control|pragma|if-.*)$/;
const SIMPLE_METHOD = /^(GET|HEAD|POST)$/;
const SIMPLE_TYPE = /^(application\/x-www-form-urlencoded|multipart\/form-data|text\/plain)\s*(;|$)/i;
const ALWAYS_SAFE = /^(content-language|purpose|te)$/;

/** The method that a preflight asks about. Undefined for any other request. */
export function methodAskedBy({ method, headers }: RequestData): string | undefined {
  return method === 'OPTIONS' ? headers['access-control-request-method'] : undefined;
}

/** An answer that allows all that a preflight asks for, this once. */
export function grant({ headers }: RequestData): WholeResponse {
  const allowed: HeaderList = [
    ...allow(headers.origin ?? '*'),
    ['access-control-allow-methods', headers['access-control-request-method'] ?? ''],
    ['access-control-allow-headers', headers['access-control-request-headers'] ?? ''],
    ['access-control-max-age', '0'],
  ];
  return { status: 204, body: Buffer.alloc(0), headers: allowed };
}

/** What a browser would send ahead of this request, if anything. */
export function preflightOf(data: RequestData): RequestData | undefined {
  const { url, method, headers } = data;
  const { origin, referer, 'user-agent': agent } = headers;
  if (!origin || origin === new URL(url).origin) return undefined;
  if (headers['sec-fetch-mode'] === 'no-cors') return undefined;
  const names = unsafeNames(data).join();
  if (SIMPLE_METHOD.test(method) && !names) return undefined;
  return {
    url,
    method: 'OPTIONS',
    body: bodyOf(null),
    headers: {
      accept: '*/*',
      origin,
      'access-control-request-method': method,
      ...(names && { 'access-control-request-headers': names }),
      ...(referer && { referer }),
      ...(agent && { 'user-agent': agent }),
    },
  };
}

/** Whether this answer to its preflight lets a request go. One with a cookie counts as sent with credentials. */
export function permits({ status, headers }: RawResponse, data: RequestData): boolean {
  if (status < 200 || status >= 300) return false;
  const hasCredentials = Boolean(data.headers.cookie);
  if (hasCredentials && headerValue(headers, 'access-control-allow-credentials') !== 'true') return false;
  const allows = (listed: (string | undefined)[], item: string | undefined): boolean =>
    listed.includes(item) || (!hasCredentials && listed.includes('*'));

  if (!allows([headerValue(headers, 'access-control-allow-origin')], data.headers.origin)) return false;
  const methods = itemsOf(headers, 'access-control-allow-methods');
  if (!SIMPLE_METHOD.test(data.method) && !allows(methods, data.method)) return false;
  const names = itemsOf(headers, 'access-control-allow-headers').map((name) => name.toLowerCase());
  return unsafeNames(data).every((name) => allows(names, name));
}

function itemsOf(headers: HeaderList, name: string): string[] {
  return headers.flatMap(([key, value]) => (key === name ? value.split(',') : [])).map((item) => item.trim());
}

/** The names that a server has to allow. */
function unsafeNames({ headers }: RequestData): string[] {
  const isUnsafe = ([name, value]: [string, string]): boolean => {
    if (name === 'content-type') return !SIMPLE_TYPE.test(value);
    if (OF_THE_CACHE.test(name)) return true;
    return !AS_THE_PAGE_MADE_IT.names.test(name) && !ALWAYS_SAFE.test(name);
  };
  return Object.entries(headers)
    .filter(isUnsafe)
    .map(([name]) => name)
    .toSorted();
}
