import type { IncomingHttpHeaders, OutgoingHttpHeaders, ServerHttp2Stream } from 'node:http2';
import { type HeaderList, HOP_BY_HOP, pairUp, toHeaderRecord } from '../http/headers';
import type { ResponseTarget } from '../http/write-response';

/** HTTP/2 has no use for these, and Node refuses them. */
const OF_HTTP_1 = new Set([...HOP_BY_HOP, 'host', 'http2-settings']);

export function toHttp2Headers(raw: readonly string[]): OutgoingHttpHeaders {
  const list = pairUp(raw).map(([name, value]): HeaderList[number] => [name.toLowerCase(), value]);
  const headers: OutgoingHttpHeaders = toHeaderRecord(
    list.filter(([name, value]) => !OF_HTTP_1.has(name) || (name === 'te' && value === 'trailers')),
  );
  if (headers['set-cookie']) headers['set-cookie'] = String(headers['set-cookie']).split('\n');
  return headers;
}

/** Without the pseudo-headers. */
export function fromHttp2Headers(headers: IncomingHttpHeaders): string[] {
  return Object.entries(headers).flatMap(([name, values]) =>
    name.startsWith(':') ? [] : [values ?? []].flat().flatMap((value) => [name, value]),
  );
}

export function http2Target(stream: ServerHttp2Stream): ResponseTarget {
  let trailers: string[] = [];
  return {
    body: stream,
    head(status, _statusText, headers, isAll = false) {
      if (stream.destroyed || stream.closed) return;
      const options = { endStream: isAll, waitForTrailers: !isAll, sendDate: false };
      stream.respond({ ':status': status, ...toHttp2Headers(headers) }, options);
      stream.once('wantTrailers', () => stream.sendTrailers(toHttp2Headers(trailers)));
    },
    flush() {},
    end(given = []) {
      trailers = given;
      stream.end();
    },
    breakOff: () => stream.write(Buffer.alloc(0), () => resetStream(stream)),
  };
}

/** `close()` would first end the body as if it were whole. */
export function resetStream(stream: { destroy(error: Error): void }): void {
  stream.destroy(new Error('The stream was reset.'));
}
