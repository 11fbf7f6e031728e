import { type APIRequestContext, request } from '@playwright/test';
import { overrideMethod } from './override-method';
import { privateApiGone } from './private-api';
import { unattributed } from './step';

export type ApiFetch = APIRequestContext['fetch'];

/**
 * Wraps `fetch`, through which `get()` and its kin go too. Returns what undoes it.
 * Private API: `get()` calling `fetch()`. Held by e2e/conformance/identity, "one mock answers the browser and the
 * server".
 */
export function wrapApiFetch(client: APIRequestContext, wrap: (fetch: ApiFetch) => ApiFetch): () => void {
  if (!callsFetch(client)) throw privateApiGone('get() that calls fetch()', "to see an API context's requests");
  return overrideMethod(client, 'fetch', wrap);
}

/** Tries the method on a stand-in, which sends nothing. */
function callsFetch(client: APIRequestContext): boolean {
  let isCalled = false;
  const standIn = { fetch: (): boolean => (isCalled = true) };
  (Object.getPrototypeOf(client) as APIRequestContext).get.call(standIn, '').catch(() => {});
  return isCalled;
}

const ownCalls = new WeakSet<object>();

/** Marks the options of a `fetch` that we make for a mock, and not the test. */
export function asOwnCall<Options extends object>(options: Options): Options {
  ownCalls.add(options);
  return options;
}

export function isOwnCall(options: object): boolean {
  return ownCalls.has(options);
}

/** Playwright's own method, which no later wrapper sees. */
const newContext = request.newContext.bind(request);

export function newApiContext(options: Parameters<typeof newContext>[0]): Promise<APIRequestContext> {
  return unattributed(() => newContext(options));
}
