import type { Page } from '@playwright/test';
import type { Outline } from '../../matchers/url';
import { isReused } from '../../playwright/context-options';
import { undoAll } from '../../playwright/override-method';
import type { MockEntry } from '../../router/mock-entry';
import { evictFromMemory } from '../chromium/caches';
import { keepBodies } from '../chromium/keep-bodies';
import type { Driver, DriverParts } from '../driver';
import { EVERY_URL } from '../outlines';
import { MockRoutes } from '../playwright-routes/mock-routes';
import { DevToolsHolder } from './devtools/devtools-holder';
import { Escapes } from './escapes';
import { liftFence, raiseFence } from './fence';
import { IdPairing } from './id-pairing';
import { reportUnroutedSockets, routeSockets } from './page-sockets';
import { chromiumKeys, NO_KEYS } from './request-keys';
import { watchWorkerUpdates } from './workers/worker-updates';

const NO_CACHE = "Outside Chromium, cacheAssets keeps nothing unless networkDriver is 'proxy'.";

/**
 * The default driver. Requests meet the mocks at Playwright's routes. In Chromium, DevTools lies beneath those, for what
 * a route cannot see, such as the target of a redirect, or cannot do, such as a stream.
 */
export class RouteDriver implements Driver {
  readonly pairing: IdPairing;
  readonly #parts: DriverParts;
  readonly #mockRoutes: MockRoutes;
  readonly #escapes: Escapes;
  /** Undefined outside Chromium. */
  readonly #devTools: DevToolsHolder | undefined;
  readonly #listeners: (() => void)[] = [];
  #socketsCovered: Promise<unknown> | undefined;
  #isFenced = false;
  #isStopped = false;

  constructor(parts: DriverParts) {
    const { context, targets } = parts;
    this.#parts = parts;
    this.pairing = new IdPairing(parts, targets ? chromiumKeys(context) : NO_KEYS);
    this.#escapes = new Escapes(parts);
    this.#devTools = targets && new DevToolsHolder(parts, targets, this.pairing, this.#escapes);
    this.#mockRoutes = new MockRoutes(parts, this.pairing, this.#devTools);
  }

  start(tagged: Outline[]): Promise<unknown> {
    const { context, router, assets } = this.#parts;
    const devTools = this.#devTools;
    if (!devTools) {
      if (assets) router.problems.warn(NO_CACHE);
      return this.#route(tagged);
    }
    const sharedWorkers = devTools.watchSharedWorkers();
    this.#listeners.push(sharedWorkers.stop, watchWorkerUpdates(context, router));
    const pending = [sharedWorkers.ready];
    if (isReused(context)) pending.push(liftFence(context));
    if (tagged.length > 0) pending.push(devTools.watch(...tagged));
    if (assets) pending.push(devTools.watchAssets());
    return Promise.all(pending);
  }

  async cover(mock: MockEntry): Promise<void> {
    await Promise.all([this.#route(mock.matcher.outlines ?? [EVERY_URL]), evictFromMemory(this.#parts, mock)]);
    if (mock.definition.onlyWatches) await Promise.all(this.#parts.context.pages().map(keepBodies));
  }

  coverAll(): Promise<unknown> {
    return this.#route([EVERY_URL]);
  }

  coverSockets(): Promise<unknown> {
    if (this.#socketsCovered) return this.#socketsCovered;
    const { context, sockets, router } = this.#parts;
    const isActive = (): boolean => !this.#isStopped && !router.closed;
    this.#listeners.push(reportUnroutedSockets(context, sockets));
    this.#socketsCovered = Promise.all([
      routeSockets(context, sockets, router.problems, isActive),
      this.#devTools?.guardWorkerSockets(),
    ]);
    return this.#socketsCovered;
  }

  /** The mocks are on routes already, so the user's takes its place among those. */
  async beforeNativeRoute(): Promise<void> {}

  /** A page answers nothing during a synchronous XHR, and a mock may be holding that. */
  catchUp(): Promise<unknown> {
    const { router, rollCall } = this.#parts;
    const awaitsXhr = (page: Page): boolean =>
      [...router.log.unfinished].some((one) => one.page === page && one.resourceType === 'xhr');
    return rollCall.catchUp(awaitsXhr);
  }

  async leavePages(): Promise<void> {
    const { context, router } = this.#parts;
    const hasSockets = this.#socketsCovered !== undefined;
    const hasMocked = router.mocks.length > 0 || router.policy.screens || hasSockets;
    this.#isFenced = hasMocked && isReused(context);
    if (this.#isFenced) await raiseFence(context, this.#devTools, hasSockets);
  }

  unwrap(): void {
    undoAll(this.#listeners.splice(0))();
  }

  async stop(): Promise<void> {
    this.#isStopped = true;
    this.#escapes.stop();
    // A fence stays up until the next test lifts it.
    if (this.#isFenced) await this.#devTools?.closePagesWorkers();
    else await this.#devTools?.stop();
  }

  async #route(outlines: Outline[]): Promise<void> {
    if (outlines.length === 0) return;
    const devTools = this.#devTools;
    // The guard applies strict mode. Without DevTools, it also has to send the preflights that Playwright has granted.
    const needsGuard = this.#parts.router.policy.screens || !devTools;
    const guarding = needsGuard ? this.#mockRoutes.guard() : undefined;
    const covering = this.#mockRoutes.cover(outlines);
    this.#escapes.routeAdded();
    await Promise.all([guarding, covering, devTools?.watchBeneathRoutes(outlines)]);
  }
}
