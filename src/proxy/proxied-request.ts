import type { IncomingMessage, ServerResponse } from 'node:http';
import { constants, type IncomingHttpHeaders, type ServerHttp2Stream } from 'node:http2';
import type { Socket } from 'node:net';
import { endToEndHeaders, type HeaderList, toHeaderRecord } from '../http/headers';
import type { RawResponse } from '../http/raw-response';
import type { RequestData } from '../http/request-data';
import { http1Target, type ResponseTarget, writeResponse, type Written } from '../http/write-response';
import type { Exchange } from '../router/exchange';
import { fromHttp2Headers, http2Target, resetStream } from './http2-target';
import { Upload } from './upload';

/** Two lengths make a response invalid. A plain hang-up on a kept-alive connection would make the client try again. */
const INVALID_RESPONSE = 'HTTP/1.1 000 \r\ncontent-length: 1\r\ncontent-length: 2\r\n\r\n';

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
  const abort = (): void => {
    if (response.headersSent) response.destroy();
    else request.socket.end(INVALID_RESPONSE, () => request.socket.destroy());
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
    abort,
    cancel: abort,
  };
}

export function fromHttp2(
  stream: ServerHttp2Stream,
  headers: IncomingHttpHeaders,
  flags: number,
  url: URL,
): ProxiedRequest {
  const rawHeaders = ['host', headers[':authority'] ?? url.host, ...fromHttp2Headers({ ...headers, host: undefined })];
  const upload = new Upload(
    flags & constants.NGHTTP2_FLAG_END_STREAM ? undefined : stream,
    Number(headers['content-length']),
  );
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
