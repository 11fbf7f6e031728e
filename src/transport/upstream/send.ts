import { Readable } from 'node:stream';
import { type BodyStream, transformBody } from '../../http/body-stream';
import { readableEncodings } from '../../http/encoding';
import { endToEndHeaders, HOP_BY_HOP, omitHeaders, withoutHeaders } from '../../http/headers';
import { forbidsBody, type RawResponse } from '../../http/raw-response';
import { bodyToForward, type RequestData } from '../../http/request-data';
import { decode } from '../../http/urls';
import { basicAuthorization, isSecure, type Reach } from './dial';
import { type Outbound, wholeBody } from './messages';
import { UpstreamClient } from './upstream-client';

/** Sends one request as it is, with no cookie jar and no header of its own, and streams the response back undecoded. */
export async function sendRequest(data: RequestData, reach: Reach, signal: AbortSignal): Promise<RawResponse> {
  const outbound = outboundOf(data, reach);
  signal.throwIfAborted();
  // A client of its own, so that no connection outlives the test.
  const client = new UpstreamClient(reach);
  const close = (): void => {
    signal.removeEventListener('abort', close);
    client.close();
  };
  signal.addEventListener('abort', close);
  const inbound = await client
    .send(outbound, (cancel) => client.signal.addEventListener('abort', cancel))
    .catch((error: unknown) => {
      close();
      throw error;
    });
  const { status, statusText, body } = inbound;
  const head = { status, statusText, headers: endToEndHeaders(inbound.headers) };
  if (!body || data.method === 'HEAD' || forbidsBody(status)) {
    body?.on('error', () => {});
    close();
    // A client would wait for the body that a 205 may not have.
    const headers = status === 205 ? withoutHeaders(head.headers, 'content-length') : head.headers;
    return { ...head, headers, body: Buffer.alloc(0) };
  }
  const stream = transformBody(Readable.toWeb(body.once('close', close)) as BodyStream, async function* (chunks) {
    yield* chunks;
    if (!inbound.trailers()) throw Object.assign(new Error('the response broke off'), { code: 'ECONNRESET' });
  });
  return { ...head, body: stream };
}

function outboundOf(data: RequestData, reach: Reach): Outbound {
  const url = new URL(data.url);
  const bytes = bodyToForward(data);
  const credentials = url.username && { authorization: basicAuthorization(decode(url.username), decode(url.password)) };
  const headers = {
    host: url.host,
    ...credentials,
    ...omitHeaders(data.headers, ...HOP_BY_HOP, 'expect', 'content-length'),
    ...(bytes && { 'content-length': String(bytes.length) }),
  };
  return {
    url,
    path: url.href.slice(url.href.indexOf('/', url.protocol.length + 2)).split('#', 1)[0]!,
    method: data.method,
    headers: Object.entries(headers).flat(),
    upload: wholeBody(bytes),
    prefersHttp2: Boolean(reach.isBrowsers) && isSecure(url),
  };
}

/** Asks only for encodings that can be read here. */
export function acceptingReadable(data: RequestData): RequestData {
  const accepted = data.headers['accept-encoding'];
  return accepted ? { ...data, headers: { ...data.headers, 'accept-encoding': readableEncodings(accepted) } } : data;
}
