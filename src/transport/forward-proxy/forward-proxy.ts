import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { createServer as createHttp2Server, type ServerHttp2Session } from 'node:http2';
import type { AddressInfo, Socket } from 'node:net';
import { createServer as createTlsServer, type Server as TlsServer } from 'node:tls';
import { type Malformed, refuseMalformed, takeAnyMethod } from '../../http/any-method';
import { serialiseHead } from '../../http/headers';
import { hostOf } from '../upstream/dial';
import { MAX_HEADER_BYTES } from '../../wire';
import { CHALLENGE, dropCredentials, presents, type ProxyCredentials } from './credentials';
import { resetStream } from './http2-target';
import { fromHttp1, fromHttp2, type ProxiedRequest } from './proxied-request';
import { Tunnel } from './tunnel';
import { isWebSocket, maySwitch, type ProxiedSocket, takeBody, withoutOffer } from './upgrade';

export interface ProxyListener {
  request(request: ProxiedRequest): void;
  socket(socket: ProxiedSocket): void;
  /** A client refused our certificate, or hung up once it had begun the handshake. */
  distrusted?(host: string): void;
  /** A client sent something that could not be parsed. Of `url`, only the origin may be known. */
  malformed?(request: Malformed, url: URL | undefined): void;
  /** A client was asked for the credentials. Of `url`, only the origin is known. */
  challenged?(url: URL | undefined): void;
  /** A tunnel's client has sent too little to tell what it carries, and may be waiting for the server. It is still waited for. */
  silent?(tunnel: Tunnel): void;
  /** Whether a request may keep an `Upgrade` that is no WebSocket's, and so go to `socket`. If not, it goes to `request`. */
  letsUpgrade?(url: string, method: string): boolean;
}

export interface ProxyOptions {
  /** What a client has to present. Without them, any process on the machine is served. */
  credentials?: ProxyCredentials;
  /** Whether a connection that does not present them is to be served all the same. */
  vouchesFor?(socket: Socket): boolean;
  /** A page may put control characters in a header. */
  isBrowsers?: boolean;
}

/** Node has no way to turn the limit off. */
const NO_TIMEOUT = 2 ** 31 - 1;

/** An HTTP proxy on loopback that opens every tunnel, and hands on each request that it finds there. */
export class ForwardProxy {
  readonly #handler: ProxyListener;
  readonly #options: ProxyOptions;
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
  readonly #vouchedFor = new WeakSet<Socket>();
  readonly #sockets = new Set<Socket>();

  private constructor(handler: ProxyListener, options: ProxyOptions) {
    this.#options = options;
    this.#handler = handler;
    this.#http1 = createServer(
      {
        requestTimeout: 0,
        headersTimeout: 0,
        keepAliveTimeout: 0,
        maxHeaderSize: MAX_HEADER_BYTES,
        requireHostHeader: false,
        insecureHTTPParser: options.isBrowsers,
      },
      this.#onRequest,
    );
    this.#http1
      .on('connection', this.#track)
      .on('connect', this.#onConnect)
      .on('upgrade', this.#onUpgrade)
      .on('checkExpectation', this.#onRequest);
    this.#http1.maxHeadersCount = 0;
    takeAnyMethod(this.#http1, this.#onMalformed);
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

  #urlOf({ socket, url = '' }: Pick<IncomingMessage, 'socket' | 'url'>): URL | undefined {
    return parseUrl(url.startsWith('/') ? (this.#origins.get(socket) ?? '') + url : url);
  }

  /** A tunnel was admitted as it opened. */
  #admits(request: IncomingMessage): boolean {
    const { credentials, vouchesFor } = this.#options;
    const { socket } = request;
    if (!credentials || this.#origins.has(socket) || presents(request, credentials)) return true;
    const target = request.method === 'CONNECT' ? parseUrl(`https://${request.url}`) : this.#urlOf(request);
    if (this.#vouchedFor.has(socket) || vouchesFor?.(socket)) this.#vouchedFor.add(socket);
    else this.#handler.challenged?.(target);
    return this.#vouchedFor.has(socket);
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

  readonly #onUpgrade = async (handshake: IncomingMessage, socket: Socket, head: Buffer): Promise<void> => {
    if (!this.#admits(handshake)) return challenge(socket);
    const url = this.#urlOf(handshake);
    if (!url) {
      socket.destroy();
      return;
    }
    socket.unshift(head);
    const isSocket = isWebSocket(handshake);
    if (!maySwitch(handshake) || !(isSocket || this.#handler.letsUpgrade?.(url.href, handshake.method!))) {
      // Parsed again without the offer, it is a request like any other.
      socket.unshift(withoutOffer(handshake));
      this.#http1.emit('connection', socket);
      return;
    }
    dropCredentials(handshake);
    const hasBody = Number(handshake.headers['content-length']) > 0;
    const body = hasBody ? await takeBody(handshake, socket) : undefined;
    if (hasBody && !body) socket.destroy();
    else
      this.#handler.socket({ url: isSocket ? new URL(url.href.replace(/^http/, 'ws')) : url, socket, handshake, body });
  };

  readonly #onMalformed = (request: Malformed): void => {
    const url = this.#urlOf({ socket: request.socket as Socket, url: request.target ?? '/' });
    this.#handler.malformed?.(request, url);
    refuseMalformed(request);
  };

  readonly #onConnect = async (request: IncomingMessage, socket: Socket, head: Buffer): Promise<void> => {
    if (!this.#admits(request)) return challenge(socket);
    const authority = request.url ?? '';
    const url = parseUrl(`tcp://${authority}`);
    if (!url?.port || !parseUrl(`http://${authority}`)) {
      socket.end('HTTP/1.1 400 Bad Request\r\n\r\n');
      return;
    }
    socket.write('HTTP/1.1 200 Connection established\r\n\r\n');
    const tunnel = new Tunnel(url, socket, head, this.#handler.silent?.bind(this.#handler));
    const outcome = await tunnel.outcome;
    if (outcome === 'left') socket.destroy();
    if (outcome === 'joined' || socket.destroyed) return;
    if (outcome === 'other') return this.#handler.socket({ url, socket, handshake: undefined, body: tunnel.bytes });
    socket.unshift(tunnel.bytes);
    if (outcome !== 'tls') return this.#serve(socket, new URL(`http://${authority}`).origin, outcome === 'http2');
    // Node's own clients refuse a certificate with no alert, and that hang-up would go unnoticed on a half-open socket.
    socket.allowHalfOpen = false;
    this.#tlsServerFor(new URL(`https://${authority}`)).then(
      (server) => server.emit('connection', socket),
      () => socket.destroy(),
    );
  };

  #tlsServerFor(url: URL): Promise<TlsServer> {
    const create = async (): Promise<TlsServer> => {
      // Making certificates takes a library that plain HTTP has no need of.
      const { Authority } = await import('./authority.js');
      const certified = await (await Authority.shared()).certify(hostOf(url));
      const server = createTlsServer({
        ...certified,
        ALPNProtocols: ['h2', 'http/1.1', 'http/1.0'],
        allowHalfOpen: false,
        handshakeTimeout: NO_TIMEOUT,
      });
      server.on('secureConnection', (socket) => this.#serve(socket, url.origin, socket.alpnProtocol === 'h2'));
      return server.on('tlsClientError', () => {
        if (this.#http1.listening) this.#handler.distrusted?.(url.host);
      });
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
