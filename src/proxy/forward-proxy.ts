import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { createServer as createHttp2Server, type ServerHttp2Session } from 'node:http2';
import type { AddressInfo, Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { createServer as createTlsServer, type Server as TlsServer } from 'node:tls';
import { pairUp, serialiseHead } from '../http/headers';
import { hostOf } from '../upstream/dial';
import { MAX_HEADER_BYTES } from '../wire';
import { CHALLENGE, dropCredentials, presents, type ProxyCredentials } from './credentials';
import { resetStream } from './http2-target';
import { fromHttp1, fromHttp2, type ProxiedRequest } from './proxied-request';

/** A client that wants more than a request and its response: a WebSocket, or a tunnel for some other protocol. */
export interface ProxiedSocket {
  /** `ws:` or `wss:` for an upgrade, and `tcp:` for a tunnel. */
  url: URL;
  socket: Socket;
  /** Undefined for a tunnel. */
  handshake: IncomingMessage | undefined;
}

export interface ProxyListener {
  request(request: ProxiedRequest): void;
  socket(socket: ProxiedSocket): void;
  /** A client hung up on our certificate. */
  distrusted?(host: string): void;
  /** Whether its clients may open tunnels in which the server speaks first. If not, a silent one is waited for. */
  readonly expectsSilentTunnels?: boolean;
}

export interface ProxyOptions {
  /** What a client has to present. Without them, any process on the machine is served. */
  credentials?: ProxyCredentials;
}

const TLS_HANDSHAKE = 0x16;
/** In a tunnel that stays silent this long, the server is expected to speak first. */
const SILENCE = 500;
const HEADERS_TOO_LARGE = `routewright: the request's headers are over the limit of ${MAX_HEADER_BYTES / 2 ** 20} MB.\n`;

/** An HTTP proxy on loopback that opens every tunnel, and hands on each request that it finds there. */
export class ForwardProxy {
  readonly #handler: ProxyListener;
  readonly #credentials: ProxyCredentials | undefined;
  readonly #http1: Server;
  readonly #http2 = createHttp2Server({
    maxSessionMemory: 1000,
    maxHeaderListPairs: 2000,
    maxSendHeaderBlockLength: MAX_HEADER_BYTES,
    settings: { maxHeaderListSize: MAX_HEADER_BYTES },
  });
  readonly #tls = new Map<string, Promise<TlsServer>>();
  /** Where each tunnel leads. */
  readonly #origins = new WeakMap<object, string>();
  readonly #sockets = new Set<Socket>();

  private constructor(handler: ProxyListener, { credentials }: ProxyOptions) {
    this.#credentials = credentials;
    this.#handler = handler;
    this.#http1 = createServer(
      {
        requestTimeout: 0,
        headersTimeout: 0,
        keepAliveTimeout: 0,
        maxHeaderSize: MAX_HEADER_BYTES,
        requireHostHeader: false,
      },
      this.#onRequest,
    );
    this.#http1
      .on('connection', this.#track)
      .on('connect', this.#onConnect)
      .on('upgrade', this.#onUpgrade)
      .on('clientError', refuseMalformed);
  }

  static async listen(handler: ProxyListener, options: ProxyOptions = {}): Promise<ForwardProxy> {
    const proxy = new ForwardProxy(handler, options);
    await once(proxy.#http1.listen(0, '127.0.0.1'), 'listening');
    return proxy;
  }

  get port(): number {
    return (this.#http1.address() as AddressInfo).port;
  }

  close(): void {
    this.#http1.close();
    for (const socket of this.#sockets) socket.destroy();
  }

  readonly #track = (socket: Socket): void => {
    if (this.#sockets.has(socket)) return;
    this.#sockets.add(socket);
    socket.on('error', () => {}).once('close', () => this.#sockets.delete(socket));
  };

  #urlOf({ socket, url = '' }: IncomingMessage): URL | undefined {
    return parseUrl(url.startsWith('/') ? (this.#origins.get(socket) ?? '') + url : url);
  }

  /** A tunnel was admitted as it opened. */
  #admits(request: IncomingMessage): boolean {
    return !this.#credentials || this.#origins.has(request.socket) || presents(request, this.#credentials);
  }

  readonly #onRequest = (request: IncomingMessage, response: ServerResponse): void => {
    if (!this.#admits(request)) {
      response.writeHead(407, CHALLENGE).end();
      return;
    }
    dropCredentials(request);
    const url = this.#urlOf(request);
    if (url?.protocol.startsWith('http')) this.#handler.request(fromHttp1(request, response, url));
    else response.writeHead(400).end('routewright: this is a forward proxy, and needs an absolute http URL.\n');
  };

  readonly #onUpgrade = (handshake: IncomingMessage, socket: Socket, head: Buffer): void => {
    if (!this.#admits(handshake)) return challenge(socket);
    const url = this.#urlOf(handshake);
    if (!url) {
      socket.destroy();
      return;
    }
    socket.unshift(head);
    if (/^h2c$/i.test(handshake.headers.upgrade ?? '')) return this.#declineUpgrade(handshake, socket);
    dropCredentials(handshake);
    this.#handler.socket({ url: new URL(url.href.replace(/^http/, 'ws')), socket, handshake });
  };

  /** Java offers HTTP/2 with every plain request. Parsed again without the offer, it is a request like any other. */
  #declineUpgrade({ method, url, rawHeaders }: IncomingMessage, socket: Socket): void {
    const kept = pairUp(rawHeaders).filter(([name]) => !/^(upgrade|connection|http2-settings)$/i.test(name));
    socket.unshift(serialiseHead(`${method} ${url} HTTP/1.1`, kept.flat()));
    this.#http1.emit('connection', socket);
  }

  readonly #onConnect = async (request: IncomingMessage, socket: Socket, head: Buffer): Promise<void> => {
    if (!this.#admits(request)) return challenge(socket);
    const authority = request.url ?? '';
    const tunnel = parseUrl(`tcp://${authority}`);
    if (!tunnel?.port || !parseUrl(`http://${authority}`)) {
      socket.end('HTTP/1.1 400 Bad Request\r\n\r\n');
      return;
    }
    socket.write('HTTP/1.1 200 Connection established\r\n\r\n');
    const mayStaySilent = this.#handler.expectsSilentTunnels && !['80', '443'].includes(tunnel.port);
    const first = head.length > 0 ? head : await firstBytes(socket, mayStaySilent ? SILENCE : undefined);
    if (socket.destroyed) return;
    if (first) socket.unshift(first);
    const start = first?.toString('latin1', 0, 16) ?? '';
    if (first?.[0] === TLS_HANDSHAKE)
      this.#tlsServerFor(new URL(`https://${authority}`)).then(
        (server) => server.emit('connection', socket),
        () => socket.destroy(),
      );
    else if (/^[A-Z]{3,10} (\/|\*|http)/.test(start))
      this.#serve(socket, new URL(`http://${authority}`).origin, start.startsWith('PRI *'));
    else this.#handler.socket({ url: tunnel, socket, handshake: undefined });
  };

  #tlsServerFor(url: URL): Promise<TlsServer> {
    const create = async (): Promise<TlsServer> => {
      // Making certificates takes a library that plain HTTP has no need of.
      const { Authority } = await import('./authority.js');
      const certified = await (await Authority.shared()).certify(hostOf(url));
      const server = createTlsServer({ ...certified, ALPNProtocols: ['h2', 'http/1.1'], allowHalfOpen: false });
      server.on('secureConnection', (socket) => this.#serve(socket, url.origin, socket.alpnProtocol === 'h2'));
      return server.on('tlsClientError', () => this.#handler.distrusted?.(url.host));
    };
    if (!this.#tls.has(url.origin)) this.#tls.set(url.origin, create());
    return this.#tls.get(url.origin)!;
  }

  #serve(socket: Socket, origin: string, isHttp2: boolean): void {
    this.#track(socket);
    this.#origins.set(socket, origin);
    if (!isHttp2) {
      this.#http1.emit('connection', socket);
      socket.resume();
      return;
    }
    this.#http2.once('session', (session: ServerHttp2Session) => {
      session
        .on('error', () => {})
        .on('stream', (stream, headers, flags) => {
          stream.on('error', () => {});
          const url = headers[':path']?.startsWith('/') ? parseUrl(origin + headers[':path']) : undefined;
          if (url) this.#handler.request(fromHttp2(stream, headers, flags, url));
          else resetStream(stream);
        });
    });
    this.#http2.emit('connection', socket);
  }
}

/** Reading on lets the connection close without a reset, which could overtake the answer. */
function challenge(socket: Socket): void {
  const headers = Object.entries({ ...CHALLENGE, connection: 'close' }).flat();
  socket.resume().end(serialiseHead('HTTP/1.1 407 Proxy Authentication Required', headers));
}

function parseUrl(text: string): URL | undefined {
  try {
    return new URL(text);
  } catch {
    return undefined;
  }
}

function firstBytes(socket: Socket, patience: number | undefined): Promise<Buffer | undefined> {
  return new Promise((resolve) => {
    const finish = (chunk?: Buffer): void => {
      clearTimeout(timer);
      socket.off('data', finish).off('end', hangUp).pause();
      resolve(chunk);
    };
    const hangUp = (): void => {
      socket.destroy();
      finish();
    };
    const timer = patience === undefined ? undefined : setTimeout(finish, patience);
    socket.on('data', finish).on('end', hangUp);
  });
}

function refuseMalformed(error: NodeJS.ErrnoException, socket: Duplex): void {
  if (!socket.writable || !error.code?.startsWith('HPE_')) {
    socket.destroy();
    return;
  }
  const [status, text] =
    error.code === 'HPE_HEADER_OVERFLOW'
      ? ['431 Request Header Fields Too Large', HEADERS_TOO_LARGE]
      : ['400 Bad Request', 'routewright: this is not valid HTTP.\n'];
  socket.end(`HTTP/1.1 ${status}\r\nconnection: close\r\ncontent-length: ${text.length}\r\n\r\n${text}`);
}
