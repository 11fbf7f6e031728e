import { EventEmitter } from 'node:events';
import type { IncomingMessage } from 'node:http';
import { type ParsedUrlQueryInput, stringify } from 'node:querystring';
import { currentIdentity, type Identity, refusalFor } from './identity';
import { consult, hasHeader } from './proxy-client';
import { settings } from './settings';
import { teeBody } from './undici-body';
import { driveHandler, type Handler, observeHandler, type Sink } from './undici-handler';

const SEEN = Symbol('seen by routewright');

interface DispatchOptions {
  origin?: string | URL;
  path: string;
  method: string;
  headers?: unknown;
  query?: ParsedUrlQueryInput;
  body?: unknown;
  upgrade?: unknown;
  [SEEN]?: true;
}

interface Dispatcher {
  dispatch(options: DispatchOptions, handler: Handler): boolean;
}

const patched = new WeakSet<object>();

/**
 * Catches `fetch` and every copy of undici: Node's, the app's and those in bundles. Copies share nothing
 * but that each dispatcher is an `EventEmitter`, so that constructor is where they are found.
 */
export function interceptUndici(): void {
  const emitters = EventEmitter as unknown as { init(this: object, ...args: unknown[]): void };
  const { init } = emitters;
  emitters.init = function initAndPatch(...args) {
    if ('dispatch' in this) patchClassOf(this);
    return init.apply(this, args);
  };
  for (const version of [1, 2]) {
    const existing: unknown = Reflect.get(globalThis, Symbol.for(`undici.globalDispatcher.${version}`));
    if (existing) patchClassOf(existing);
  }
}

/** Patches undici's `DispatcherBase`, through which agents, pools and clients all dispatch. */
function patchClassOf(instance: object): void {
  for (let base = Object.getPrototypeOf(instance); base && !patched.has(base); base = Object.getPrototypeOf(base)) {
    if (!['dispatch', 'close', 'destroyed', 'closed'].every((name) => Object.hasOwn(base, name))) continue;
    const { dispatch } = base as Dispatcher;
    patched.add(base);
    (base as Dispatcher).dispatch = function intercepted(options, handler) {
      if (!options?.path || options[SEEN] || options.upgrade || options.method === 'CONNECT') {
        return dispatch.call(this, options, handler);
      }
      // A pool hands its queue to a client later, in some other request's context, so untagged ones are marked too.
      const marked: DispatchOptions = { ...options, [SEEN]: true };
      const identity = currentIdentity.getStore();
      const url = (identity || settings.blockUntagged) && urlOf(this, options);
      const refusal = url && refusalFor(identity, options.method, url);
      if (refusal) queueMicrotask(() => driveHandler(handler).error(refusal));
      else if (url && identity) void ask(identity, url, marked, handler, dispatch.bind(this));
      else return dispatch.call(this, marked, handler);
      return true;
    };
    return;
  }
}

async function ask(
  identity: Identity,
  url: URL,
  options: DispatchOptions,
  handler: Handler,
  send: Dispatcher['dispatch'],
): Promise<void> {
  const sink = driveHandler(handler);
  try {
    const headers = flatHeaders(options.headers);
    const body = teeBody(options.body);
    if (body?.contentType && !hasHeader(headers, 'content-type')) headers.push('content-type', body.contentType);
    if (body?.length !== undefined && !hasHeader(headers, 'content-length'))
      headers.push('content-length', `${body.length}`);
    const chunked = body !== undefined && !hasHeader(headers, 'content-length');
    const { upload, answer } = consult(identity, { url, method: options.method, headers, chunked });
    if (body) body.copyTo(upload).catch((error: Error) => sink.error(error));
    else upload.end();
    answer.catch(() => {});
    sink.start(() => upload.destroy());

    const result = await answer;
    if ('mocked' in result) return relay(result.mocked, sink);
    if (!sink.handOver()) return result.reporter.error('the request was aborted');
    // A connection keeps the context that opened it, and an interceptor dispatches its next hop from there.
    const observed = observeHandler(handler, result.reporter, (callback) => currentIdentity.run(identity, callback));
    currentIdentity.run(undefined, () => send({ ...options, body: body ? body.replay() : options.body }, observed));
  } catch (error) {
    sink.error(error as Error);
  }
}

function relay(response: IncomingMessage, sink: Sink): void {
  response.on('data', (chunk: Buffer) => sink.data(chunk) || response.pause());
  response.on('end', () => sink.end());
  response.on('error', () =>
    sink.error(Object.assign(new Error('other side closed'), { name: 'SocketError', code: 'UND_ERR_SOCKET' })),
  );
  if (!sink.head(response, () => response.resume())) response.pause();
}

function urlOf(
  dispatcher: object,
  { origin = boundOrigin(dispatcher), path, query }: DispatchOptions,
): URL | undefined {
  const start = path.startsWith('/') ? String(origin).replace(/\/$/, '') : '';
  try {
    return new URL(start + path + (query ? `?${stringify(query)}` : ''));
  } catch {
    // undici has its own error for that.
    return undefined;
  }
}

/** A Client or Pool is bound to an origin, which it keeps under a symbol. */
function boundOrigin(dispatcher: object): string | undefined {
  const key = Object.getOwnPropertySymbols(dispatcher).find((symbol) => symbol.description === 'url');
  return key && Reflect.get(dispatcher, key)?.origin;
}

function flatHeaders(headers: unknown): string[] {
  if (!headers) return [];
  let pairs: [unknown, unknown][];
  if (Array.isArray(headers) && !Array.isArray(headers[0])) {
    pairs = headers.flatMap((name, index): typeof pairs => (index % 2 ? [] : [[name, headers[index + 1]]]));
  } else {
    pairs = Symbol.iterator in (headers as object) ? [...(headers as typeof pairs)] : Object.entries(headers);
  }
  const flat: string[] = [];
  for (const [name, values] of pairs) {
    for (const value of Array.isArray(values) ? values : [values]) {
      if (value !== undefined && value !== null) flat.push(String(name), String(value));
    }
  }
  return flat;
}
