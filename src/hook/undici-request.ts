import { subscribe } from 'node:diagnostics_channel';
import type { IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import type { ParsedUrlQueryInput } from 'node:querystring';
import { PROXY_HEADER } from '../wire';
import { askLeave, consult, isWebSocket, type Reporter } from './consult';
import { hidden } from './hidden';
import { currentCause, currentIdentity, type Identity } from './identity';
import { raise } from './own-errors';
import { flatHeaders, hasHeader, headerOf } from './proxy-client';
import { lengthMismatch, teeBody } from './undici-body';
import { driveHandler, type Handler, observeHandler, type Sink, takeSender } from './undici-handler';

export interface DispatchOptions {
  origin?: string | URL;
  path: string;
  method: string;
  headers?: unknown;
  query?: ParsedUrlQueryInput;
  body?: unknown;
  upgrade?: unknown;
  maxRedirections?: number;
  headersTimeout?: number;
  bodyTimeout?: number;
}

export interface Dispatcher {
  dispatch(options: DispatchOptions, handler: Handler): boolean;
}

const DEFAULT_TIMEOUT = 300_000;

/** What an Agent or Pool was made with. A Client keeps each setting under a symbol of its own. */
function settingsOf(dispatcher: object): {
  socketPath?: string;
  connect?: { socketPath?: string };
  headersTimeout?: number;
  bodyTimeout?: number;
  strictContentLength?: boolean;
} {
  return (
    hidden(dispatcher, 'options') ?? {
      headersTimeout: hidden(dispatcher, 'headers timeout'),
      bodyTimeout: hidden(dispatcher, 'body timeout'),
      strictContentLength: hidden(dispatcher, 'strict content length'),
    }
  );
}

/** Whether it connects to a Unix socket or named pipe. */
export function isLocal(dispatcher: object): boolean {
  const { socketPath, connect } = settingsOf(dispatcher);
  return Boolean(socketPath ?? connect?.socketPath);
}

/** Puts an undici request to the test. If no mock wants it, `send` carries it on. */
export async function ask(
  identity: Identity,
  url: URL,
  dispatcher: object,
  options: DispatchOptions,
  handler: Handler,
  send: Dispatcher['dispatch'],
): Promise<void> {
  const sink = driveHandler(handler);
  const own = settingsOf(dispatcher);
  const timer = (part: 'headers' | 'body'): NodeJS.Timeout | undefined => {
    const limit = options[`${part}Timeout`] ?? own[`${part}Timeout`] ?? DEFAULT_TIMEOUT;
    return limit > 0 ? setTimeout(() => sink.error(raise(timeoutError(part), identity)), limit).unref() : undefined;
  };
  const cause = currentCause.getStore();
  // A connection keeps the context that opened it, and an interceptor dispatches its next hop from there.
  const asTheTest = <Result>(callback: () => Result): Result =>
    currentIdentity.run(identity, () => currentCause.run(cause, callback));
  const carryOn = (reporter: Reporter, body: unknown): void => {
    if (!sink.handOver()) return reporter.error('the request was aborted');
    const observed = observeHandler(handler, reporter, asTheTest, identity);
    currentIdentity.run(undefined, () => send({ ...options, body }, observed));
  };
  let headersTimer: NodeJS.Timeout | undefined;
  try {
    const headers = flatHeaders(options.headers);
    if (isWebSocket(options.method, options.upgrade))
      return carryOn(await askLeave(identity, 'websocket', url, options.method, headers), options.body);
    const body = teeBody(options.body);
    if (body?.contentType && !hasHeader(headers, 'content-type')) headers.push('content-type', body.contentType);
    const isChecked = own.strictContentLength !== false && !/^(GET|HEAD|OPTIONS)$/.test(options.method);
    const length = body ? lengthOf(body.length, isChecked ? statedLength(headers) : undefined) : 0;
    const { upload, answer } = consult(identity, {
      url,
      method: options.method,
      headers,
      length,
      isLocal: isLocal(dispatcher),
    });
    let isAnswered = false;
    upload.once('finish', () => {
      if (!isAnswered) headersTimer = timer('headers');
    });
    if (body) body.copyTo(upload, length).catch((error: Error) => sink.error(error));
    else upload.end();
    answer.catch(() => {});
    sink.start(() => upload.destroy());

    const result = await answer.finally(() => (isAnswered = true));
    if ('mocked' in result) relay(result.mocked, sink, () => timer('body'), asTheTest);
    else carryOn(result.reporter, body ? body.replay() : options.body);
  } catch (error) {
    sink.error(error as Error);
  } finally {
    clearTimeout(headersTimer);
  }
}

/** `fetch` joins its own length to the caller's, and undici goes by the first. */
function statedLength(headers: string[]): number | undefined {
  const stated = parseInt(headerOf(headers, 'content-length') ?? '');
  return Number.isNaN(stated) ? undefined : stated;
}

/** Throws as undici does for a body whose `known` length is not the one that it has to have. */
function lengthOf(known: number | undefined, required: number | undefined): number | 'unstated' {
  if (known === undefined) return required ?? 'unstated';
  if (known > 0 && required !== undefined && required !== known) throw lengthMismatch();
  return known;
}

function relay(
  response: IncomingMessage,
  sink: Sink,
  startTimer: () => NodeJS.Timeout | undefined,
  run: (callback: () => void) => void,
): void {
  // As in undici, time in which the caller does not read is not counted.
  let timer: NodeJS.Timeout | undefined;
  const stop = (): void => clearTimeout(timer);
  const restart = (): void => {
    stop();
    // Most responses are whole by now, and need no timer.
    if (!response.complete && !response.isPaused()) timer = startTimer();
  };
  response.on('data', (chunk: Buffer) => {
    if (!sink.data(chunk)) response.pause();
    restart();
  });
  response.on('resume', restart).on('close', stop);
  response.on('end', () => run(() => sink.end()));
  response.on('error', () =>
    sink.error(
      raise(Object.assign(new Error('other side closed'), { name: 'SocketError', code: 'UND_ERR_SOCKET' }), undefined),
    ),
  );
  if (!sink.head(response, () => response.resume())) response.pause();
}

/** undici's `instanceof` goes by these symbols. */
function timeoutError(part: 'headers' | 'body'): Error {
  const name = part === 'headers' ? 'Headers' : 'Body';
  const code = `UND_ERR_${part.toUpperCase()}_TIMEOUT`;
  const marks = { [Symbol.for('undici.error.UND_ERR')]: true, [Symbol.for(`undici.error.${code}`)]: true };
  return Object.assign(new Error(`${name} Timeout Error`), { name: `${name}TimeoutError`, code }, marks);
}

/**
 * Only as a request is written does it show whether its connection is a Unix socket or named pipe, which has no address.
 * What listens there is on this machine, and often another part of the app.
 */
export function passIdentityOverLocalSockets(): void {
  subscribe('undici:client:sendHeaders', (message) => {
    const { socket, headers } = message as { socket: Socket; headers: string };
    const identity = takeSender();
    if (!identity || socket.remoteAddress !== undefined) return;
    const { write } = socket;
    socket.write = (head: string, ...rest: never[]): boolean => {
      socket.write = write;
      const tagged =
        typeof head === 'string' && head.startsWith(headers)
          ? `${headers}${PROXY_HEADER}: ${identity.header}\r\n${head.slice(headers.length)}`
          : head;
      return write.call(socket, tagged, ...rest);
    };
  });
}
