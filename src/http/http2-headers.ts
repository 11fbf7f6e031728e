import type { IncomingHttpHeaders, OutgoingHttpHeaders } from 'node:http2';
import { type HeaderList, HOP_BY_HOP, pairUp, toHeaderRecord } from './headers';

/** HTTP/2 has no use for these, and Node refuses them. */
const OF_HTTP_1 = new Set([...HOP_BY_HOP, 'host', 'http2-settings']);
/** A browser reads each line of these by itself. */
const NOT_JOINED = ['set-cookie', 'cache-control', 'www-authenticate'];

export function toHttp2Headers(raw: readonly string[]): OutgoingHttpHeaders {
  const list = pairUp(raw).map(([name, value]): HeaderList[number] => [name.toLowerCase(), value]);
  const headers: OutgoingHttpHeaders = toHeaderRecord(
    list.filter(([name, value]) => !OF_HTTP_1.has(name) || (name === 'te' && value === 'trailers')),
  );
  for (const wanted of NOT_JOINED) {
    if (headers[wanted]) headers[wanted] = list.flatMap(([name, value]) => (name === wanted ? value.split('\n') : []));
  }
  return headers;
}

/** Without the pseudo-headers. */
export function fromHttp2Headers(headers: IncomingHttpHeaders): string[] {
  return Object.entries(headers).flatMap(([name, values]) =>
    name.startsWith(':') ? [] : [values ?? []].flat().flatMap((value) => [name, value]),
  );
}
