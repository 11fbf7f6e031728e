import { type HeaderList, headerValue, withoutHeaders } from '../http/headers';
import type { RawResponse, WholeResponse } from '../http/raw-response';
import type { RequestData } from '../http/request-data';
import { isLoopback } from '../http/urls';
import type { Exchange } from '../router/exchange';

const ALLOW_ORIGIN = 'access-control-allow-origin';

/** As in Playwright, a cross-origin reply that says nothing of CORS is made readable. */
export function withCors(response: RawResponse, { url, headers: { origin } }: RequestData): RawResponse {
  if (response.refuseCors) {
    // Naming another origin, since Playwright would fill in a missing header.
    const headers = withoutHeaders(response.headers, ALLOW_ORIGIN);
    return { ...response, headers: [...headers, [ALLOW_ORIGIN, 'https://cors-refused.invalid']] };
  }
  if (!origin || origin === new URL(url).origin || headerValue(response.headers, ALLOW_ORIGIN)) return response;
  return { ...response, headers: [...response.headers, ...allow(origin), ['vary', 'Origin']] };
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
