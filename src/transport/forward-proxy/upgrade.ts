import type { IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import { SMALL_BODY_BYTES } from '../../http/body';
import { HOP_BY_HOP, pairUp, serialiseHead } from '../../http/headers';
import { dial, dialPlain } from '../upstream/dial';
import { startRequest } from '../upstream/http1';
import type { UpstreamClient } from '../upstream/upstream-client';

/** A client that wants more than a request and its response: a WebSocket, or a tunnel for some other protocol. */
export interface ProxiedSocket {
  /** `ws:` or `wss:` for a WebSocket, `http:` or `https:` for another upgrade, and `tcp:` for a tunnel. */
  url: URL;
  socket: Socket;
  /** Undefined for a tunnel. */
  handshake: IncomingMessage | undefined;
  /** What has been read of the socket and is still to be sent: a handshake's body, or a tunnel's first bytes. */
  body?: Buffer;
}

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

/**
 * Joins a client to the real server, byte for byte, unless that declines its handshake.
 * `onHead` is shown the start of the server's answer.
 */
export async function splice(
  proxied: ProxiedSocket,
  { reach, signal }: UpstreamClient,
  onHead: (bytes: Buffer, answer?: IncomingMessage) => void = () => {},
): Promise<void> {
  const { url, socket, handshake, body } = proxied;
  const server = await (handshake
    ? dial(url, reach, signal, { ALPNProtocols: ['http/1.1'] })
    : dialPlain(url, reach, signal));
  if (socket.destroyed) {
    server.destroy();
    return;
  }
  server.on('error', () => socket.destroy());
  socket.on('close', () => server.destroy());
  if (!handshake) server.once('data', onHead).write(body ?? '');
  else if (!(await shakeHands({ ...proxied, handshake }, server, onHead))) return;
  server.on('close', () => socket.end());
  socket.pipe(server).pipe(socket);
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
function shakeHands(
  { url, socket, handshake, body = Buffer.alloc(0) }: Handshake,
  server: Socket,
  onHead: (bytes: Buffer, answer: IncomingMessage) => void,
): Promise<boolean> {
  const { method } = handshake;
  const headers = pairUp(handshake.rawHeaders).filter(([name]) => !/^proxy-/i.test(name));
  const sendHead = (answer: IncomingMessage, raw: string[]): void => {
    const head = serialiseHead(`HTTP/1.1 ${answer.statusCode} ${answer.statusMessage}`, raw);
    socket.write(head);
    onHead(head, answer);
  };
  const hangUp = (): void => void server.end();
  socket.once('end', hangUp);

  return new Promise((resolve, reject) => {
    const request = startRequest(method!, url.pathname + url.search, headers.flat(), {
      createConnection: () => server,
    });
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
