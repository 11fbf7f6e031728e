import type { IncomingMessage, ServerResponse } from 'node:http';
import { constants, type IncomingHttpHeaders, type ServerHttp2Stream } from 'node:http2';
import type { Socket } from 'node:net';
import { endToEndHeaders, type HeaderList, toHeaderRecord } from '../../http/headers';
import { watchForBreak } from '../../http/http2-end';
import { fromHttp2Headers } from '../../http/http2-headers';
import type { RawResponse } from '../../http/raw-response';
import type { RequestData } from '../../http/request-data';
import { http1Target, type ResponseTarget, writeResponse, type Written } from '../../http/write-response';
import type { Exchange } from '../../router/exchange';
import { http2Target, resetStream } from './http2-target';
import { Upload } from './upload';

// A plain hang-up would make many clients try again, so a request is failed with a response that is not valid.

/** On port 80 a browser takes anything for a response that has no status line, but none takes two lengths. */
const INVALID_IN_BROWSERS = 'HTTP/1.1 000 \r\ncontent-length: 1\r\ncontent-length: 2\r\n\r\n';
/** Ruby takes those, and no status that is not a number. Clients quote this in their errors. */
const INVALID_ELSEWHERE = 'HTTP/1.1 aborted-by-routewright\r\n\r\n';
/** Java's `HttpURLConnection` and PHP's streams, which give no name, take anything but a hang-up. */
const TAKES_ANYTHING = /^(Java\/|$)/;

/** A request that a client has sent to the proxy, in either version of HTTP. */
export interface ProxiedRequest {
  /** Its body is that of `upload`. */
  data: RequestData;
  /** As they were sent, names and values in turn. */
  rawHeaders: string[];
  /** The path and query, as they were sent. */
  path: string;
  isHttp2: boolean;
  /** The connection that it came on. Undefined in HTTP/2. */
  socket?: Socket;
  upload: Upload;
  target: ResponseTarget;
  /** Fails the request as a network error would. */
  abort(): void;
  /** The same for a browser. Firefox sends a request ten times if its HTTP/2 stream is reset for an error. */
  cancel(): void;
}

export function fromHttp1(request: IncomingMessage, response: ServerResponse, url: URL): ProxiedRequest {
  const { 'content-length': length, 'transfer-encoding': chunked } = request.headers;
  const upload = new Upload(chunked || Number(length) > 0 ? request : undefined, Number(length));
  request.on('error', () => {});
  const failWith = (text: string): void => {
    if (response.headersSent) response.destroy();
    else request.socket.end(text, () => request.socket.destroy());
  };
  if (chunked) request.prependOnceListener('end', () => (upload.trailers = request.rawTrailers));
  return {
    data: dataOf(url, request.method!, request.rawHeaders, upload),
    rawHeaders: request.rawHeaders,
    path: request.url!.replace(/^\w+:\/\/[^/?]*\/?/, '/'),
    isHttp2: false,
    socket: request.socket,
    upload,
    target: http1Target(response),
    abort: () => failWith(TAKES_ANYTHING.test(request.headers['user-agent'] ?? '') ? '' : INVALID_ELSEWHERE),
    cancel: () => failWith(INVALID_IN_BROWSERS),
  };
}

export function fromHttp2(
  stream: ServerHttp2Stream,
  headers: IncomingHttpHeaders,
  flags: number,
  url: URL,
): ProxiedRequest {
  const rawHeaders = ['host', headers[':authority'] ?? url.host, ...fromHttp2Headers({ ...headers, host: undefined })];
  const hasBody = !(flags & constants.NGHTTP2_FLAG_END_STREAM);
  const upload = hasBody
    ? new Upload(stream, Number(headers['content-length']), watchForBreak(stream))
    : new Upload(undefined, 0);
  stream.on('trailers', (trailers: IncomingHttpHeaders) => (upload.trailers = fromHttp2Headers(trailers)));
  return {
    data: dataOf(url, headers[':method']!, rawHeaders, upload),
    rawHeaders,
    path: headers[':path']!,
    isHttp2: true,
    upload,
    target: http2Target(stream),
    abort: () => resetStream(stream),
    cancel: () => (stream.headersSent ? resetStream(stream) : stream.close(constants.NGHTTP2_CANCEL)),
  };
}

function dataOf(url: URL, method: string, rawHeaders: string[], { body }: Upload): RequestData {
  return { url: url.href, method, headers: toHeaderRecord(endToEndHeaders(rawHeaders, 'proxy-authorization')), body };
}

/** Answers in the proxy's own name. */
export function refuseProxied({ target, upload }: ProxiedRequest, status: number, message: string): void {
  const body = Buffer.from(`routewright: ${message}\n`);
  const headers: HeaderList = [
    ['content-type', 'text/plain; charset=utf-8'],
    ['content-length', String(body.length)],
  ];
  upload.discard();
  writeResponse({ status, headers, body }, target).catch(() => {});
}

/** Sends a mock's response. One that is still open when its test ends is cut off. */
export async function answerProxied(
  request: ProxiedRequest,
  response: RawResponse,
  exchange: Exchange,
): Promise<Written> {
  request.upload.discard();
  if (Buffer.isBuffer(response.body)) return writeResponse(response, request.target);
  exchange.signal.addEventListener('abort', request.abort);
  try {
    return await writeResponse(response, request.target);
  } finally {
    exchange.signal.removeEventListener('abort', request.abort);
  }
}
