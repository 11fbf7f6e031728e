import { ANYTHING, checkOptions, keysCalled, MILLISECONDS } from '../checks/options';
import { headerValue, listHeaders, type ReplyHeaders } from '../http/headers';
import { formatValue } from '../http/masking/format-value';
import type { Contract, NetworkRequest } from '../http/request-types';
import { Channel } from './channel';
import { CharacterJoiner } from './character-joiner';
import { checkFulfillOptions } from './check-reply';
import type { Route } from './types';

const OPTIONS = { interval: MILLISECONDS, status: ANYTHING, headers: ANYTHING };
const OF_A_STREAM = keysCalled((key, known) => `Unknown stream option "${key}". Use ${known}.`);

/** The options of `stream()` and `sse()`. */
export interface StreamOptions {
  /** Milliseconds between scripted chunks. */
  interval?: number;
  status?: number;
  headers?: ReplyHeaders;
}

/** A handler that answers with a body that the test writes bit by bit. */
export interface Stream {
  <C extends Contract>(route: Route<C>, request: NetworkRequest<C>): Promise<void>;
  /** Sends a chunk to every open client. With none open, it waits for the next. */
  write(chunk: string | Uint8Array): void;
  /** Ends the body. A client that comes later gets a new one. */
  close(): void;
  /** Breaks the connection after what has been written. */
  abort(): void;
  /** How many clients are reading now. */
  connections(): number;
  /** Resolves once for each client that connects, including those that already have. */
  waitForConnection(options?: { timeout?: number }): Promise<void>;
  /** Resolves once for each client that leaves before the end, including those that already have. */
  waitForDisconnect(options?: { timeout?: number }): Promise<void>;
}

/**
 * A chunked body: scripted when given `chunks`, and otherwise live.
 * @example const reply = stream(); … reply.write('Hel'); reply.write('lo'); reply.close();
 */
export function stream(chunks?: readonly (string | Uint8Array)[], options: StreamOptions = {}): Stream {
  const given = checkScript('stream', chunks);
  const script = given && encodeAll(given);
  return createStream(() => script, { 'content-type': 'text/plain; charset=utf-8' }, options);
}

export function checkScript<Item>(helper: string, items: readonly Item[] | undefined): readonly Item[] | undefined {
  if (items === undefined || Array.isArray(items)) return items;
  throw new TypeError(`${helper}() takes an array, or undefined for a live stream, received ${formatValue(items)}.`);
}

/** The default headers have names in lower case, and give way to those that the test gave. */
export function streamHead(
  { 'content-type': defaultType, ...defaults }: Record<string, string>,
  headers: ReplyHeaders | undefined,
): { contentType: string | undefined; headers: ReplyHeaders } {
  const contentType = headerValue(listHeaders(headers), 'content-type') ?? defaultType;
  // Without nosniff, browsers hold back the first kilobyte of text to guess its type.
  const usual = Object.entries({ 'x-content-type-options': 'nosniff', ...defaults });
  const given = Object.keys(headers ?? {}).map((name) => name.toLowerCase());
  const missing = Object.fromEntries(usual.filter(([name]) => !given.includes(name)));
  return { contentType, headers: { ...missing, ...headers } };
}

export function createStream(
  scriptFor: (request: NetworkRequest) => Uint8Array[] | undefined,
  defaults: Record<string, string>,
  options: StreamOptions,
): Stream {
  checkOptions(OPTIONS, options, OF_A_STREAM);
  const { interval = 0, status, headers } = options;
  checkFulfillOptions({ status, headers });
  const head = streamHead(defaults, headers);
  const channel = new Channel();
  const joiner = new CharacterJoiner();
  const end = (how: 'close' | 'abort'): void => {
    const half = joiner.flush();
    if (half) channel.send(Buffer.from(half));
    channel.send(how);
  };

  const handler = <C extends Contract>(route: Route<C>, request: NetworkRequest<C>): Promise<void> =>
    route.fulfill({
      status,
      ...head,
      response: new Response(channel.connect(request.signal(), scriptFor(request), interval)),
    });

  return Object.assign(handler, clientsOf(channel), {
    write: (chunk: string | Uint8Array): void => channel.send(toBytes(chunk, joiner)),
    close: (): void => end('close'),
    abort: (): void => end('abort'),
  });
}

/** The methods by which a test learns who is reading. */
export function clientsOf<Item extends object>(
  channel: Channel<Item>,
): Pick<Stream, 'connections' | 'waitForConnection' | 'waitForDisconnect'> {
  return {
    connections: () => channel.connections,
    waitForConnection: (options) => channel.waitFor('connection', options),
    waitForDisconnect: (options) => channel.waitFor('disconnect', options),
  };
}

function encodeAll(chunks: readonly (string | Uint8Array)[]): Uint8Array[] {
  const joiner = new CharacterJoiner();
  const script = chunks.map((chunk) => toBytes(chunk, joiner));
  const half = joiner.flush();
  if (half) script.push(Buffer.from(half));
  return script;
}

function toBytes(chunk: string | Uint8Array, joiner: CharacterJoiner): Uint8Array {
  if (typeof chunk === 'string') return Buffer.from(joiner.take(chunk));
  if (chunk instanceof Uint8Array) return Buffer.concat([Buffer.from(joiner.flush()), chunk]);
  throw new TypeError(`A chunk must be a string or Buffer, received ${formatValue(chunk)}.`);
}
