import { type HeaderList, headerValue, withoutHeaders } from './headers';
import type { RawResponse } from './raw-response';
import type { RequestData } from './request-data';

export const ALLOW_ORIGIN = 'access-control-allow-origin';
const EXPOSE_HEADERS = 'access-control-expose-headers';
const ALWAYS_OR_NEVER_READABLE =
  /^(cache-control|content-(language|length|type)|expires|last-modified|pragma|set-cookie)$/;

/** Whether this answers another origin's request, and says nothing of who may read it. */
export function lacksCors(
  { headers }: Pick<RawResponse, 'headers'>,
  { url, headers: { origin } }: Pick<RequestData, 'url' | 'headers'>,
): boolean {
  if (!origin || origin === new URL(url).origin) return false;
  return headerValue(headers, ALLOW_ORIGIN) === undefined;
}

/** As in Playwright, a mock's cross-origin reply that says nothing of CORS is made readable. */
export function withCors(response: RawResponse, request: RequestData): RawResponse {
  if (response.keepsCors || !lacksCors(response, request)) return response;
  const names = [...new Set(response.headers.map(([name]) => name))].filter(
    (name) => !ALWAYS_OR_NEVER_READABLE.test(name),
  );
  const exposed: HeaderList =
    names.length > 0 && !names.includes(EXPOSE_HEADERS) ? [[EXPOSE_HEADERS, names.join(', ')]] : [];
  const allowed = allow(request.headers.origin ?? '*');
  return { ...response, headers: [...response.headers, ...allowed, ...exposed, ['vary', 'Origin']] };
}

export function allow(origin: string): HeaderList {
  return [
    [ALLOW_ORIGIN, origin],
    ['access-control-allow-credentials', 'true'],
  ];
}

/** A response that stands in for a real one, with that one's CORS headers unless it has its own. */
export function withCorsOf(real: HeaderList, response: RawResponse): RawResponse {
  const hasOwn = headerValue(response.headers, ALLOW_ORIGIN) !== undefined;
  const isMissing = (name: string): boolean => headerValue(response.headers, name) === undefined;
  const inherited = hasOwn ? [] : real.filter(([name]) => name.startsWith('access-control-') && isMissing(name));
  return { ...response, headers: [...response.headers, ...inherited], keepsCors: true };
}

/** One that no page of another origin can read. */
export function withoutCors(response: RawResponse): RawResponse {
  return { ...response, headers: withoutHeaders(response.headers, ALLOW_ORIGIN), keepsCors: true };
}
