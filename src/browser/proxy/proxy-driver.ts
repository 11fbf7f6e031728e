import type { Outline } from '../../matchers/url';
import type { MockEntry } from '../../router/mock-entry';
import { evictFromMemory } from '../chromium/caches';
import type { Driver, DriverParts } from '../driver';
import { EVERY_URL } from '../outlines';
import { MockRoutes } from '../playwright-routes/mock-routes';
import { BrowserCache } from './browser-cache';
import type { ContextProxy } from './context-proxy';
import { ProxyHolder } from './proxy-holder';
import { ProxyPairing } from './proxy-pairing';
import { SharedWorkers } from './shared-workers';

/**
 * The context sends all of its traffic to a proxy of ours, so the browser intercepts nothing and its cache stays on.
 * Playwright's routes come in for two things alone: to mark each request with its sender, once a mock is narrowed to
 * one, and to give the mocks their place among the user's own routes, once there is one of those.
 */
export class ProxyDriver implements Driver {
  readonly pairing: ProxyPairing;
  readonly #parts: DriverParts;
  readonly #workers: SharedWorkers;
  readonly #cache: BrowserCache;
  readonly #holder: ProxyHolder;
  readonly #mockRoutes: MockRoutes;
  #mocksMeetRequests: 'nowhere yet' | 'at the proxy' | 'at routes' = 'nowhere yet';

  constructor(parts: DriverParts, proxy: ContextProxy) {
    this.#parts = parts;
    this.#workers = new SharedWorkers(parts.targets);
    this.#cache = new BrowserCache(parts, this.#workers);
    this.pairing = new ProxyPairing(parts, this.#workers);
    this.#holder = new ProxyHolder(parts, proxy, { pairing: this.pairing, cache: this.#cache, workers: this.#workers });
    this.#mockRoutes = new MockRoutes(parts, this.pairing, this.#holder);
  }

  start(): Promise<unknown> {
    const { routes } = this.#parts;
    const watching = this.#workers.watch(() => {
      if (routes.areInstalled) this.#cache.turnOff().catch(() => {});
    });
    return Promise.all([watching, routes.haveNativeRoutes ? this.beforeNativeRoute() : undefined]);
  }

  cover(mock: MockEntry): Promise<unknown> {
    const pending = [this.#cover(mock.matcher.outlines ?? [EVERY_URL]), this.#cache.cover(mock)];
    if (isNarrowedToSender(mock)) pending.push(this.#mockRoutes.guard());
    return Promise.all([...pending, evictFromMemory(this.#parts, mock)]);
  }

  coverAll(): Promise<unknown> {
    return this.#cover([EVERY_URL]);
  }

  /** Every socket comes to the proxy anyway. */
  async coverSockets(): Promise<void> {}

  /** Only a route of ours can take a place in the order of the user's, so from now on routes take the mocks. */
  beforeNativeRoute(): Promise<unknown> {
    const pending = [this.#mockRoutes.guard()];
    if (this.#mocksMeetRequests === 'at the proxy') pending.push(this.#mockRoutes.cover([EVERY_URL]));
    this.#mocksMeetRequests = 'at routes';
    return Promise.all(pending);
  }

  /** The proxy hears of a request with no word from its page, so a page that is slow to answer hides nothing. */
  catchUp(): Promise<unknown> {
    return this.#parts.rollCall.catchUp(() => true);
  }

  /** A context that Playwright reuses has no proxy of ours, so there are no pages to keep from real hosts. */
  async leavePages(): Promise<void> {}

  unwrap(): void {
    this.#workers.stop();
  }

  async stop(): Promise<void> {
    this.#holder.stop();
  }

  async #cover(outlines: Outline[]): Promise<unknown> {
    if (this.#mocksMeetRequests === 'at routes') return this.#mockRoutes.cover(outlines);
    this.#mocksMeetRequests = 'at the proxy';
    return undefined;
  }
}

function isNarrowedToSender({ definition, matcher }: MockEntry): boolean {
  return definition.page !== undefined || matcher.asksOf('resourceType');
}
