import { KNOCK_PATH, PROXY_HEADER } from '../../wire';
import { greet } from '../greeting';
import { currentIdentity, parseIdentity } from '../identity';

type Handler = (this: unknown, request: Request, ...rest: unknown[]) => unknown;
type Serve = (...args: unknown[]) => { reload?: Serve };

/** Makes `Bun.serve` or `Deno.serve` run each request under the identity in its header. */
export function tagServedRequests(runtime: object): void {
  const serve = Reflect.get(runtime, 'serve') as Serve;
  const value: Serve = (...args) => {
    const server = serve.apply(runtime, args.map(tagHandlersIn));
    const { reload } = server;
    if (reload)
      Reflect.defineProperty(server, 'reload', {
        value: (options: unknown) => reload.call(server, tagHandlersIn(options)),
        configurable: true,
      });
    return server;
  };
  if (!Reflect.set(runtime, 'serve', value)) Object.defineProperty(runtime, 'serve', { value });
}

/** An argument is a handler, or options with a `fetch`, a `handler` or `routes`. */
function tagHandlersIn(given: unknown): unknown {
  if (typeof given === 'function') return tagged(given as Handler);
  if (typeof given !== 'object' || given === null) return given;
  const options = given as Record<string, unknown>;
  const changed = Object.create(
    Object.getPrototypeOf(options),
    Object.getOwnPropertyDescriptors(options),
  ) as typeof options;
  const set = (name: string, value: unknown): unknown =>
    Object.defineProperty(changed, name, { value, enumerable: true });
  for (const name of ['fetch', 'handler']) {
    if (typeof options[name] === 'function') set(name, tagged((options[name] as Handler).bind(options)));
  }
  if (options.routes) set('routes', tagRoutes(options.routes));
  return changed;
}

/** A route is a handler, an object of handlers by method, or a fixed response. */
function tagRoutes(routes: unknown): unknown {
  if (typeof routes === 'function') return tagged(routes as Handler);
  if (Object.getPrototypeOf(routes ?? 0) !== Object.prototype) return routes;
  return Object.fromEntries(Object.entries(routes as object).map(([key, route]) => [key, tagRoutes(route)]));
}

function tagged(handler: Handler): Handler {
  return function underIdentity(request, ...rest) {
    const header = request.headers.get(PROXY_HEADER);
    const identity = header ? parseIdentity(header) : undefined;
    const proceed = (): unknown =>
      currentIdentity.run(identity, () => handler.call(this, identity ? withoutIdentity(request) : request, ...rest));
    if (!identity) return proceed();
    const { host, port } = new URL(request.url);
    const serve = request.url.endsWith(KNOCK_PATH) ? (): Response => new Response(null, { status: 204 }) : proceed;
    return greet(identity, host, Number(port))?.then(serve) ?? serve();
  };
}

/** An app that forwards its incoming headers must not hand the token to a third party. */
function withoutIdentity(request: Request): Request {
  try {
    request.headers.delete(PROXY_HEADER);
    return request;
  } catch {
    // Deno's are immutable.
    const headers = new Headers([...request.headers].filter(([name]) => name !== PROXY_HEADER));
    return Object.defineProperty(request, 'headers', { value: headers });
  }
}
