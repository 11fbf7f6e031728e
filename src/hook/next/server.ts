import type { IncomingHttpHeaders } from 'node:http';
import { identityNow } from '../identity';
import { adoptIncrementalCache, DataCache, type IncrementalCache } from './data-cache';
import { adoptImageCache, adoptPageCache, type ResponseCache } from './response-cache';
import { noteThatProcessServes, partition, requestScope, Scope } from './scope';
import { checking, checkSeam, isAtLeast } from './seams';
import { adoptSharedModules } from './shared-modules';
import { scopeOf } from './test-scopes';
import { HANDLER_GLOBALS } from './use-cache';

interface NextConfig {
  cacheComponents?: boolean;
  experimental?: { useCache?: boolean };
}

type Entry = (this: NextServer, ...args: unknown[]) => Promise<unknown>;

/** A custom server may call these itself, and so render a page without handing its request over. */
const OTHER_ENTRIES = ['render', 'renderToHTML', 'renderError', 'renderErrorToHTML', 'render404'] as const;

/** `NextNodeServer`, which `next start`, `next dev`, standalone output and a custom server all run. */
interface NextServer extends Partial<Record<(typeof OTHER_ENTRIES)[number], Entry>> {
  nextConfig: NextConfig;
  imageResponseCache: ResponseCache;
  responseCache?: ResponseCache;
  /** In `next dev`: the responses that a hot reload uses again, and what `generateStaticParams` gave. */
  serverComponentsHmrCache?: object;
  staticPathsCache?: object;
  handleRequestImpl: Entry;
  getIncrementalCache(options: { requestHeaders: object }): Promise<IncrementalCache>;
  findPageComponents(...args: unknown[]): Promise<{ components: { routeModule?: RouteModule } } | null>;
}

/** In 15.5 and later, a route has caches of its own, of classes that are bundled with it. */
interface RouteModule {
  getIncrementalCache?(...args: unknown[]): Promise<IncrementalCache>;
  getResponseCache?(...args: unknown[]): ResponseCache;
}

const METHODS = ['handleRequestImpl', 'getIncrementalCache', 'findPageComponents'] as const;

/** Has the server run each of a test's requests in that test's scope. */
export function adoptServerClass(module: NodeJS.Module): void {
  const prototype: NextServer | undefined = module.exports.default?.prototype;
  checkSeam(prototype, 'next-server.js exports no server');
  for (const name of METHODS) checkSeam(typeof prototype[name] === 'function', `its server has no ${name}()`);
  const { handleRequestImpl, getIncrementalCache, findPageComponents } = prototype;

  prototype.handleRequestImpl = inScope(handleRequestImpl, module);
  for (const name of OTHER_ENTRIES) {
    const render = prototype[name];
    if (!render) continue;
    const scoped = inScope(render, module);
    prototype[name] = function renderInScope(...args) {
      return (requestScope.getStore() ? render : scoped).apply(this, args);
    };
  }
  prototype.getIncrementalCache = adoptingResult(getIncrementalCache, adoptIncrementalCache);
  prototype.findPageComponents = adoptingResult(findPageComponents, (found) =>
    adoptRouteModule(found?.components.routeModule),
  );
}

const starts = new WeakMap<NextServer, Promise<void>>();

function inScope(entry: Entry, module: NodeJS.Module): Entry {
  return function enter(...args) {
    noteThatProcessServes();
    const serve = (scope?: Scope): Promise<unknown> => requestScope.run(scope, () => entry.apply(this, args));
    const identity = identityNow();
    if (!identity) return serve();
    if (process.env.NODE_ENV === 'development') undoHardRefresh(args[0] as { headers: IncomingHttpHeaders });
    if (!starts.has(this)) starts.set(this, adoptServer(this, module));
    return Promise.all([scopeOf(identity), checking(() => starts.get(this))]).then(([scope]) => serve(scope));
  };
}

/**
 * Playwright turns the browser's cache off while a route exists, and the browser then sends these with every request.
 * `next dev` takes that for a hard refresh and reads no cache, so a page would look fresh that nothing has revalidated.
 */
function undoHardRefresh({ headers }: { headers: IncomingHttpHeaders }): void {
  if (headers.pragma !== 'no-cache' || headers['cache-control'] !== 'no-cache') return;
  delete headers.pragma;
  delete headers['cache-control'];
}

function adoptingResult<Args extends unknown[], Result>(
  method: (...args: Args) => Promise<Result>,
  adopt: (result: Result) => void,
): (...args: Args) => Promise<Result> {
  return async function adopting(this: unknown, ...args) {
    const result = await method.apply(this, args);
    await checking(() => adopt(result));
    return result;
  };
}

/** Runs before the first request of a test, and rejects if a seam does not hold. */
async function adoptServer(server: NextServer, module: NodeJS.Module): Promise<void> {
  adoptSharedModules(module);
  adoptImageCache(server.imageResponseCache);
  if (!isAtLeast(15, 5)) adoptPageCache(server.responseCache!);
  for (const cache of [server.serverComponentsHmrCache, server.staticPathsCache]) if (cache) partition(cache);

  await checkDataCache(server);
  const { cacheComponents, experimental } = server.nextConfig;
  if (cacheComponents || experimental?.useCache)
    checkSeam(Reflect.get(globalThis, HANDLER_GLOBALS[0]!), "it has no table of handlers for 'use cache'");
}

/** Reads through Next.js what only a scope holds. */
async function checkDataCache(server: NextServer): Promise<void> {
  const scope = new Scope();
  const cache = await server.getIncrementalCache({ requestHeaders: {} });
  if (cache.disableForTestmode) return;
  const value = { kind: 'FETCH', data: {}, revalidate: 60 };
  await new DataCache(scope).set(scope.id, value as never);
  const found = await requestScope.run(scope, () => cache.get(scope.id, { kind: 'FETCH', kindHint: 'fetch' }));
  checkSeam(found, 'its data cache does not read from the handler that it is given');
}

const adopted = new WeakSet<RouteModule>();

function adoptRouteModule(route: RouteModule | undefined): void {
  if (!route || adopted.has(route) || !identityNow()) return;
  const { getIncrementalCache, getResponseCache } = route;
  if (isAtLeast(15, 5)) checkSeam(getIncrementalCache && getResponseCache, 'a route does not give out its caches');
  adopted.add(route);
  if (getIncrementalCache) route.getIncrementalCache = adoptingResult(getIncrementalCache, adoptIncrementalCache);
  if (!getResponseCache) return;
  route.getResponseCache = (...args) => {
    const cache = getResponseCache.apply(route, args);
    if (identityNow()) adoptPageCache(cache);
    return cache;
  };
}
