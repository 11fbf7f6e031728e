import type { IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import type { WebSocketRoute } from '@playwright/test';
import { WebSocket, WebSocketServer } from 'ws';
import { endToEndHeaders, toHeaderRecord } from '../../http/headers';
import { dial, type Reach } from '../../transport/upstream/dial';

type Message = string | Buffer;
type Closing = { code?: number; reason?: string };

const NO_CODE = 1005;
const BROKEN = 1006;

/** One end of a mocked WebSocket. It takes orders before it is open, and carries them out then. */
class End {
  onMessage: (message: Message) => unknown = () => {};
  onClose: (closing: Closing) => unknown = () => {};
  #socket: WebSocket | undefined;
  readonly #waiting: ((socket: WebSocket) => void)[] = [];
  #closedByUs = false;

  open(socket: WebSocket): void {
    this.#socket = socket;
    socket.on('error', () => {});
    socket.on('message', (data: Buffer, isBinary) => this.onMessage(isBinary ? data : data.toString()));
    socket.on('close', (code, reason) =>
      this.onClose({ code: code === NO_CODE ? undefined : code, reason: reason.toString() }),
    );
    for (const order of this.#waiting.splice(0)) order(socket);
  }

  send(message: Message): void {
    this.#whenOpen((socket) => socket.send(message));
  }

  close({ code, reason }: Closing = {}): void {
    if (this.#closedByUs) return;
    this.#closedByUs = true;
    this.#whenOpen((socket) => {
      try {
        socket.close(code ?? (reason ? 1000 : undefined), reason);
      } catch {
        // A code that cannot be sent, as 1006, stands for a connection that broke.
        socket.terminate();
      }
    });
  }

  #whenOpen(order: (socket: WebSocket) => void): void {
    if (this.#socket) order(this.#socket);
    else this.#waiting.push(order);
  }
}

/** Playwright's `WebSocketRoute`, for a connection that has come to the proxy. */
export class WireSocket {
  readonly route: WebSocketRoute;
  readonly #url: URL;
  readonly #handshake: IncomingMessage;
  readonly #socket: Socket;
  readonly #reach: Reach;
  readonly #signal: AbortSignal;
  readonly #protocols: string[];
  readonly #page = new End();
  #server: End | undefined;
  #isAccepted = false;

  constructor(
    { url, handshake, socket }: { url: URL; handshake: IncomingMessage; socket: Socket },
    reach: Reach,
    signal: AbortSignal,
  ) {
    this.#url = url;
    this.#handshake = handshake;
    this.#socket = socket;
    this.#reach = reach;
    this.#signal = signal;
    this.#protocols = handshake.headers['sec-websocket-protocol']?.split(/\s*,\s*/) ?? [];
    this.#page.onClose = (closing) => this.#server?.close(closing);
    const route = this.#routeOf(this.#page, () => this.#connectToServer());
    this.route = {
      ...route,
      send: (message) => {
        route.send(message);
        this.#accept();
      },
      close: (options) => {
        this.#accept();
        return route.close(options);
      },
    };
  }

  /** As in Playwright, the socket opens now, unless it waits for its real server. */
  handlerReturned(): void {
    if (!this.#server) this.#accept();
  }

  #routeOf(end: End, connectToServer: () => WebSocketRoute): WebSocketRoute {
    return {
      url: () => this.#url.href,
      protocols: () => this.#protocols,
      send: (message) => end.send(message),
      close: async (options) => end.close(options),
      connectToServer,
      onMessage(handler) {
        end.onMessage = handler;
      },
      onClose(handler) {
        end.onClose = ({ code, reason }) => handler(code, reason);
      },
      [Symbol.asyncDispose]: async () => end.close(),
    };
  }

  #accept(protocol = this.#protocols[0]): void {
    if (this.#isAccepted) return;
    this.#isAccepted = true;
    const server = new WebSocketServer({ noServer: true, maxPayload: 0, handleProtocols: () => protocol || false });
    server.handleUpgrade(this.#handshake, this.#socket, Buffer.alloc(0), (socket) => this.#page.open(socket));
  }

  #connectToServer(): WebSocketRoute {
    if (this.#server) throw new Error('Already connected to the server');
    const server = new End();
    this.#server = server;
    server.onClose = (closing) => this.#page.close(closing);
    this.#dial(server).catch(() => {
      server.onClose({ code: BROKEN, reason: '' });
      if (!this.#isAccepted) this.#socket.destroy();
    });
    return this.#routeOf(server, () => {
      throw new Error('connectToServer must be called on the page-side WebSocketRoute');
    });
  }

  async #dial(server: End): Promise<void> {
    const connection = await dial(this.#url, this.#reach, this.#signal, { ALPNProtocols: ['http/1.1'] });
    this.#socket.once('close', () => {
      if (socket.readyState === WebSocket.CONNECTING) socket.terminate();
    });
    const headers = toHeaderRecord(
      endToEndHeaders(this.#handshake.rawHeaders).filter(([name]) => !/^(sec-websocket-|proxy-)/.test(name)),
    );
    const socket = new WebSocket(this.#url, this.#protocols, {
      headers,
      maxPayload: 0,
      createConnection: () => connection,
    });
    await new Promise<void>((resolve, reject) => {
      socket.once('error', reject).once('open', () => {
        server.open(socket);
        this.#accept(socket.protocol);
        resolve();
      });
    });
  }
}
