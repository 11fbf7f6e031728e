import { errors } from '@playwright/test';
import { maskUrl } from '../../http/masking/masker';
import type { RequestData } from '../../http/request-data';

/**
 * A timeout has the class that it has in Playwright, by which a handler tells it from other failures.
 * `inPlaywright` is how Playwright's own `route.fetch()` would word it, for an adopted route.
 */
export function couldNotFetch(
  { method, url }: RequestData,
  reason: string,
  { cause, isTimeout, inPlaywright = reason }: { cause?: unknown; isTimeout?: boolean; inPlaywright?: string },
): Error {
  const message = `Could not fetch ${method} ${maskUrl(url)}: ${reason}`;
  const error = isTimeout ? new errors.TimeoutError(message) : new Error(message, { cause });
  playwrightWordings.set(error, `route.fetch: ${inPlaywright}`);
  return error;
}

/** The message that Playwright would have given for each of those errors. */
export const playwrightWordings = new WeakMap<object, string>();
