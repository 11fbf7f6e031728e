import { type HeaderList, headerValue } from '../../http/headers';
import { isFeed } from '../../http/raw-response';
import { isRedirect } from '../../http/redirects';
import type { RequestData } from '../../http/request-data';
import { browserNameOf } from '../../playwright/browser-name';
import type { Exchange } from '../../router/exchange';
import type { ResponseHead } from '../../router/exchange-facts';
import type { MockEntry } from '../../router/mock-entry';
import { unlessLate } from '../../time/patience';
import { CACHE_PATIENCE, clearHttpCache } from '../chromium/caches';
import type { DriverParts } from '../driver';
import { isMemoryCached } from '../reports/request-account';
import type { SharedWorkers } from './shared-workers';

/**
 * Chromium never finishes a `no-store` response to `fetch` that the page does not read. Its cache takes each line of a header
 * by itself, and the page takes them joined, where this `no-store` is only part of a quoted value.
 * Private API: that reading of the header. Held by e2e/conformance/as-the-browser, "a reply that the page never reads".
 */
const FOR_THE_CACHE_ALONE = ['no-cache, routewright="', 'no-store', '"'];

/**
 * The browser's cache lies ahead of the proxy, so what it answers meets no mock. It stays on until it may hold something
 * that a mock has a say in.
 */
export class BrowserCache {
  readonly #parts: DriverParts;
  readonly #workers: SharedWorkers;
  /** The method of each URL that it may hold. */
  readonly #cached = new Map<string, string>();
  /** Set when the context had pages before we came. */
  readonly #holdsUnknown: boolean;

  constructor(parts: DriverParts, workers: SharedWorkers) {
    this.#parts = parts;
    this.#workers = workers;
    this.#holdsUnknown = parts.context.pages().length > 0;
  }

  /**
   * Playwright turns the HTTP cache off while a route exists, but not for shared workers.
   * So clear it as well, or a worker would get a cached response in place of a new mock.
   */
  async turnOff(): Promise<void> {
    const { context, routes, targets } = this.#parts;
    const mayServeWorker = this.#workers.haveStarted || !routes.areInstalled;
    const clearing = targets && mayServeWorker ? clearHttpCache(context) : undefined;
    await unlessLate(Promise.all([clearing, routes.turnCacheOff()]), CACHE_PATIENCE);
  }

  /** For a new mock. */
  async cover(mock: MockEntry): Promise<unknown> {
    return this.#mayHoldMatchOf(mock) ? this.turnOff() : undefined;
  }

  /**
   * Says whether a mock may want the next request for what a real server has answered. Whatever the headers say of
   * freshness, the browser uses it again for Back and for `force-cache`.
   */
  noteReal(exchange: Exchange, data: RequestData, answered: HeaderList): boolean {
    const { url, method } = data;
    if (!isStored(data, answered) && !this.#keepsAnyway(exchange)) return false;
    const isWanted = servedFor(method).some((one) => this.#parts.router.hasMockFor(url, one));
    if (!isWanted) this.#cached.set(url, method);
    return isWanted;
  }

  /** Keeps a response from being used again. Resolves to the lines of the `cache-control` that it needs for that, if any. */
  async keepOut(exchange: Exchange, head: ResponseHead): Promise<string[] | undefined> {
    if (this.#keepsAnyway(exchange)) await this.#turnOffFor(exchange);
    if (!isStored(exchange.data, head.headers)) return undefined;
    if (!hasReadableCacheControl(exchange, head)) return this.#noStoreFor(exchange, head);
    await this.#turnOffFor(exchange);
    return undefined;
  }

  #mayHoldMatchOf({ matcher }: MockEntry): boolean {
    if (this.#holdsUnknown) return true;
    const mayMatch = (url: string, method: string): boolean =>
      servedFor(method).some((one) => matcher.mayMatchUnasked(url, one));
    if ([...this.#cached].some(([url, method]) => mayMatch(url, method))) return true;
    return this.#parts.router.log.exchanges.some((one) => this.#keepsAnyway(one) && mayMatch(one.data.url, 'GET'));
  }

  #noStoreFor({ native }: Exchange, { headers }: ResponseHead): string[] {
    if (browserNameOf(this.#parts.context) !== 'chromium') return ['no-store'];
    const mayGoUnread = native?.resourceType() === 'fetch' && !isFeed(headerValue(headers, 'content-type'));
    return mayGoUnread ? FOR_THE_CACHE_ALONE : ['no-store'];
  }

  #turnOffFor({ outcome }: Exchange): Promise<void> {
    if (outcome !== 'passthrough') this.#parts.routes.keepsCacheOff = true;
    return this.turnOff();
  }

  /** Unless its cache is off, Firefox gives a page's font to the next page whatever the headers say. */
  #keepsAnyway({ context, resourceType }: Exchange): boolean {
    if (resourceType !== 'font' || context !== this.#parts.context) return false;
    return browserNameOf(context) === 'firefox';
  }
}

/** What a script could read is left as it was given. */
function hasReadableCacheControl({ resourceType, native }: Exchange, { status, headers }: ResponseHead): boolean {
  // Turning the cache off does not reach a shared worker, so its header has to change all the same.
  if (!native) return false;
  if (resourceType === 'document' || isMemoryCached(resourceType) || isRedirect(status)) return false;
  return headerValue(headers, 'cache-control') !== undefined;
}

function servedFor(method: string): string[] {
  return method === 'GET' ? ['GET', 'HEAD'] : [method];
}

function isStored({ method, headers }: RequestData, answered: HeaderList): boolean {
  if (/\bno-store\b/i.test(headerValue(answered, 'cache-control') ?? '')) return false;
  // The page that a form has posted to is kept, for Back.
  const isFormPost = method === 'POST' && 'upgrade-insecure-requests' in headers;
  return method === 'GET' || isFormPost;
}
