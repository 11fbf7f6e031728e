import { EventEmitter } from 'node:events';
import { stringify } from 'node:querystring';
import { hidden, hiddenKey } from './hidden';
import { type Identity, identityNow, isWatched } from './identity';
import { refusalFor } from './refusals';
import { driveHandler, type Handler } from './undici-handler';
import { ask, type Dispatcher, type DispatchOptions, isLocal, passIdentityOverLocalSockets } from './undici-request';
import { screenUntagged } from './untagged';
import { isToWorkerd, refusalOfUpdateCheck } from './workers/workerd';

/** Marks the options of a request that has been dealt with, which a pool hands on later in some other request's context. */
const SEEN = Symbol('seen by routewright');
/** Marks those of one whose hops are to be dealt with one by one, and says whose it is. */
const FOLLOWING = Symbol('followed by routewright');

type Marked = DispatchOptions & { [SEEN]?: true; [FOLLOWING]?: { identity: Identity | undefined } };

const patched = new WeakSet<object>();
let hasPatchedDispatch = false;

/**
 * Catches `fetch` and every copy of undici: Node's, the app's and those in bundles. Copies share nothing
 * but that each dispatcher is an `EventEmitter`, so that constructor is where they are found.
 * Private API: `EventEmitter.init`, and undici's global dispatcher. Held by e2e/server/clients and e2e/server/hook.
 */
export function interceptUndici(): void {
  passIdentityOverLocalSockets();
  const emitters = EventEmitter as typeof EventEmitter & { init(this: object, ...args: unknown[]): void };
  const { init } = emitters;
  emitters.init = function initAndPatch(...args) {
    if ('dispatch' in this) patchClassesOf(this);
    return init.apply(this, args);
  };
  globalDispatchers().forEach(patchClassesOf);
}

class Probe extends EventEmitter {
  dispatch(): void {}
}

/**
 * Whether dispatchers are found, and the one of `fetch`, if there is one yet, is of the kind that is patched.
 * To use any part of `fetch` here would make Node's dispatcher the global one, in place of that of the app's own undici.
 */
export function holdsFetch(): boolean {
  if (hasPatchedDispatch) return true;
  const isFound = patched.has(Object.getPrototypeOf(new Probe()));
  return isFound && globalDispatchers().length === 0;
}

function globalDispatchers(): object[] {
  return [1, 2].flatMap((version) => Reflect.get(globalThis, Symbol.for(`undici.globalDispatcher.${version}`)) ?? []);
}

function patchClassesOf(instance: object): void {
  for (let base = Object.getPrototypeOf(instance); base && !patched.has(base); base = Object.getPrototypeOf(base)) {
    patched.add(base);
    const inner = hiddenKey(base, 'dispatch');
    if (inner) patchHops(base, inner);
    if (['dispatch', 'close', 'destroyed', 'closed'].every((name) => Object.hasOwn(base, name))) patchDispatch(base);
  }
}

/** Patches undici's `DispatcherBase`, through which agents, pools and clients all dispatch. */
function patchDispatch(base: Dispatcher): void {
  const { dispatch } = base;
  hasPatchedDispatch = true;
  base.dispatch = function intercepted(options: Marked, handler) {
    if (!isNewRequest(options)) return dispatch.call(this, options, handler);
    const identity = identityNow();
    if (!followsRedirects(this, options)) return intercept(this, dispatch, options, handler, identity);
    const following: Marked = { ...options, [FOLLOWING]: { identity } };
    return dispatch.call(this, following, handler);
  };
}

/** undici has its own error for options with no path, and a tunnel carries a request that has come here already. */
function isNewRequest(options: Marked | undefined): boolean {
  if (!options?.path || options.method === 'CONNECT') return false;
  return !options[SEEN] && !options[FOLLOWING];
}

/** Up to version 6, undici follows redirects by itself, beneath `dispatch`. */
function followsRedirects(
  dispatcher: object,
  { maxRedirections = hidden(dispatcher, 'maxRedirections') }: DispatchOptions,
): boolean {
  return Boolean(maxRedirections) && hiddenKey(dispatcher, 'dispatch interceptors') !== undefined;
}

/** Patches the method that each such hop goes through. */
function patchHops(prototype: Record<symbol, Dispatcher['dispatch']>, key: symbol): void {
  const dispatch = prototype[key]!;
  prototype[key] = function intercepted(this: object, options: Marked, handler) {
    const following = options?.[FOLLOWING];
    if (!following || options.maxRedirections !== 0) return dispatch.call(this, options, handler);
    const hop: Marked = { ...options, [FOLLOWING]: undefined };
    return intercept(this, dispatch, hop, handler, following.identity);
  };
}

function intercept(
  dispatcher: object,
  dispatch: Dispatcher['dispatch'],
  options: Marked,
  handler: Handler,
  identity: Identity | undefined,
): boolean {
  const marked: Marked = { ...options, [SEEN]: true };
  const send = (): boolean => dispatch.call(dispatcher, marked, handler);
  const refuse = (error: Error): void => driveHandler(handler).error(error);
  if (!identity && !isWatched()) return send();
  const url = urlOf(dispatcher, options);
  if (!url || isToWorkerd(url)) return send();
  const refusal = refusalOfUpdateCheck(url, options.headers) ?? (identity && refusalFor(identity, options.method, url));
  if (refusal) queueMicrotask(() => refuse(refusal));
  else if (identity) void ask(identity, url, dispatcher, marked, handler, dispatch.bind(dispatcher));
  else {
    const screening = isLocal(dispatcher) ? undefined : screenUntagged(options.method, url);
    if (!screening) return send();
    screening.then((error) => (error ? refuse(error) : send())).catch(refuse);
  }
  return true;
}

/** A Client or Pool is bound to an origin. */
function urlOf(
  dispatcher: object,
  { origin = hidden<URL>(dispatcher, 'url')?.origin, path, query }: DispatchOptions,
): URL | undefined {
  const start = path.startsWith('/') ? String(origin).replace(/\/$/, '') : '';
  try {
    return new URL(start + path + (query ? `?${stringify(query)}` : ''));
  } catch {
    // undici has its own error for that.
    return undefined;
  }
}
