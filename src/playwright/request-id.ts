import type { BrowserContext, Request } from '@playwright/test';
import { privateApiGone } from './private-api';

/**
 * What stands for an object on Playwright's server side, which is out of reach for a remote browser.
 * Private API: `_connection.toImpl()`. Held by e2e/conformance/relays and e2e/conformance/senders.
 */
export function serverSideOf<Impl>(object: object): Impl | undefined {
  try {
    return (Reflect.get(object, '_connection') as { toImpl(object: object): Impl }).toImpl(object);
  } catch {
    return undefined;
  }
}

export function hasRequestIds(context: BrowserContext): boolean {
  return serverSideOf(context) !== undefined;
}

/**
 * The id by which Chromium's DevTools know a request. All hops of a redirect share it.
 * Private API: the server side's `InterceptableRequest`. Held by e2e/conformance/senders, "from two pages get their own
 * mocks".
 */
export function requestIdOf(native: Request): string | undefined {
  const request = serverSideOf<object>(native);
  if (!request) return undefined;
  const link = Object.getOwnPropertySymbols(request).find(({ description }) => description === 'InterceptableRequest');
  // Playwright empties the link once a request's frame or worker has gone.
  const intercepted = link && (Reflect.get(request, link) as { _requestId?: string } | undefined);
  if (!link || (intercepted && intercepted._requestId === undefined))
    throw privateApiGone('InterceptableRequest._requestId', 'to tell requests apart');
  return intercepted?._requestId;
}
