import { type HeaderList, headerValue, withoutHeaders } from '../http/headers';
import type { RawResponse } from '../http/raw-response';
import { nextHop } from '../http/redirects';
import { isLoopback } from '../http/urls';
import type { Outline } from '../matchers/url';
import type { Exchange } from '../router/exchange';
import type { RequestLog } from '../router/request-log';
import { wantsNextHop } from './hop-edits';

/**
 * A streaming body does. So does a document on an insecure origin, in Chromium: unless it came
 * from loopback itself, no permission lets it reach the streams that are served there.
 */
export function needsSocket({ resourceType, data }: Exchange, { body, status }: RawResponse): boolean {
  if (!Buffer.isBuffer(body)) return true;
  if (resourceType !== 'document' || status !== 200) return false;
  return data.url.startsWith('http:') && !isLoopback(new URL(data.url).hostname);
}

/** Has the holder get the target of a mocked redirect that is wanted, though no mock may match it. */
export async function watchRedirect(
  holder: { watch(outline: Outline): Promise<unknown> } | undefined,
  exchange: Exchange,
  { status, headers }: RawResponse,
): Promise<void> {
  if (!wantsNextHop(exchange)) return;
  const hop = nextHop(exchange.data, status, headerValue(headers, 'location'));
  if (hop) await holder?.watch({ start: hop.url, within: '' });
}

/** Whether this may be an `EventSource` that comes back to a mocked stream, and so has a `Last-Event-ID` to look for. */
export function mayBeReconnection(log: RequestLog, { resourceType, data, context }: Exchange): boolean {
  if (resourceType !== 'eventsource') return false;
  const isSameStream = (earlier: Exchange): boolean =>
    earlier.resourceType === resourceType && earlier.context === context && earlier.data.url === data.url;
  return log.exchanges.filter(isSameStream).some(({ head, outcome }) => head && outcome !== 'passthrough');
}

/** Headers that keep a response out of the browser's cache. */
export function unstored(headers: HeaderList, lines = ['no-store']): HeaderList {
  return [
    ...withoutHeaders(headers, 'cache-control'),
    ...lines.map((line): HeaderList[number] => ['cache-control', line]),
  ];
}
