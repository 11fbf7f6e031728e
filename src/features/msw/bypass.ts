import { AsyncLocalStorage } from 'node:async_hooks';

/**
 * What `bypass()` adds to a request's `accept` header. MSW's own interceptor takes it off again.
 * Private API: this marker. Held by e2e/features/msw.
 */
const MARKER = /(,\s*)?msw\/passthrough/;

/** Gives the headers that tie a request to the test, if its URL is the app's. */
export type Identify = (url: string) => Record<string, string>;

const resolving = new AsyncLocalStorage<Identify>();
let isWrapped = false;

export function isBypassed(accept: string | null | undefined): accept is string {
  return MARKER.test(accept ?? '');
}

/** Undefined if the marker was all of it. */
export function withoutMarker(accept: string): string | undefined {
  return accept.replace(MARKER, '') || undefined;
}

/** Runs a resolver, whose `fetch(bypass(request))` then leaves as it would from MSW. */
export function withBypass<Result>(identify: Identify, resolve: () => Result): Result {
  if (!isWrapped) {
    const { fetch } = globalThis;
    globalThis.fetch = (input, init) => fetch(input instanceof Request ? asSent(input) : input, init);
    isWrapped = true;
  }
  return resolving.run(identify, resolve);
}

function asSent(request: Request): Request {
  const identify = resolving.getStore();
  const accept = request.headers.get('accept');
  if (!identify || !isBypassed(accept)) return request;
  const headers = new Headers(request.headers);
  const rest = withoutMarker(accept);
  if (rest) headers.set('accept', rest);
  else headers.delete('accept');
  for (const [name, value] of Object.entries(identify(request.url))) headers.set(name, value);
  return new Request(request, { headers });
}
