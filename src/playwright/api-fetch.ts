import { type APIRequestContext, request } from '@playwright/test';
import { overrideMethod } from './override-method';
import { unattributed } from './step';

export type ApiFetch = APIRequestContext['fetch'];

/** Wraps `fetch`, through which `get()` and its kin go too. Returns what undoes it. */
export function wrapApiFetch(client: APIRequestContext, wrap: (fetch: ApiFetch) => ApiFetch): () => void {
  return overrideMethod(client, 'fetch', wrap);
}

/** Playwright's own method, which no later wrapper sees. */
const newContext = request.newContext.bind(request);

export function newApiContext(options: Parameters<typeof newContext>[0]): Promise<APIRequestContext> {
  return unattributed(() => newContext(options));
}
