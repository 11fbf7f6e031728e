import type { BrowserContext } from '@playwright/test';
import { CallSite } from './call-site';
import { overrideMethod, undoAll } from './override-method';
import { privateApiGone } from './private-api';
import { attributeTo, unattributed } from './step';

type Routing = Pick<BrowserContext, 'route' | 'unroute' | 'unrouteAll' | 'routeFromHAR'>;

/** What takes the place of the routing methods of a page or context. */
export interface RouteAdopter {
  route(...args: Parameters<Routing['route']>): ReturnType<Routing['route']>;
  unroute(...args: Parameters<Routing['unroute']>): Promise<void>;
  unrouteAll(...args: Parameters<Routing['unrouteAll']>): Promise<void>;
}

/** Sends an object's routing calls to `adopter`. It may have native routes too, from before that or from a HAR. Returns what undoes it. */
export function divertRouteMethods(target: Routing, adopter: RouteAdopter): () => void {
  let loadingHars = 0;

  return undoAll([
    overrideMethod(
      target,
      'route',
      (native) =>
        (...args) =>
          loadingHars > 0 ? native(...args) : adopter.route(...args),
    ),
    overrideMethod(target, 'unroute', (native) => async (...args) => {
      await Promise.all([adopter.unroute(...args), unattributed(() => native(...args))]);
    }),
    overrideMethod(target, 'unrouteAll', (native) => async (...args) => {
      await Promise.all([adopter.unrouteAll(...args), unattributed(() => native(...args))]);
    }),
    // It registers through `route`, with a handler that needs Playwright's own Route.
    // Private API: that call of `route`. Held by e2e/conformance/native-routes, "routeFromHAR still works".
    overrideMethod(target, 'routeFromHAR', (native) => (...args) => {
      loadingHars++;
      return native(...args).finally(() => loadingHars--);
    }),
  ]);
}

interface RouteObserver {
  /** Runs just before a native route is added. */
  adding(url: Parameters<Routing['route']>[0]): Promise<unknown>;
  isOurs(handler: unknown): boolean;
  cleared(): void;
}

interface RouteHolder {
  /** Newest first. */
  _routes: { handler: unknown; url: unknown }[];
}

/**
 * Playwright has no public way to ask for a context's routes, or to order them.
 * Private API: a context's `_routes`. Held by e2e/conformance/out-of-sight, "a request that is among the routes during
 * unrouteAll() still meets its mock".
 */
function routesOf(context: BrowserContext, purpose: string): RouteHolder['_routes'] {
  const { _routes: routes } = context as unknown as Partial<RouteHolder>;
  if (!Array.isArray(routes)) throw privateApiGone('context._routes', purpose);
  return routes;
}

/** Moves a route beneath all the others of its context, which may be older than the test. */
export function sinkRoute(context: BrowserContext, handler: unknown): void {
  const routes = routesOf(context, "to put strict mode beneath a context's own routes");
  const index = routes.findIndex((route) => route.handler === handler);
  if (index >= 0) routes.push(...routes.splice(index, 1));
}

/** The URLs of the routes that a context has from before now, but for those that `isOurs`. */
export function earlierRoutes(context: BrowserContext, isOurs: (url: unknown) => boolean): unknown[] {
  const routes = routesOf(context, "to give its mocks their place among a context's own routes");
  return routes.map(({ url }) => url).filter((url) => !isOurs(url));
}

/** Native routes share one list with ours, so we have to know when it changes. Returns what undoes it. */
export function observeRouteMethods(context: BrowserContext, observer: RouteObserver): () => void {
  return undoAll([
    overrideMethod(context, 'route', (route) => async (...args) => {
      const prepared = observer.adding(args[0]);
      const [disposable] = await Promise.all([attributeTo(new CallSite(), () => route(...args)), prepared]);
      return disposable;
    }),
    overrideMethod(context, 'unrouteAll', (unrouteAll) => async (options) => {
      // Ours are hidden from it. Were they put back afterwards, a request that is among the routes would skip them.
      const list = context as unknown as RouteHolder;
      const all = routesOf(context, 'to keep its mocks through unrouteAll()');
      const ours = all.filter(({ handler }) => observer.isOurs(handler));
      list._routes = all.filter((route) => !ours.includes(route));
      // With the default behaviour Playwright would stop intercepting at once, and free the requests that we hold.
      const keepsHold = ours.length > 0 && options?.behavior !== 'wait';
      const removed = attributeTo(new CallSite(), () => unrouteAll(keepsHold ? { behavior: 'ignoreErrors' } : options));
      list._routes = ours;
      observer.cleared();
      await removed;
    }),
  ]);
}
