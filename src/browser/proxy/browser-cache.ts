import type { BrowserContext, CDPSession } from '@playwright/test';
import { type HeaderList, headerValue, withoutHeaders } from '../../http/headers';
import { isFeed } from '../../http/raw-response';
import { isRedirect } from '../../http/redirects';
import type { RequestData } from '../../http/request-data';
import { browserNameOf } from '../../playwright/browser-name';
import { unattributed } from '../../playwright/step';
import type { Exchange } from '../../router/exchange';
import type { ResponseHead } from '../../router/exchange-facts';
import type { MockEntry } from '../../router/mock-entry';
import type { Router } from '../../router/router';
import { unlessLate } from '../../time/patience';
import { framesOf, withSession } from '../chromium/targets';
import { isMemoryCached } from '../reports/request-account';

/** A page that waits for a navigation or a synchronous XHR takes the order only afterwards, but ahead of its next request. */
const PATIENCE = 1000;

/**
 * Keeps the browser's cache, where it lies ahead of the holder, from standing between a request and its mock.
 * It stays on until it may hold something that a mock has a say in.
 */
export class BrowserCache {
  /** Set once it may hold a mock's reply. */
  staysOff = false;
  readonly turnOff: () => Promise<unknown>;
  readonly #context: BrowserContext;
  readonly #router: Router;
  /** The method of each URL that it may hold. */
  readonly #cached = new Map<string, string>();
  /** Set when the context had pages before we came. */
  readonly #holdsUnknown: boolean;

  constructor(context: BrowserContext, router: Router, turnOff: () => Promise<unknown>) {
    this.#context = context;
    this.#router = router;
    this.turnOff = () => unlessLate(turnOff(), PATIENCE);
    this.#holdsUnknown = context.pages().length > 0;
  }

  async cover({ matcher }: MockEntry): Promise<void> {
    const mayMatch = ([url, method]: [string, string]): boolean =>
      servedFor(method).some((one) => matcher.mayMatchUnasked(url, one));
    const isKeptFont = (one: Exchange): boolean => this.#keepsAnyway(one) && mayMatch([one.data.url, 'GET']);
    if (this.#holdsUnknown || [...this.#cached].some(mayMatch) || this.#router.log.exchanges.some(isKeptFont))
      await this.turnOff();
  }

  /** Even with its cache off, a page in Chromium uses an asset that it has loaded again. Turning it off anew makes it forget them. */
  async evictFor({ matcher }: MockEntry): Promise<void> {
    const mayMatch = ({ context, resourceType, data }: Exchange): boolean =>
      context === this.#context && isMemoryCached(resourceType) && matcher.mayMatchUnasked(data.url, data.method);
    if (!this.#router.log.exchanges.some(mayMatch)) return;
    const evict = (own: CDPSession): Promise<unknown> =>
      unattributed(() => own.send('Network.setCacheDisabled', { cacheDisabled: true }));
    await unlessLate(
      Promise.all(framesOf(this.#context).map((frame) => withSession(this.#context, frame, evict))),
      PATIENCE,
    );
  }

  /**
   * Says whether a mock may want the next request for what a real server has answered. Whatever the headers say of
   * freshness, the browser uses it again for Back and for `force-cache`.
   */
  noteReal(exchange: Exchange, data: RequestData, answered: HeaderList = []): boolean {
    const { url, method } = data;
    if (!isStored(data, answered) && !this.#keepsAnyway(exchange)) return false;
    const isWanted = servedFor(method).some((one) => this.#router.hasMockFor(url, one));
    if (!isWanted) this.#cached.set(url, method);
    return isWanted;
  }

  /** Keeps a response from being used again. True if it has to say `no-store` for that: what a script could read is left as given. */
  async keepOut(exchange: Exchange, { status, headers }: ResponseHead): Promise<boolean> {
    const { resourceType, data, native, outcome } = exchange;
    if (this.#keepsAnyway(exchange)) await this.#turnOffFor(outcome);
    if (!isStored(data, headers)) return false;
    // Turning the cache off does not reach a shared worker.
    const isReadable = native && resourceType !== 'document' && !isMemoryCached(resourceType) && !isRedirect(status);
    if (!isReadable || headerValue(headers, 'cache-control') === undefined) return true;
    await this.#turnOffFor(outcome);
    return false;
  }

  #turnOffFor(outcome: Exchange['outcome']): Promise<unknown> {
    this.staysOff ||= outcome !== 'passthrough';
    return this.turnOff();
  }

  /** Unless its cache is off, Firefox gives a page's font to the next page whatever the headers say. */
  #keepsAnyway({ context, resourceType }: Exchange): boolean {
    return resourceType === 'font' && context === this.#context && browserNameOf(context) === 'firefox';
  }
}

/**
 * Chromium never finishes a `no-store` response to `fetch` that the page does not read. Its cache takes each line of a header
 * by itself, and the page takes them joined, where this `no-store` is only part of a quoted value.
 */
const FOR_THE_CACHE_ALONE = ['no-cache, routewright="', 'no-store', '"'];

/** The lines of a `cache-control` that keeps a response from being stored. */
export function unstoredAs({ native, context }: Exchange, headers: HeaderList): string[] {
  const isFetch = native?.resourceType() === 'fetch' && browserNameOf(context!) === 'chromium';
  return isFetch && !isFeed(headerValue(headers, 'content-type')) ? FOR_THE_CACHE_ALONE : ['no-store'];
}

export function unstored(headers: HeaderList, lines = ['no-store']): HeaderList {
  return [
    ...withoutHeaders(headers, 'cache-control'),
    ...lines.map((line): HeaderList[number] => ['cache-control', line]),
  ];
}

function servedFor(method: string): string[] {
  return method === 'GET' ? ['GET', 'HEAD'] : [method];
}

function isStored({ method, headers }: RequestData, answered: HeaderList): boolean {
  const isKept = method === 'GET' || (method === 'POST' && 'upgrade-insecure-requests' in headers);
  return isKept && !/\bno-store\b/i.test(headerValue(answered, 'cache-control') ?? '');
}
