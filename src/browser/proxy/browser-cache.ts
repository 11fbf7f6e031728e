import { type HeaderList, headerValue, withoutHeaders } from '../../http/headers';
import type { RawResponse } from '../../http/raw-response';
import type { RequestData } from '../../http/request-data';
import { unattributed } from '../../playwright/step';
import type { Exchange } from '../../router/exchange';
import type { ResponseHead } from '../../router/exchange-facts';
import type { MockEntry } from '../../router/mock-entry';
import { isMemoryCached } from '../browser-response';
import type { DriverContext } from '../driver-context';
import { mayMatchAny } from '../outlines';

/** A route that changes nothing is enough to turn the cache off. */
const NOTHING = /^(?<routewright>)$/;

/**
 * Keeps the browser's cache, which a proxy never hears of, from standing between a request and its mock.
 * The cache stays on until it holds, or is about to hold, something that a mock has a say in.
 */
export class BrowserCache {
  readonly #shared: DriverContext;
  readonly #cachedUrls = new Set<string>();
  /** Set when the context had pages before we came. */
  readonly #holdsUnknown: boolean;
  #holdsMocked = false;
  #turnedOff: Promise<unknown> | undefined;

  constructor(shared: DriverContext) {
    this.#shared = shared;
    this.#holdsUnknown = shared.context.pages().length > 0;
  }

  async cover({ matcher }: MockEntry): Promise<void> {
    if (this.#holdsUnknown || mayMatchAny(matcher, this.#cachedUrls)) await this.#turnOff();
  }

  /** Returns a promise if the browser must not have this real response yet. */
  noteReal(data: RequestData, head: ResponseHead): Promise<void> | undefined {
    if (data.method !== 'GET' || forbidsStoring(head) || this.#turnedOff) return undefined;
    const isStored = head.headers.some(([name]) => /^(cache-control|expires|last-modified|etag)$/.test(name));
    // An image or a script is used again within its page whatever its headers say.
    const isData = /json|html|event-stream|text\/plain/.test(headerValue(head.headers, 'content-type') ?? 'json');
    if (!isStored && isData && ![300, 301, 308, 410].includes(head.status)) return undefined;
    this.#cachedUrls.add(data.url);
    return this.#shared.router.hasMockFor(data.url, 'GET') ? this.#turnOff() : undefined;
  }

  /** The headers with which a mock's reply does not outlive the mock. What a script could read of them is left as given. */
  async headersFor({ resourceType, data }: Exchange, { headers }: RawResponse): Promise<HeaderList> {
    if (data.method !== 'GET' || forbidsStoring({ headers })) return headers;
    if (isMemoryCached(resourceType) || headerValue(headers, 'cache-control') === undefined) {
      return [...withoutHeaders(headers, 'cache-control'), ['cache-control', 'no-store']];
    }
    this.#holdsMocked = true;
    await this.#turnOff();
    return headers;
  }

  async restore(): Promise<void> {
    if (!this.#turnedOff) return;
    this.#turnedOff = undefined;
    await this.#turnOff();
  }

  /** A cache that holds a mock's reply stays off. */
  async stop(): Promise<void> {
    if (!this.#turnedOff || this.#holdsMocked) return;
    await unattributed(() => this.#shared.native.unroute(NOTHING)).catch(() => {});
  }

  async #turnOff(): Promise<void> {
    this.#turnedOff ??= unattributed(() => this.#shared.native.route(NOTHING, (route) => route.fallback())).catch(
      () => {},
    );
    await this.#turnedOff;
  }
}

function forbidsStoring({ headers }: { headers: HeaderList }): boolean {
  return /\bno-store\b/i.test(headerValue(headers, 'cache-control') ?? '');
}
