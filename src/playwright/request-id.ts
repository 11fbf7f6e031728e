import type { BrowserContext, Request } from '@playwright/test';

interface Intercepted {
  request: ServerRequest;
  _requestId: string;
}

interface Manager {
  _networkManager?: { _requestIdToRequest: Map<string, Intercepted> };
}

interface ServerRequest {
  frame(): { _page: { delegate: Manager } } | null;
  serviceWorker(): Manager | null;
}

/** What stands for an object on Playwright's server side, which is out of reach for a remote browser. */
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

/** The id by which Chromium's DevTools know a request. All hops of a redirect share it. */
export function requestIdOf(native: Request): string | undefined {
  const request = serverSideOf<ServerRequest>(native);
  if (!request) return undefined;
  const link = Object.getOwnPropertySymbols(request).find(({ description }) => description === 'InterceptableRequest');
  if (link) return (Reflect.get(request, link) as Intercepted | undefined)?._requestId;
  // An older Playwright links them only the other way, and only while the request lasts.
  const manager = (request.serviceWorker() ?? request.frame()?._page.delegate)?._networkManager;
  return [...(manager?._requestIdToRequest.values() ?? [])].findLast((one) => one.request === request)?._requestId;
}
