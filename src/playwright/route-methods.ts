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
 * Moves a route beneath all the others of its context, which may be older than the test.
 * If their list has gone it stays on top, where the worst that it does is to fail a strict test.
 */
export function sinkRoute(context: BrowserContext, handler: unknown): void {
  const { _routes: routes } = context as unknown as Partial<RouteHolder>;
  const index = routes?.findIndex((route) => route.handler === handler) ?? -1;
  if (index >= 0) routes?.push(...routes.splice(index, 1));
}

/** The URLs of the routes that a context has from before now, but for those that `isOurs`. */
export function earlierRoutes(context: BrowserContext, isOurs: (url: unknown) => boolean): unknown[] {
  const { _routes: routes = [] } = context as unknown as Partial<RouteHolder>;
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
      if (!Array.isArray(list._routes))
        throw privateApiGone('context._routes', 'to keep its mocks through unrouteAll()');
      const ours = list._routes.filter(({ handler }) => observer.isOurs(handler));
      list._routes = list._routes.filter((route) => !ours.includes(route));
      // With the default behaviour Playwright would stop intercepting at once, and free the requests that we hold.
      const keepsHold = ours.length > 0 && options?.behavior !== 'wait';
      const removed = attributeTo(new CallSite(), () => unrouteAll(keepsHold ? { behavior: 'ignoreErrors' } : options));
      list._routes = ours;
      observer.cleared();
      await removed;
    }),
  ]);
}
