import { askLeave } from './consult';
import { identityNow } from './identity';

/** The part of an interceptor of `@mswjs/interceptors` that MSW 2 and nock 14 listen to. */
interface Interceptor {
  on(event: 'request', listener: typeof onRequest): unknown;
  on(event: 'response', listener: typeof onResponse): unknown;
  off?(event: string, listener: unknown): unknown;
}

/**
 * The interceptor of `fetch` keeps itself under a global symbol while it is on, which older releases make anew. No other needs
 * watching: those of `node:http`, and all of MSW 3's, take a request at its socket, after the hook.
 */
const KEY = Symbol.for('fetch-interceptor');
const NAMES = /^fetch(-interceptor)?$/;
const PASSED_THROUGH = 1;

const told = new WeakSet<Request>();

/**
 * What the app's own MSW or nock answers never reaches the hook. This has the test told of each such request.
 * Private API: the global of MSW's `fetch` interceptor. Held by e2e/server/beside-msw.
 */
export function watchOtherInterceptors(): void {
  for (const key of Object.getOwnPropertySymbols(globalThis)) {
    if (NAMES.test(key.description ?? '')) listen(Reflect.get(globalThis, key));
  }
  if (KEY in globalThis) return;
  // An app may start its interceptor while it serves this very request, as from a layout of Next.js.
  const set = (value: unknown): void => {
    Object.defineProperty(globalThis, KEY, { value, configurable: true, writable: true, enumerable: true });
    listen(value);
  };
  Object.defineProperty(globalThis, KEY, { set, configurable: true });
}

/** One that has been turned off and on again has lost its listeners. */
function listen(candidate: unknown): void {
  const interceptor = candidate as Interceptor | undefined;
  if (typeof interceptor?.on !== 'function') return;
  interceptor.off?.('request', onRequest);
  interceptor.off?.('response', onResponse);
  interceptor.on('request', onRequest);
  interceptor.on('response', onResponse);
}

/** A handler that fails a request gives no response. */
function onRequest(event: { request: Request; controller?: { handled?: Promise<void>; readyState?: number } }): void {
  const { request, controller } = event;
  void controller?.handled?.then(() => (controller.readyState === PASSED_THROUGH ? undefined : tell(request)));
}

/** The interceptor waits for this, so the test knows before the app does. */
async function onResponse(event: { request: Request; response: Response; isMockedResponse: boolean }): Promise<void> {
  if (event.isMockedResponse) await tell(event.request, event.response);
}

async function tell(request: Request, response?: Response): Promise<void> {
  const identity = identityNow();
  if (!identity || identity.refusal || told.has(request)) return;
  told.add(request);
  const headers = [...request.headers].flat();
  const reporter = await askLeave(identity, 'shadowed', new URL(request.url), request.method, headers).catch(() => {});
  if (response) reporter?.head(response.status, response.statusText, [...response.headers].flat());
  reporter?.error("the app's own interceptor answered it");
}
