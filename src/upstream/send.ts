import { type IncomingMessage, request as httpRequest } from 'node:http';
import type { Socket } from 'node:net';
import { Readable } from 'node:stream';
import type { BodyStream } from '../http/body-stream';
import { readableEncodings } from '../http/encoding';
import { endToEndHeaders, HOP_BY_HOP, omitHeaders } from '../http/headers';
import { maskUrl } from '../http/masking/masker';
import { forbidsBody, type RawResponse } from '../http/raw-response';
import { bodyToForward, type RequestData } from '../http/request-data';
import { decode } from '../http/urls';
import { MAX_HEADER_BYTES } from '../wire';
import { basicAuthorization, dial, plainProxyFor, proxyAuthorization, proxyUrl, type Reach } from './dial';

/** Sends one request as it is, with no cookie jar and no header of its own, and streams the response back undecoded. */
export async function sendRequest(data: RequestData, reach: Reach, signal: AbortSignal): Promise<RawResponse> {
  const url = new URL(data.url);
  const body = bodyToForward(data);
  const { socket, path, headers } = await connectionFor(url, reach, signal);
  const credentials = url.username && { authorization: basicAuthorization(decode(url.username), decode(url.password)) };
  const request = httpRequest({
    signal,
    path,
    method: data.method,
    headers: {
      host: url.host,
      ...credentials,
      ...omitHeaders(data.headers, ...HOP_BY_HOP, 'expect', 'content-length'),
      ...headers,
      ...(body && { 'content-length': body.length }),
    },
    // A socket of its own, so that none outlives the test.
    createConnection: () => socket,
    maxHeaderSize: MAX_HEADER_BYTES,
  });
  const message = await new Promise<IncomingMessage>((resolve, reject) => {
    request.on('response', resolve).on('error', reject).end(body);
  });
  const status = message.statusCode!;
  const head = { status, statusText: message.statusMessage, headers: endToEndHeaders(message.rawHeaders) };
  if (data.method !== 'HEAD' && !forbidsBody(status)) return { ...head, body: Readable.toWeb(message) as BodyStream };
  message.resume();
  return { ...head, body: Buffer.alloc(0) };
}

async function connectionFor(
  url: URL,
  reach: Reach,
  signal: AbortSignal,
): Promise<{ socket: Socket; path: string; headers: Record<string, string> }> {
  const proxy = plainProxyFor(url, reach);
  const path = url.href.slice(url.href.indexOf('/', url.protocol.length + 2)).split('#', 1)[0]!;
  if (!proxy) {
    return { socket: await dial(url, reach, signal), path, headers: {} };
  }
  const socket = await dial(proxyUrl(proxy), { tlsFor: reach.tlsFor }, signal);
  return { socket, path: url.origin + path, headers: proxyAuthorization(proxy) };
}

/** Asks only for encodings that can be read here. */
export function acceptingReadable(data: RequestData): RequestData {
  const accepted = data.headers['accept-encoding'];
  return accepted ? { ...data, headers: { ...data.headers, 'accept-encoding': readableEncodings(accepted) } } : data;
}

export function couldNotFetch({ method, url }: RequestData, reason: string, cause?: unknown): Error {
  return new Error(`Could not fetch ${method} ${maskUrl(url)}: ${reason}`, { cause });
}
