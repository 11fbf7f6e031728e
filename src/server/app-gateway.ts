import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { type Malformed, refuseMalformed, takeAnyMethod } from '../http/any-method';
import { ACTION_HEADER, MAX_HEADER_BYTES, WHOSE_PATH } from '../wire';
import { answerWhose } from './hook-protocol';
import { refuse, refuseUnknownTest } from './incoming';
import { serveNextTestmode } from './next-testmode';
import { servePrefixed, targetOf } from './prefix-protocol';
import type { ServerSession } from './server-session';

interface Address {
  /** The interface to listen on. */
  bind: string;
  /** 0 for any that is free. */
  port: number;
}

const LOOPBACK = '127.0.0.1';
const shared = new Map<string, AppGateway>();

/** Where an app's server sends its requests, at the `serverProxy` address. A process's tests share it, each by a token. */
export class AppGateway {
  readonly sessions = new Map<string, ServerSession>();
  readonly port: Promise<number>;
  readonly #key: string;
  #servers: Server[] = [];
  #leases = 0;

  private constructor(key: string, address: Address) {
    this.#key = key;
    this.port = this.#listen(address);
    this.port.catch(() => {});
  }

  /** Every lease needs its `release()`. */
  static lease(address: Address): AppGateway {
    const key = `${address.bind} ${address.port}`;
    const gateway = shared.get(key) ?? new AppGateway(key, address);
    shared.set(key, gateway);
    return gateway.retain();
  }

  retain(): this {
    this.#leases++;
    return this;
  }

  async release(): Promise<void> {
    if (--this.#leases > 0) return;
    shared.delete(this.#key);
    await this.port.catch(() => {});
    await this.#close();
  }

  async #listen({ bind, port }: Address): Promise<number> {
    for (;;) {
      const chosen = await this.#open(bind, port).catch((cause: Error) => {
        throw new Error(`The server mocking proxy cannot listen on ${bind}:${port}: ${cause.message}`, { cause });
      });
      if (bind !== LOOPBACK) return chosen;
      // Next.js calls `localhost`, which may be ::1, so that address must not be someone else's.
      const taken = await this.#open('::1', chosen).then(
        () => false,
        (error: NodeJS.ErrnoException) => error.code === 'EADDRINUSE',
      );
      if (!taken || port !== 0) return chosen;
      await this.#close();
    }
  }

  async #open(host: string, port: number): Promise<number> {
    const options = { requestTimeout: 0, keepAliveTimeout: 0, maxHeaderSize: MAX_HEADER_BYTES };
    const server = createServer(options, this.#onRequest);
    server.on('checkContinue', this.#onRequest).on('checkExpectation', this.#onRequest).maxHeadersCount = 0;
    takeAnyMethod(server, this.#onMalformed);
    await once(server.listen(port, host), 'listening');
    this.#servers.push(server);
    return (server.address() as AddressInfo).port;
  }

  async #close(): Promise<void> {
    const closing = this.#servers.splice(0).map((server) => {
      server.close().closeAllConnections();
      return once(server, 'close');
    });
    await Promise.all(closing);
  }

  readonly #onRequest = (request: IncomingMessage, response: ServerResponse): void => {
    // Deno's way past the machine's proxy sends the whole URL as the target.
    request.url = request.url?.replace(/^http:\/\/[^/]+/, '');
    this.#serve(request, response).catch((error: unknown) => {
      this.#noteRefused(String(error), request.method, request.url);
      refuse(response, 400, String(error));
    });
  };

  readonly #onMalformed = (request: Malformed): void => {
    this.#noteRefused(request.why, request.method, request.target);
    refuseMalformed(request, `${ACTION_HEADER}: refuse\r\n`);
  };

  /** With no token to tell whose it was, each test hears of it. */
  #noteRefused(why: string, method: string | undefined, path: string | undefined): void {
    const { session, rest } = this.#addressee(path);
    const url = session && targetOf(rest, session.prefix);
    for (const one of session ? [session] : this.sessions.values())
      one.noteRefused(why, method && url ? { method, url } : undefined);
  }

  #addressee(path = ''): { session: ServerSession | undefined; rest: string } {
    const [, token = '', rest = ''] = /^\/([^/]*)\/(.*)$/s.exec(path) ?? [];
    return { session: this.sessions.get(token), rest };
  }

  async #serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    if (request.url === '/' && request.method === 'POST') return serveNextTestmode(this.sessions, request, response);
    const { session, rest } = this.#addressee(request.url);
    if (!session || session.mode === 'next-testmode') return refuseUnknownTest(response);
    if (rest === WHOSE_PATH) return answerWhose(session, response);
    return servePrefixed(session, rest, request, response);
  }
}
