import { type HeaderList, headerValue, withoutHeaders } from '../http/headers';
import type { RawResponse } from '../http/raw-response';
import { nextHop } from '../http/redirects';
import type { RequestData } from '../http/request-data';
import { isLoopback } from '../http/urls';
import type { Outline } from '../matchers/url';
import type { Exchange } from '../router/exchange';
import type { RequestLog } from '../router/request-log';
import { wantsNextHop } from './hop-edits';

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

export function allow(origin: string): HeaderList {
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

/** Has the holder get the target of a mocked redirect that is wanted, though no mock may match it. */
export async function watchRedirect(
  holder: { watch(outline: Outline): Promise<unknown> } | undefined,
  exchange: Exchange,
  { status, headers }: RawResponse,
): Promise<void> {
  const hop = wantsNextHop(exchange) && nextHop(exchange.data, status, headerValue(headers, 'location'));
  if (hop) await holder?.watch({ start: hop.url, within: '' });
}

/** Whether this may be an `EventSource` that comes back to a mocked stream, and so has a `Last-Event-ID` to look for. */
export function mayBeReconnection(log: RequestLog, { resourceType, data, context }: Exchange): boolean {
  const isMockedStream = (earlier: Exchange): boolean =>
    earlier.resourceType === resourceType &&
    earlier.context === context &&
    earlier.data.url === data.url &&
    earlier.head !== undefined &&
    earlier.outcome !== 'passthrough';
  return resourceType === 'eventsource' && log.exchanges.some(isMockedStream);
}
