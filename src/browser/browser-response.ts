import { type HeaderList, headerValue, withoutHeaders } from '../http/headers';
import type { RawResponse, WholeResponse } from '../http/raw-response';
import type { RequestData } from '../http/request-data';
import { isLoopback } from '../http/urls';
import type { Exchange } from '../router/exchange';

const ALLOW_ORIGIN = 'access-control-allow-origin';
const EXPOSE_HEADERS = 'access-control-expose-headers';
const ALWAYS_OR_NEVER_READABLE =
  /^(cache-control|content-(language|length|type)|expires|last-modified|pragma|set-cookie)$/;

/** As in Playwright, a cross-origin reply that says nothing of CORS is made readable. */
export function withCors(response: RawResponse, { url, headers: { origin } }: RequestData): RawResponse {
  if (response.refuseCors) {
    // Naming another origin, since Playwright would fill in a missing header.
    const headers = withoutHeaders(response.headers, ALLOW_ORIGIN);
    return { ...response, headers: [...headers, [ALLOW_ORIGIN, 'https://cors-refused.invalid']] };
  }
  if (!origin || origin === new URL(url).origin || headerValue(response.headers, ALLOW_ORIGIN)) return response;
  const names = [...new Set(response.headers.map(([name]) => name))].filter(
    (name) => !ALWAYS_OR_NEVER_READABLE.test(name),
  );
  const exposed: HeaderList =
    names.length > 0 && !names.includes(EXPOSE_HEADERS) ? [[EXPOSE_HEADERS, names.join(', ')]] : [];
  return { ...response, headers: [...response.headers, ...allow(origin), ...exposed, ['vary', 'Origin']] };
}

/** The method that a CORS preflight asks about, or undefined for any other request. */
export function preflightMethod({ method, headers }: RequestData): string | undefined {
  return method === 'OPTIONS' ? headers['access-control-request-method'] : undefined;
}

export function preflightResponse({ headers }: RequestData): WholeResponse {
  return {
    status: 204,
    body: Buffer.alloc(0),
    headers: [
      ...allow(headers.origin ?? '*'),
      ['access-control-allow-methods', headers['access-control-request-method'] ?? ''],
      ['access-control-allow-headers', headers['access-control-request-headers'] ?? ''],
      ['access-control-max-age', '0'],
    ],
  };
}

/** Whether a renderer may keep this kind of resource in its memory cache. Scripts cannot read their headers. */
export function isMemoryCached(resourceType: string): boolean {
  return !['fetch', 'xhr', 'document', 'eventsource', 'ping'].includes(resourceType);
}

function allow(origin: string): HeaderList {
  return [
    [ALLOW_ORIGIN, origin],
    ['access-control-allow-credentials', 'true'],
  ];
}

/**
 * A streaming body does. So does a document on an insecure origin, in Chromium: unless it came
 * from loopback itself, no permission lets it reach the streams that are served there.
 */
export function needsSocket({ resourceType, data }: Exchange, { body, status }: RawResponse): boolean {
  if (!Buffer.isBuffer(body)) return true;
  return (
    resourceType === 'document' &&
    status === 200 &&
    data.url.startsWith('http:') &&
    !isLoopback(new URL(data.url).hostname)
  );
}
