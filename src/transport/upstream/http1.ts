import { type Agent, type ClientRequest, type ClientRequestArgs, type IncomingMessage, request } from 'node:http';
import { takeBuffered } from '../../http/body-stream';
import { indexOfLength, pairUp, serialiseHead } from '../../http/headers';
import { MAX_HEADER_BYTES } from '../../wire';
import { mendNextResponse } from './mend-response';
import type { Inbound, OnStart, Outbound, Unanswered } from './messages';

const FRAMING = /^(content-length|transfer-encoding)$/i;
const UNWRITABLE = /[^\t -~\x80-\xff]/;

/** Starts a request with exactly this head, and takes the responses that a browser takes. */
export function startRequest(
  method: string,
  path: string,
  headers: string[],
  connection: Pick<ClientRequestArgs, 'agent' | 'createConnection'>,
  isBrowsers = false,
): ClientRequest {
  const pairs = pairUp(headers);
  // Node would put a method in capitals, act on Expect, and throw at a control character or a Trailer beside a length.
  const usual = pairs.filter(([name, value]) => !UNWRITABLE.test(value) && !/^(trailer|expect)$/i.test(name));
  // It would also frame a request that has no body as a chunked one.
  const needsLength = !/^(GET|HEAD|DELETE|OPTIONS)$/.test(method) && !pairs.some(([name]) => FRAMING.test(name));
  const isOdd = needsLength || usual.length < pairs.length || method !== method.toUpperCase();
  if (isOdd && /[\0\r\n]/.test(headers.join(''))) throw new TypeError('A header has a line break or a NUL in it.');
  const started = request({
    ...connection,
    method,
    path,
    headers: [...usual.flat(), ...(needsLength ? ['content-length', '0'] : [])],
    maxHeaderSize: MAX_HEADER_BYTES,
    // For spaces after a chunk's size.
    insecureHTTPParser: true,
  } as ClientRequestArgs);
  started.maxHeadersCount = 0;
  // Private API: a request's `_header`. Held by e2e/conformance/as-the-browser, "a page's unusual requests".
  if (isOdd) Reflect.set(started, '_header', serialiseHead(`${method} ${path} HTTP/1.1`, headers).toString('latin1'));
  return started.on('socket', (socket) => mendNextResponse(socket, isBrowsers));
}

export function sendHttp1(
  agent: Agent,
  outbound: Outbound,
  onStart: OnStart,
  isBrowsers = false,
): Promise<Inbound | Unanswered> {
  const { method, path, upload } = outbound;
  const sent = startRequest(method, path, [...outbound.headers, ...framingOf(outbound)], { agent }, isBrowsers);
  let message: IncomingMessage | undefined;
  let isBroken = false;
  onStart(() => sent.destroy(new Error('The request was given up.')));

  return new Promise((resolve) => {
    sent.on('response', (response) => {
      message = response;
      const isWhole = (): boolean => response.complete && !isBroken;
      resolve({
        status: response.statusCode!,
        statusText: response.statusMessage ?? '',
        headers: response.rawHeaders,
        body: response,
        trailers: () => (isWhole() ? response.rawTrailers : undefined),
        takeIfWhole() {
          if (!isWhole() || response.rawTrailers.length > 0) return undefined;
          return takeBuffered(response);
        },
      });
    });
    sent.on('error', (error: NodeJS.ErrnoException) => {
      // Node goes on to take a reset for the end of a body that has no stated one.
      isBroken ||= message?.complete === false;
      const isStale = sent.reusedSocket && (error.code === 'ECONNRESET' || error.code === 'EPIPE');
      resolve({ error, why: isStale ? 'stale' : undefined });
    });
    sent.on('close', () => resolve({ error: new Error('The connection closed with no response.') }));
    // An empty write sends the head as the bytes that it is.
    if (upload.body.state !== 'available') sent.write(Buffer.alloc(0));
    upload.sendTo(sent, () => {
      if (upload.trailers.length > 0) sent.addTrailers(pairUp(upload.trailers));
      sent.end(Buffer.alloc(0));
    });
  });
}

function framingOf({ headers, method, upload, isChunked }: Outbound): string[] {
  if (indexOfLength(headers) >= 0) return [];
  const { state, bytes } = upload.body;
  if (isChunked || state !== 'available' || upload.trailers.length > 0) return ['Transfer-Encoding', 'chunked'];
  return bytes || /^(POST|PUT|PATCH)$/.test(method) ? ['Content-Length', `${bytes?.length ?? 0}`] : [];
}
