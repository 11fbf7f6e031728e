import type { ServerHttp2Stream } from 'node:http2';
import { toHttp2Headers } from '../../http/http2-headers';
import type { ResponseTarget } from '../../http/write-response';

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
