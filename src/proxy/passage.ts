import { setMaxListeners } from 'node:events';
import { Agent, type ClientRequestArgs, type IncomingMessage, request as httpRequest } from 'node:http';
import { type ClientHttp2Session, connect as connectHttp2, constants, type IncomingHttpHeaders } from 'node:http2';
import type { Socket } from 'node:net';
import type { Readable } from 'node:stream';
import type { TLSSocket } from 'node:tls';
import { pairUp } from '../http/headers';
import { dial, dialPlain, isSecure, plainProxyFor, proxyAuthorization, proxyUrl, type Reach } from '../upstream/dial';
import { MAX_HEADER_BYTES } from '../wire';
import type { ProxiedSocket } from './forward-proxy';
import { fromHttp2Headers, toHttp2Headers } from './http2-target';
import { shakeHands } from './upgrade';
import type { Upload } from './upload';

/** A request as it is to leave. Headers alternate names and values. */
export interface Outbound {
  url: URL;
  path: string;
  method: string;
  headers: string[];
  /** The client's own, or what a mock put in its place. */
  upload: Upload | Buffer;
  prefersHttp2: boolean;
}

/** The real server's answer. Headers alternate names and values. */
export interface Inbound {
  status: number;
  statusText: string;
  headers: string[];
  /** Undefined where the head is all that there is. */
  body: Readable | undefined;
  /** To be asked once the body has ended. Undefined if it broke off. */
  trailers(): string[] | undefined;
  /** The body, if all of it has come and it has no trailers. */
  takeIfWhole?(): Buffer | undefined;
}

/** The proxy's connections to real servers, which it keeps alive as their clients would. */
export class Passage {
  readonly reach: Reach;
  readonly #closing = new AbortController();
  readonly #agents = new Map<string, Agent>();
  /** Undefined for an origin that does not speak HTTP/2. */
  readonly #sessions = new Map<string, Promise<ClientHttp2Session | undefined>>();

