import type { ClientRequest, IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import { HOOK_HEADER, MAX_TAPPED_BYTES } from '../wire';
import {
  type Answer,
  askLeave,
  consult,
  isWebSocket,
  type Outgoing,
  reportBody,
  type Reporter,
  reporterOnceKnown,
} from './consult';
import type { Identity } from './identity';
import { flatHeaders, hasHeader, headerOf, isGranted, sendHead } from './proxy-client';
import { StandInSocket } from './stand-in-socket';

interface Transport {
  /** Lets the request have the socket that it asked for. */
  connect(): void;
  /** A copy of the request, on the same agent. */
  resend(headers: string[]): ClientRequest;
}

type Trailers = Parameters<ClientRequest['addTrailers']>[0];

/** Timer: for a real server's `100 Continue`. A copy then sends its body all the same, as curl does. */
const CONTINUE_PATIENCE = 1000;

/**
 * A `node:http` request that waits for its socket while the test is asked. If no mock wants it, it gets the real one
 * and nothing differs. Otherwise it gets a stand-in at once, since clients start their timeouts with the socket.
 */
export class HeldRequest {
  readonly #request: ClientRequest;
  readonly #url: URL;
  readonly #transport: Transport;
  /** The body so far, with null for its end, until it is known whether a copy has to send it. */
  #kept: (Buffer | null)[] | undefined = [];
  #headers: string[] = [];
  #upload: ClientRequest | undefined;
  #copy: ClientRequest | undefined;
  #socket: Promise<StandInSocket> | undefined;
  /** One that has been `let go` has its real socket, and has not been written yet. */
  #state: 'unasked' | 'asked' | 'let go' | 'passed' = 'unasked';
  #onLogged: ((answer: Promise<Answer>) => void) | undefined;
  /** A server reads no more of a body than its head states. */
  #length = 0;
  #uploaded = 0;
  #trailers: Trailers | undefined;

  constructor(request: ClientRequest, url: URL, transport: Transport) {
    this.#request = request;
    this.#url = url;
    this.#transport = transport;
  }

  get #passed(): boolean {
    return this.#state === 'passed' || this.#state === 'let go';
  }

  fail(error: Error): void {
    void this.#standIn().then((socket) => socket.destroy(error));
  }

  ask(identity: Identity): void {
    const request = this.#request;
    const start = (): void => {
      if (request.headersSent && this.#state === 'unasked') void this.#consult(identity);
      if (request.headersSent && this.#state === 'let go') this.#report(identity);
    };
    const { write, end, flushHeaders, addTrailers, destroy } = request;
    Object.assign(request, {
      write: (...args: Parameters<typeof write>): boolean => {
        const open = !request.writableEnded && !request.destroyed;
        const flowing = write.apply(request, args);
        start();
        const copyFlowing = !open || this.#send(toBytes(args[0], args[1]));
        // With no socket yet, nothing would ever drain.
        return this.#passed ? flowing && copyFlowing : true;
      },
      end: (...args: Parameters<typeof end>): ClientRequest => {
        const open = !request.writableEnded && !request.destroyed;
        end.apply(request, args);
        start();
        if (open && args[0] && typeof args[0] !== 'function') this.#send(toBytes(args[0], args[1]));
        if (open) this.#send(null);
        return request;
      },
      addTrailers: (trailers: Trailers): void => {
        addTrailers.call(request, trailers);
        this.#trailers = trailers;
      },
      flushHeaders: (): void => {
        flushHeaders.call(request);
        start();
      },
      destroy: (error?: Error): ClientRequest => {
        destroy.call(request, error);
        // A request reports that it was destroyed only once it has a socket.
        if (!this.#passed) void this.#standIn();
        return request;
      },
    });
    request.once('close', () => {
      // The real server may answer before the test has had all of the body.
      if (!this.#passed || !this.#upload?.writableEnded) this.#upload?.destroy();
      this.#copy?.destroy();
    });
    start();
    // Some clients write nothing until they have a socket.
    setImmediate(() => {
      if (this.#state === 'unasked' && request.listenerCount('socket') > 0) void this.#provideSocket(identity);
    });
  }

  /** The real one, if the URL and method alone show that no mock could want the request. */
  async #provideSocket(identity: Identity): Promise<void> {
    const request = this.#request;
    if (isWebSocket(request.method, request.getHeader('upgrade'))) {
      this.#state = 'asked';
      this.#headers = flatHeaders(request.getHeaders());
      return this.#askToUpgrade(identity);
    }
    const { origin, pathname, search } = this.#url;
    const question = [HOOK_HEADER, 'early', 'content-length', '0'];
    const mayLeave = await isGranted(identity, origin + pathname + search, request.method, question);
    if (this.#state !== 'unasked' || request.destroyed) return;
    if (!mayLeave) return void this.#standIn();
    this.#state = 'let go';
    this.#kept = undefined;
    observe(request, reporterOnceKnown(new Promise((resolve) => (this.#onLogged = resolve))));
    this.#transport.connect();
  }

  /** Shows the log a request that has had its socket. */
  #report(identity: Identity): void {
    this.#state = 'passed';
    const { upload, answer } = consult(identity, { ...this.#outgoing(), kind: 'sent' });
    this.#upload = upload;
    this.#onLogged!(answer);
    answer.catch(() => {});
    sendHead(upload);
  }

  #outgoing(): Outgoing {
    const headers = sentHeaders(this.#request);
    this.#headers = headers;
    const length = hasHeader(headers, 'transfer-encoding')
      ? 'unstated'
      : parseInt(headerOf(headers, 'content-length') ?? '') || 0;
    this.#length = length === 'unstated' ? Infinity : length;
    return { url: this.#url, method: this.#request.method, headers, length };
  }

  async #consult(identity: Identity): Promise<void> {
    const request = this.#request;
    if (request.destroyed) return;
    this.#state = 'asked';
    const outgoing = this.#outgoing();
    const { headers } = outgoing;
    const upgrade = headerOf(headers, 'upgrade');
    if (isWebSocket(request.method, upgrade)) return this.#askToUpgrade(identity);
    const onInterim = (): void => {
      void this.#standIn().then((socket) => {
        if (hasHeader(headers, 'expect')) socket.sendContinue();
      });
    };
    // A stand-in could not switch protocols, if the request were let go after all.
    const maySwitch = upgrade !== undefined && !hasHeader(headers, 'expect');
    const { upload, answer } = consult(identity, outgoing, maySwitch ? undefined : onInterim);
    this.#upload = upload;
    sendHead(upload);
    try {
      const result = await answer;
      if ('mocked' in result) (await this.#standIn()).play(result.mocked);
      else this.#pass(result.reporter);
    } catch (error) {
      if (!request.destroyed) this.fail(error as Error);
    } finally {
      if (!this.#passed) this.#kept = undefined;
    }
  }

  async #askToUpgrade(identity: Identity): Promise<void> {
    try {
      this.#pass(await askLeave(identity, 'websocket', this.#url, this.#request.method, this.#headers));
    } catch (error) {
      if (!this.#request.destroyed) this.fail(error as Error);
    }
  }

  #pass(reporter: Reporter): void {
    if (this.#request.destroyed) return reporter.error('the request was aborted');
    this.#state = 'passed';
    if (!this.#socket) {
      this.#kept = undefined;
      observe(this.#request, reporter);
      return this.#transport.connect();
    }
    const copy = this.#transport.resend(this.#headers);
    this.#copy = copy;
    observe(copy, reporter);
    const opened = this.#standIn();
    // At once, as Node goes on to take a reset for the end of a body.
    copy.on('error', (error) => (this.#request.socket ? this.#request.socket.destroy(error) : this.fail(error)));
    copy.on('drain', () => this.#request.emit('drain'));
    copy.on('information', (head) => head.statusCode === 100 || void opened.then((socket) => socket.sendInterim(head)));
    copy.on('response', async (response) => (await opened).play(response));
    const flush = (): void => {
      for (const chunk of this.#kept ?? []) {
        if (chunk) copy.write(chunk);
        else this.#endCopy();
      }
      if (!copy.writableEnded) sendHead(copy);
      this.#kept = undefined;
    };
    if (!hasHeader(this.#headers, 'expect')) return flush();
    const timer = setTimeout(flush, CONTINUE_PATIENCE);
    copy.once('response', () => clearTimeout(timer)).once('close', () => clearTimeout(timer));
    copy.once('continue', () => {
      flush();
      if (!this.#request.writableEnded) void this.#standIn().then((socket) => socket.sendContinue());
    });
    sendHead(copy);
  }

  /** Returns false when the copy wants no more for now. */
  #send(chunk: Buffer | null): boolean {
    if (!chunk) this.#upload?.end();
    else if (!this.#passed || this.#uploaded <= MAX_TAPPED_BYTES)
      this.#upload?.write(chunk.subarray(0, Math.max(0, this.#length - this.#uploaded)));
    this.#uploaded += chunk?.length ?? 0;
    if (this.#kept) this.#kept.push(chunk);
    else if (!chunk) this.#endCopy();
    else return this.#copy?.write(chunk) ?? true;
    return true;
  }

  #endCopy(): void {
    if (this.#trailers) this.#copy?.addTrailers(this.#trailers);
    this.#copy?.end();
  }

  #standIn(): Promise<StandInSocket> {
    return (this.#socket ??= new Promise((resolve) => {
      const socket = new StandInSocket(this.#url);
      const { timeout, agent } = this.#request as { timeout?: number; agent?: { options?: { timeout?: number } } };
      socket.setTimeout(timeout ?? agent?.options?.timeout ?? 0);
      // It has all of a socket that a request uses.
      this.#request.onSocket(socket as unknown as Socket);
      // The request starts to listen on the next tick, and a client may then wait a turn before it does.
      void socket.open().then(() => resolve(socket));
    }));
  }
}

/** Only the serialised head has the framing headers that Node adds, and the headers that were given as an array. */
function sentHeaders(request: ClientRequest): string[] {
  const lines = String(Reflect.get(request, '_header')).split('\r\n').slice(1, -2);
  return lines.flatMap((line) => [line.slice(0, line.indexOf(':')), line.slice(line.indexOf(':') + 2)]);
}

function toBytes(chunk: string | Uint8Array, encoding: unknown): Buffer {
  if (typeof chunk !== 'string') return Buffer.from(chunk);
  return Buffer.from(chunk, typeof encoding === 'string' ? (encoding as BufferEncoding) : 'utf8');
}

/** Watches without listening: a listener would change when Node discards a response or throws an error. */
function observe(request: ClientRequest, reporter: Reporter): void {
  const emit = request.emit.bind(request) as (event: string, ...args: unknown[]) => boolean;
  request.emit = (event: string, ...args: unknown[]): boolean => {
    if (event === 'error') reporter.error(args[0]);
    if (event === 'close') reporter.error('the connection closed');
    if (event === 'upgrade') {
      const { statusMessage = '', rawHeaders } = args[0] as IncomingMessage;
      reporter.switched(statusMessage, rawHeaders, args[1] as Socket);
    }
    if (event === 'response') {
      const response = args[0] as IncomingMessage;

      reporter.head(response.statusCode!, response.statusMessage ?? '', response.rawHeaders);
      reportBody(response, reporter);
    }
    return emit(event, ...args);
  };
}
