import type { APIRequestContext } from '@playwright/test';
import { overrideMethod } from './override-method';

export type ApiFetch = APIRequestContext['fetch'];

/** Wraps `fetch`, through which `get()` and its kin go too. Returns what undoes it. */
export function wrapApiFetch(client: APIRequestContext, wrap: (fetch: ApiFetch) => ApiFetch): () => void {
  return overrideMethod(client, 'fetch', wrap);
}