  constructor(reach: Reach) {
    this.reach = reach;
    setMaxListeners(0, this.#closing.signal);
  }

  /** `onStart` is given what gives the request up. */
  async send(outbound: Outbound, onStart: (cancel: () => void) => void): Promise<Inbound> {
    const session = outbound.prefersHttp2 ? await this.#sessionFor(outbound.url) : undefined;
    return session ? sendHttp2(session, outbound, onStart) : this.#sendHttp1(outbound, onStart);
  }

  /** A connection for bytes that are only passed on. */
  connect(url: URL): Promise<Socket> {
    return dialPlain(url, this.reach, this.#closing.signal);
  }

  /**
   * Joins a client to the real server, byte for byte, unless that declines its handshake.
   * `onHead` is shown the start of the server's answer.
   */
  async splice(
    proxied: ProxiedSocket,
    onHead: (bytes: Buffer, answer?: IncomingMessage) => void = () => {},
  ): Promise<void> {
    const { url, socket, handshake, body } = proxied;
    const server = await (handshake
      ? dial(url, this.reach, this.#closing.signal, { ALPNProtocols: ['http/1.1'] })
      : this.connect(url));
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

  close(): void {
    this.#closing.abort();
    for (const agent of this.#agents.values()) agent.destroy();
    for (const opening of this.#sessions.values()) opening.then((session) => session?.destroy()).catch(() => {});
  }

  #sendHttp1(outbound: Outbound, onStart: (cancel: () => void) => void): Promise<Inbound> {
    const { url, method, upload } = outbound;
    const proxy = plainProxyFor(url, this.reach);
    const headers = [...outbound.headers, ...Object.entries(proxy ? proxyAuthorization(proxy) : {}).flat()];
    const isWhole = Buffer.isBuffer(upload) || upload.body.state === 'available';
    if (!headers.some((text, index) => index % 2 === 0 && /^content-length$/i.test(text))) {
      const size = Buffer.isBuffer(upload) ? upload.length : (upload.body.bytes?.length ?? 0);
      if (!isWhole || (!Buffer.isBuffer(upload) && upload.trailers.length > 0))
        headers.push('Transfer-Encoding', 'chunked');
      else if (size > 0 || /^(POST|PUT|PATCH)$/.test(method)) headers.push('Content-Length', String(size));
    }
    const agent = this.#agentFor(proxy ? proxyUrl(proxy) : url, proxy ? { tlsFor: this.reach.tlsFor } : this.reach);
    const path = proxy ? url.origin + outbound.path : outbound.path;

    return new Promise((resolve, reject) => {
      const request = httpRequest({
        agent,
        method,
        path,
        headers,
        maxHeaderSize: MAX_HEADER_BYTES,
      } as ClientRequestArgs);
      let isOver = false;
      onStart(() => {
        isOver = true;
        request.destroy();
      });
      request.on('response', (message) => {
        isOver = true;
        const trailers = (): string[] | undefined => (message.complete ? message.rawTrailers : undefined);
        resolve({
          status: message.statusCode!,
          statusText: message.statusMessage ?? '',
          headers: message.rawHeaders,
          body: message,
          trailers,
          takeIfWhole() {
            if (!message.complete || message.rawTrailers.length > 0) return undefined;
            return (message.read() as Buffer | null) ?? Buffer.alloc(0);
          },
        });
      });
      request.on('error', (error: NodeJS.ErrnoException) => {
        // The server may close an idle connection just as it is used again.
        const mayRetry =
          !isOver && request.reusedSocket && error.code === 'ECONNRESET' && isWhole && IDEMPOTENT.test(method);
        if (mayRetry) resolve(this.#sendHttp1(outbound, onStart));
        else reject(error);
      });
      if (Buffer.isBuffer(upload)) {
        request.end(upload);
        return;
      }
      if (!isWhole) request.write(Buffer.alloc(0));
      upload.sendTo(request, () => {
        if (upload.trailers.length > 0) request.addTrailers(pairUp(upload.trailers));
        request.end(Buffer.alloc(0));
      });
    });
  }

  #agentFor(url: URL, reach: Reach): Agent {
    const known = this.#agents.get(url.origin);
    if (known) return known;
    const createConnection = (_options: unknown, done: (error: Error | null, socket?: Socket) => void): void => {
      dial(url, reach, this.#closing.signal).then((socket) => done(null, socket), done);
    };
    // A timeout lets the agent heed the server's own, and drop an idle connection before that does.
    const agent = Object.assign(new Agent({ keepAlive: true, timeout: IDLE_TIMEOUT }), { createConnection });
    this.#agents.set(url.origin, agent);
    return agent;
  }

  #sessionFor(url: URL): Promise<ClientHttp2Session | undefined> {
    const { origin } = url;
    const open = async (): Promise<ClientHttp2Session | undefined> => {
      const socket = await dial(url, this.reach, this.#closing.signal, { ALPNProtocols: ['h2', 'http/1.1'] });
      if (isSecure(url) && (socket as TLSSocket).alpnProtocol !== 'h2') {
        socket.destroy();
        return undefined;
      }
      const session = connectHttp2(origin, { createConnection: () => socket, maxSessionMemory: 1000 });
      return session.on('error', forget).on('goaway', forget).on('close', forget);
    };
    const forget = (): void => {
      if (this.#sessions.get(origin) === opening) this.#sessions.delete(origin);
    };
    const opening = this.#sessions.get(origin) ?? open();
    if (!this.#sessions.has(origin)) opening.catch(forget);
    this.#sessions.set(origin, opening);
    return opening;
  }
}

const IDEMPOTENT = /^(GET|HEAD|OPTIONS|PUT|DELETE)$/;
const IDLE_TIMEOUT = 30_000;

function sendHttp2(
  session: ClientHttp2Session,
  { url, path, method, headers, upload }: Outbound,
  onStart: (cancel: () => void) => void,
): Promise<Inbound> {
  const authority = pairUp(headers).find(([name]) => /^host$/i.test(name))?.[1] ?? url.host;
  const isEmpty = Buffer.isBuffer(upload)
    ? upload.length === 0
    : upload.body.state === 'available' && !upload.body.bytes;
  const pseudo = { ':method': method, ':path': path, ':authority': authority };
  const stream = session.request(
    { ...pseudo, ...toHttp2Headers(headers) },
    { endStream: isEmpty, waitForTrailers: !isEmpty },
  );
  onStart(() => stream.close(constants.NGHTTP2_CANCEL));
  stream.once('wantTrailers', () =>
    stream.sendTrailers(toHttp2Headers(Buffer.isBuffer(upload) ? [] : upload.trailers)),
  );
  if (!isEmpty && Buffer.isBuffer(upload)) stream.end(upload);
  else if (!isEmpty) (upload as Upload).sendTo(stream, () => stream.end());

  let trailers: string[] = [];
  stream.on('trailers', (given: IncomingHttpHeaders) => (trailers = fromHttp2Headers(given)));
  return new Promise((resolve, reject) => {
    stream.on('error', reject).once('close', () => reject(new Error('the stream closed with no response')));
    stream.once('response', (head, flags) => {
      const isAll = (flags & constants.NGHTTP2_FLAG_END_STREAM) !== 0;
      if (isAll) stream.resume();
      resolve({
        status: head[':status']!,
        statusText: '',
        headers: fromHttp2Headers(head),
        body: isAll ? undefined : stream,
        trailers: () => (stream.rstCode ? undefined : trailers),
      });
    });
  });
}
