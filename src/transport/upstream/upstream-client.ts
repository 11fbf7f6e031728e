import { setMaxListeners } from 'node:events';
import { Agent } from 'node:http';
import type { Socket } from 'node:net';
import type { TLSSocket } from 'node:tls';
import { dial, isSecure, plainProxyFor, proxyAuthorization, proxyUrl, type Reach } from './dial';
import { sendHttp1 } from './http1';
import { Http2Connection } from './http2';
import type { Inbound, OnStart, Outbound, Unanswered } from './messages';

const IDEMPOTENT = /^(GET|HEAD|OPTIONS|PUT|DELETE)$/;
const IDLE_TIMEOUT = 30_000;
/** A server that takes few requests on each connection may turn one of a crowd away many times. */
const MAX_TRIES = 20;

/**
 * The one client by which the test process reaches real servers. It keeps its connections alive until it is closed.
 * It is built on Node's own clients, as undici reorders and respells headers, and refuses responses that browsers take.
 * Nor does http2-wrapper send a refused stream again, or proxy-from-env know CIDR ranges.
 */
export class UpstreamClient {
  readonly reach: Reach;
  readonly #closing = new AbortController();
  readonly #agents = new Map<string, Agent>();
  /** Undefined for an origin that does not speak HTTP/2. */
  readonly #http2 = new Map<string, Promise<Http2Connection | undefined>>();
  /** The connection that showed that, until a request takes it. */
  readonly #spares = new Map<string, Socket>();

  constructor(reach: Reach) {
    this.reach = reach;
    setMaxListeners(0, this.signal);
  }

  get signal(): AbortSignal {
    return this.#closing.signal;
  }

  async send(outbound: Outbound, onStart: OnStart): Promise<Inbound> {
    const { url, prefersHttp2 } = outbound;
    let isGivenUp = false;
    const start: OnStart = (cancel) =>
      onStart(() => {
        isGivenUp = true;
        cancel();
      });
    for (let tries = 1; ; tries++) {
      const connection = prefersHttp2 ? await this.#http2To(url) : undefined;
      const result = await (connection?.send(outbound, start) ?? this.#sendHttp1(outbound, start));
      if (!('error' in result)) return result;
      const { error, why } = result;
      if (isGivenUp || this.signal.aborted) throw error;
      if (tries === MAX_TRIES || !this.#maySendAgain(outbound, why)) throw error;
      if (why === 'needs HTTP/1.1') this.#http2.set(url.origin, Promise.resolve(undefined));
    }
  }

  close(): void {
    this.#closing.abort();
    for (const agent of this.#agents.values()) agent.destroy();
    for (const socket of this.#spares.values()) socket.destroy();
  }

  /** A server that closed an idle connection under a request may have acted on it. Browsers send it again all the same. */
  #maySendAgain({ method, upload }: Outbound, why: Unanswered['why']): boolean {
    if (why === undefined || !upload.isRepeatable) return false;
    if (why !== 'stale') return true;
    return Boolean(this.reach.isBrowsers) || IDEMPOTENT.test(method);
  }

  #sendHttp1(outbound: Outbound, onStart: OnStart): Promise<Inbound | Unanswered> {
    const { url, path, headers } = outbound;
    const proxy = plainProxyFor(url, this.reach);
    if (!proxy) return sendHttp1(this.#agentFor(url, this.reach), outbound, onStart, this.reach.isBrowsers);
    const login = Object.entries(proxyAuthorization(proxy)).flat();
    const agent = this.#agentFor(proxyUrl(proxy), { tlsFor: this.reach.tlsFor });
    return sendHttp1(
      agent,
      { ...outbound, path: url.origin + path, headers: [...headers, ...login] },
      onStart,
      this.reach.isBrowsers,
    );
  }

  #agentFor(url: URL, reach: Reach): Agent {
    const known = this.#agents.get(url.origin);
    if (known) return known;
    const createConnection = (_options: unknown, done: (error: Error | null, socket?: Socket) => void): void => {
      const spare = this.#spares.get(url.origin);
      this.#spares.delete(url.origin);
      if (spare?.writable) done(null, spare);
      else dial(url, reach, this.signal).then((socket) => done(null, socket), done);
    };
    // A timeout lets the agent heed the server's own, and drop an idle connection before that does.
    const agent = Object.assign(new Agent({ keepAlive: true, timeout: IDLE_TIMEOUT }), { createConnection });
    this.#agents.set(url.origin, agent);
    return agent;
  }

  #http2To(url: URL): Promise<Http2Connection | undefined> {
    const { origin } = url;
    const open = async (): Promise<Http2Connection | undefined> => {
      const socket = await dial(url, this.reach, this.signal, { ALPNProtocols: ['h2', 'http/1.1'] });
      if (isSecure(url) && (socket as TLSSocket).alpnProtocol !== 'h2') {
        this.#spares.set(origin, socket.on('error', forget));
        return undefined;
      }
      const connection = new Http2Connection(origin, socket, forget);
      this.signal.addEventListener('abort', () => connection.close());
      return connection;
    };
    const forget = (): void => {
      if (this.#http2.get(origin) === opening) this.#http2.delete(origin);
    };
    const opening = this.#http2.get(origin) ?? open();
    if (!this.#http2.has(origin)) opening.catch(forget);
    this.#http2.set(origin, opening);
    return opening;
  }
}
