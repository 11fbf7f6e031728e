import type { BrowserContext, Page } from '@playwright/test';
import type { RequestOverrides, RouteHandler } from '../handlers/types';
import { omitHeaders } from '../http/headers';
import { AS_INTERCEPTED } from '../http/unseen';
import type { Match } from '../matchers/match-types';
import { DATA, type Subject, WITH_PARAMS } from '../matchers/subject';
import { optionsOf } from '../playwright/context-options';
import { undoAll } from '../playwright/override-method';
import { divertRouteMethods } from '../playwright/route-methods';
import { Exchange } from '../router/exchange';
import type { MockEntry } from '../router/mock-entry';
import { defineRoute, registerMock } from './register/mock';
import { unroute, unrouteAll } from './unroute';
import type { Session } from '../session/session';

/** Sends the `route` calls of a context and its pages to our router. Returns what undoes it. */
export function adoptRoutes(context: BrowserContext, session: Session): () => void {
  const undo = [adopt(context, undefined, session)];
  const adoptPage = (page: Page): void => {
    undo.push(adopt(page, page, session));
  };
  context.pages().forEach(adoptPage);
  context.on('page', adoptPage);
  undo.push(() => context.off('page', adoptPage));
  return undoAll(undo);
}

function adopt(owner: Page | BrowserContext, page: Page | undefined, session: Session): () => void {
  const adopted = (): MockEntry[] => session.router.mocks.filter(({ definition }) => definition.adoptedFrom === owner);
  const { baseURL } = optionsOf(page?.context() ?? (owner as BrowserContext));
  return divertRouteMethods(owner, {
    route(url, handler, options) {
      const given = { match: url as Match, answer: handler as RouteHandler };
      return registerMock(session, () => {
        const definition = defineRoute(session, given, { ...options, page }, { exact: true, baseURL });
        const adapt = session.settings.networkDriver === 'route' ? withNativeRequest : withPausedHeaders;
        return { ...definition, handler: adapt(definition.handler), adoptedFrom: owner };
      });
    },
    unroute: (url, handler) => unroute(session, adopted(), url, handler),
    unrouteAll: (options) => unrouteAll(session, adopted(), options),
  });
}

/** What our requests have and Playwright's do not. */
const ADDITIONS = ['source', 'params', 'query', 'formData', 'bodyState', 'signal', 'outcome', WITH_PARAMS] as const;

/** Gives a handler the object that `page.on('request')` does, wherever that tells the truth: a Playwright route holds it, unchanged. */
function withNativeRequest(handler: RouteHandler): RouteHandler {
  return (route, given) => {
    const request = given as Subject;
    const { native, data, redirectedFrom, resourceType } = Exchange.of(request);
    if (!native || request[DATA] !== data || redirectedFrom || resourceType === 'eventsource')
      return handler(route, request);
    for (const name of ADDITIONS)
      Object.defineProperty(native, name, { value: request[name].bind(request), configurable: true });
    const extended = Object.defineProperty(native, DATA, { value: data, configurable: true }) as Subject &
      typeof native;
    return handler(Object.assign(route, { request: () => extended }), extended);
  };
}

/** The browser adds these, unless the page or the context has. */
const SOMETIMES_LATE = /^(accept-language|cache-control|pragma|if-.*)$/;

/** A proxy sees the headers that the browser adds after a route. A handler does not, and they are sent whatever it gives. */
function withPausedHeaders(handler: RouteHandler): RouteHandler {
  return (route, given) => {
    const request = given as Subject;
    const { native, source, data } = Exchange.of(request);
    if (source !== 'browser' || data.headerGap) return handler(route, request);
    const [all, shown] = [request.headers(), native?.headers() ?? {}];
    const isLate = (name: string): boolean =>
      request[DATA].headers[name] === data.headers[name] &&
      (SOMETIMES_LATE.test(name) ? native !== undefined && !(name in shown) : AS_INTERCEPTED.names.test(name));
    const late = Object.fromEntries(Object.entries(all).filter(([name]) => isLate(name)));
    const paused = (): Record<string, string> => omitHeaders({ ...all }, ...Object.keys(late));
    const view = Object.assign(request[WITH_PARAMS]({}, true), { headers: paused, allHeaders: async () => paused() });
    const completed = (overrides?: RequestOverrides): RequestOverrides | undefined =>
      overrides?.headers ? { ...overrides, headers: { ...late, ...overrides.headers } } : overrides;
    const [goOn, fallBack] = [route.continue.bind(route), route.fallback.bind(route)];
    const methods = {
      request: () => view,
      continue: (overrides?: RequestOverrides) => goOn(completed(overrides)),
      fallback: (overrides?: RequestOverrides) => fallBack(completed(overrides)),
    };
    return handler(Object.assign(route, methods), view);
  };
}
