import type { EventEmitter } from 'node:events';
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

const noted = new WeakMap<ServerRequest, string | undefined>();

function linkOf(request: ServerRequest): symbol | undefined {
  return Object.getOwnPropertySymbols(request).find(({ description }) => description === 'InterceptableRequest');
}

/** An older Playwright links them only the other way, and only while the request lasts. */
function lookUp(request: ServerRequest): string | undefined {
  const manager = (request.serviceWorker() ?? request.frame()?._page.delegate)?._networkManager;
  return [...(manager?._requestIdToRequest.values() ?? [])].findLast((one) => one.request === request)?._requestId;
}

/** Notes each id as its request starts, since one that is aborted may have ended before we hear of it. Returns what stops that. */
export function noteRequestIds(context: BrowserContext): () => void {
  const server = serverSideOf<EventEmitter>(context);
  const note = (request: ServerRequest): void => {
    if (!linkOf(request)) noted.set(request, lookUp(request));
  };
  server?.on('request', note);
  return () => server?.off('request', note);
}

/** The id by which Chromium's DevTools know a request. All hops of a redirect share it. */
export function requestIdOf(native: Request): string | undefined {
  const request = serverSideOf<ServerRequest>(native);
  if (!request) return undefined;
  const link = linkOf(request);
  if (link) return (Reflect.get(request, link) as Intercepted | undefined)?._requestId;
  return noted.get(request) ?? lookUp(request);
}
