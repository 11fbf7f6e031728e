import { FULFILL_KEYS, OVERRIDE_KEYS } from '../handlers/check-reply';
import type { FetchOptions, RequestOverrides, RouteHandler } from '../handlers/types';
import { omitHeaders } from '../http/headers';
import { AS_INTERCEPTED } from '../http/unseen';
import { DATA, type Subject, WITH_PARAMS } from '../matchers/subject';
import { Exchange } from '../router/exchange';
import { playwrightWordings } from '../transport/upstream/fetch-errors';

/** Gives a `page.route` handler the request and the errors that Playwright would. */
export function asInPlaywright(handler: RouteHandler): RouteHandler {
  const worded = withPlaywrightsErrors(handler);
  const [native, paused] = [withNativeRequest(worded), withPausedHeaders(worded)];
  // Only the proxy has all of a browser's headers while a mock runs.
  return (route, request) => (Exchange.of(request as Subject).data.headerGap ? native : paused)(route, request);
}

/** Playwright ignores a key that it does not know. */
function withKnownKeys(options: object | undefined, keys: readonly string[]): object {
  return Object.fromEntries(Object.entries(options ?? {}).filter(([key]) => keys.includes(key)));
}

function withPlaywrightsErrors(handler: RouteHandler): RouteHandler {
  return (route, request) => {
    const [fetch, fulfill] = [route.fetch.bind(route), route.fulfill.bind(route)];
    const [goOn, fallBack] = [route.continue.bind(route), route.fallback.bind(route)];
    const methods = {
      fetch: (options?: FetchOptions) =>
        fetch(options).catch((error: Error) => {
          const message = playwrightWordings.get(error);
          if (message) Object.assign(error, { message, stack: error.stack?.replace(error.message, () => message) });
          throw error;
        }),
      async fulfill(options: { json?: unknown; body?: unknown } = {}) {
        if (options.json !== undefined && options.body !== undefined)
          throw new Error('Can specify either body or json parameters');
        return fulfill(withKnownKeys(options, FULFILL_KEYS));
      },
      continue: (overrides?: RequestOverrides) => goOn(withKnownKeys(overrides, OVERRIDE_KEYS)),
      fallback: (overrides?: RequestOverrides) => fallBack(withKnownKeys(overrides, OVERRIDE_KEYS)),
    };
    return handler(Object.assign(route, methods), request);
  };
}

/** What our requests have and Playwright's do not. */
const ADDITIONS = ['source', 'params', 'query', 'formData', 'bodyState', 'signal', 'outcome', WITH_PARAMS] as const;

/**
 * Gives a handler the object that `page.on('request')` does, wherever that tells the truth: a Playwright route holds it, unchanged.
 * Private API: one `Request` object for routes and events. Held by e2e/conformance/native-routes, "gets Playwright's
 * own request".
 */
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
