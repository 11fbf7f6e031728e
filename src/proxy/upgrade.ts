import { type ClientRequestArgs, type IncomingMessage, request as httpRequest } from 'node:http';
import type { Socket } from 'node:net';
import { SMALL_BODY_BYTES } from '../http/body';
import { HOP_BY_HOP, pairUp, serialiseHead } from '../http/headers';
import { MAX_HEADER_BYTES } from '../wire';

export function isWebSocket({ method, headers }: IncomingMessage): boolean {
  return method === 'GET' && /\bwebsocket\b/i.test(headers.upgrade ?? '');
}

/** An offer of HTTP/2 or TLS would only hide later requests, and behind any but a small body there is no telling where the request ends. */
export function maySwitch({ headers }: IncomingMessage): boolean {
  if (/(^|,)\s*(h2c?|tls|http)\b/i.test(headers.upgrade ?? '')) return false;
  return !headers['transfer-encoding'] && !headers.expect && Number(headers['content-length'] ?? 0) <= SMALL_BODY_BYTES;
}

/** The head of the same request without its offer. */
export function withoutOffer({ method, url, rawHeaders }: IncomingMessage): Buffer {
  const kept = pairUp(rawHeaders).filter(([name]) => !/^(upgrade|connection|http2-settings)$/i.test(name));
  return serialiseHead(`${method} ${url} HTTP/1.1`, kept.flat());
}

/** Takes a handshake's body from its connection, and leaves what follows. Undefined if the client leaves first. */
export function takeBody({ headers }: IncomingMessage, socket: Socket): Promise<Buffer | undefined> {
  const length = Number(headers['content-length']);
  return new Promise((resolve) => {
    const finish = (body?: Buffer): void => {
      socket.off('readable', read).off('end', finish).off('close', leave);
      resolve(body?.length === length ? body : undefined);
    };
    const leave = (): void => finish();
    const read = (): void => {
      const body = socket.read(length) as Buffer | null;
      if (body) finish(body);
    };
    socket.on('readable', read).on('end', finish).on('close', leave);
  });
}

interface Handshake {
  url: URL;
  socket: Socket;
  handshake: IncomingMessage;
  body?: Buffer;
}

/**
 * Puts a handshake to its server, and gives the client the answer. Resolves to whether the server has switched protocols.
 * If it has not, the connection ends with that answer, and nothing else that the client sent is passed on.
 */
export function shakeHands(
  { url, socket, handshake, body = Buffer.alloc(0) }: Handshake,
  server: Socket,
  onHead: (bytes: Buffer, answer: IncomingMessage) => void,
): Promise<boolean> {
  const { method } = handshake;
  const headers = pairUp(handshake.rawHeaders).filter(([name]) => !/^proxy-/i.test(name));
  // Without a length, Node would frame a POST that has no body as a chunked one.
  if (method !== 'GET' && !handshake.headers['content-length']) headers.push(['Content-Length', '0']);
  const sendHead = (answer: IncomingMessage, raw: string[]): void => {
    const head = serialiseHead(`HTTP/1.1 ${answer.statusCode} ${answer.statusMessage}`, raw);
    socket.write(head);
    onHead(head, answer);
  };
  const hangUp = (): void => void server.end();
  socket.once('end', hangUp);

  return new Promise((resolve, reject) => {
    const request = httpRequest({
      method,
      path: url.pathname + url.search,
      headers: headers.flat(),
      createConnection: () => server,
      maxHeaderSize: MAX_HEADER_BYTES,
    } as ClientRequestArgs);
    request.on('upgrade', (answer, _server, rest) => {
      socket.off('end', hangUp);
      sendHead(answer, answer.rawHeaders);
      if (rest.length > 0) server.unshift(rest);
      resolve(true);
    });
    request.on('response', (answer) => {
      const kept = pairUp(answer.rawHeaders).filter(([name]) => !OF_THE_CONNECTION.has(name.toLowerCase()));
      sendHead(answer, [...kept.flat(), 'Connection', 'close']);
      answer.on('error', () => socket.destroy()).on('end', () => server.destroy());
      answer.pipe(socket.resume());
      resolve(false);
    });
    request.on('error', reject).end(body);
  });
}

/** A refusal may name the protocols that the server would take. */
const OF_THE_CONNECTION = new Set(HOP_BY_HOP.filter((name) => name !== 'upgrade'));
