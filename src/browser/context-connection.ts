import type { BrowserContext, Page } from '@playwright/test';
import type { RequestData } from '../http/request-data';
import type { Outline } from '../matchers/url';
import { beforeClose } from '../playwright/before-close';
import { browserNameOf } from '../playwright/browser-name';
import { isReused } from '../playwright/context-options';
import { undoAll } from '../playwright/override-method';
import { hasRequestIds } from '../playwright/request-id';
import { observeRouteMethods } from '../playwright/route-methods';
import { unattributed } from '../playwright/step';
import type { Exchange } from '../router/exchange';
import type { MockEntry } from '../router/mock-entry';
import type { Router } from '../router/router';
import type { SocketRouter } from '../router/socket-router';
import type { AssetCache } from './assets/asset-cache';
import { liftFence, raiseFence } from './route/fence';
import { BrowserCache } from './proxy/browser-cache';
import { BrowserUpstream } from './browser-upstream';
import { DevToolsHolder } from './route/devtools/devtools-holder';
import { type Target, Targets, withSession } from './chromium/targets';
import { silencePages } from './closing-pages';
import type { DriverParts, Holder, HolderMaker } from './driver';
import { Escapes } from './route/escapes';
import { watchMswWorker } from './msw-worker';
import { EVERY_URL } from './outlines';
import { KeptByRoutes } from './route/id-pairing';
import { Pairing } from './proxy/proxy-pairing';
import { Preflights } from './preflights';
import { RepeatedHeaders } from './playwright-routes/repeated-headers';
import { RequestWatcher } from './reports/request-watcher';
import { RouteDriver } from './playwright-routes/mock-routes';
import { Senders, tellsSendersApart } from './unreported-senders';
import { reportUnroutedSockets, routeSockets } from './connect-socket';
import { watchWorkerUpdates } from './route/workers/worker-updates';

const NO_CACHE = "Outside Chromium, cacheAssets keeps nothing unless networkDriver is 'proxy'.";

interface ContextConnectionOptions {
  router: Router;
  sockets: SocketRouter;
  assets?: AssetCache;
  /** Set when the context's traffic goes through our proxy. */
  proxied?: HolderMaker;
  /** Set with server mocking. `prefixes` are how the URLs that get tagged start. */
  identity?: { prefixes: string[]; tag(data: RequestData): RequestData };
}

/** Connects one browser context to the router, intercepting no sooner and no more than it must. */
export class ContextConnection {
  readonly #parts: DriverParts;
  readonly #options: ContextConnectionOptions;
  readonly #watcher: RequestWatcher;
  readonly #routes: RouteDriver;
  readonly #targets: Targets | undefined;
  readonly #cdp: DevToolsHolder | undefined;
  readonly #holder: Holder | undefined;
  readonly #escapes: Escapes | undefined;
  readonly #undo: (() => void)[] = [];
  #holderHasMocks = false;
  #isFenced = false;
  #sockets: Promise<unknown> | undefined;
  #state: 'running' | 'stopped' | 'context closed' = 'running';

  constructor(context: BrowserContext, options: ContextConnectionOptions) {
    const { router, sockets, identity, proxied } = options;
    const isChromium = browserNameOf(context) === 'chromium';
    const tag = (data: RequestData): RequestData => identity?.tag(data) ?? data;
    const upstream = new BrowserUpstream(context, tag);
    const senders = new Senders(context, router, isChromium);
    const hasIds = isChromium && !proxied && hasRequestIds(context);
    const keys = hasIds ? 'ids' : isChromium ? 'marks' : 'marks of first hops';
    const parts: DriverParts = {
      context,
      router,
      sockets,
      tag,
      upstream,
      senders,
      assets: options.assets,
      pairing: new Pairing({ context, log: router.log, senders, keys, isProxied: proxied !== undefined }),
      kept: hasIds ? new KeptByRoutes() : undefined,
      cache: new BrowserCache(context, router, this.#turnCacheOff),
      preflights: new Preflights(router, upstream),
      repeated: new RepeatedHeaders(),
      isReplaced: false,
    };
    this.#parts = parts;
    this.#options = options;
    this.#watcher = new RequestWatcher(context, router, parts.pairing);
    this.#targets = isChromium ? new Targets(context) : undefined;
    this.#escapes = proxied ? undefined : new Escapes(parts, isChromium);
    this.#cdp = this.#targets && this.#escapes && new DevToolsHolder(parts, this.#targets, this.#escapes);
    this.#holder = proxied?.(parts) ?? this.#cdp;
    this.#routes = new RouteDriver(parts, this.#holder);
    this.#routes.list.takesMocks = !proxied || this.#routes.list.hasNativeRoutes;
    parts.preflights.areGrantedByPlaywright = this.#routes.list.hasLeftover;
    this.#undo.push(
      observeRouteMethods(context, {
        adding: (url) => this.#beforeNativeRoute(url),
        isOurs: (handler) => this.#routes.list.has(handler),
        cleared: () => this.#routes.list.nativeRoutesCleared(),
      }),
    );
    // Firefox drops a closing context's routes and proxy while its pages still run.
    if (browserNameOf(context) === 'firefox') this.#undo.push(beforeClose(context, () => silencePages(context)));
    if (this.#cdp) this.#undo.push(watchWorkerUpdates(context, router));
    context.once('close', this.#onClose);
    const { rollCall } = parts.pairing;
    const awaitsXhr = (page: Page): boolean =>
      [...router.log.unfinished].some((one) => one.page === page && one.resourceType === 'xhr');
    // A proxy hears of a request with no word from its page.
    const catchUp = (): Promise<unknown> => rollCall.catchUp(proxied ? () => true : awaitsXhr);
    router.catchUps.add(catchUp);
    this.#undo.push(rollCall.watchDialogs(), watchMswWorker(context, router), () => router.catchUps.delete(catchUp));
  }

  /** Starts what the options and the mocks so far call for. */
  async start(): Promise<void> {
    const { router, sockets, identity, assets } = this.#options;
    const { context } = this.#parts;
    const screensAll = router.screensUnmatched;
    const tagged = identity?.prefixes.map((start) => ({ start, within: '' })) ?? [];
    const pending: unknown[] = [this.#watchTargets()];
    if (isReused(context)) pending.push(liftFence(context));
    if (this.#options.proxied && this.#routes.list.hasNativeRoutes) pending.push(this.#markAll());
    if (!this.#holder) pending.push(this.#useRoutes(tagged));
    else if (identity) pending.push(this.#holder.watch(...tagged));
    if (assets && !this.#holder) router.problems.warn(NO_CACHE);
    else if (assets) pending.push(this.#cdp?.watchAssets());
    if (screensAll) pending.push(this.#cover([EVERY_URL]));
    pending.push(...router.stack.map((mock) => this.intercept(mock)));
    if (screensAll || sockets.mocks.length > 0) pending.push(this.interceptSockets());
    await Promise.all(pending);
  }

  /** Makes sure that the requests which a mock may match reach the router. */
  async intercept(mock: MockEntry): Promise<void> {
    if (this.#state !== 'running') return;
    const { cache } = this.#parts;
    const pending = [this.#cover(mock.matcher.outlines ?? [EVERY_URL])];
    if (this.#options.proxied) pending.push(cache.cover(mock));
    if (!this.#routes.list.takesMocks && tellsSendersApart(mock)) pending.push(this.#markAll());
    if (this.#targets && this.#routes.list.isInstalled) pending.push(cache.evictFor(mock));
    await Promise.all(pending);
  }

  async interceptSockets(): Promise<void> {
    const { router, sockets, proxied } = this.#options;
    if (this.#state !== 'running' || proxied) return;
    const { context } = this.#parts;
    if (!this.#sockets) this.#undo.push(reportUnroutedSockets(context, sockets));
    this.#sockets ??= Promise.all([
      routeSockets(context, sockets, router.problems, () => this.#state !== 'stopped' && !router.closed),
      this.#cdp?.guardWorkerSockets(),
    ]);
    await this.#sockets;
  }

  /** To be called before Playwright takes back the context that it gave a test. */
  async leavePages(): Promise<void> {
    const { context, router } = this.#parts;
    const hasMocked = router.mocks.length > 0 || router.screensUnmatched || this.#sockets !== undefined;
    this.#isFenced = this.#state === 'running' && hasMocked && isReused(context);
    if (this.#isFenced) await raiseFence(context, this.#cdp, this.#sockets !== undefined);
  }

  /** Takes its wrappers off the context, so that the next connection's do not pile up on them. It goes on intercepting. */
  unwrap(): void {
    undoAll(this.#undo.splice(0))();
  }

  /** For when the next connection has started. What the mocks still hold is aborted, as the stop would set it free. */
  async giveWay(): Promise<void> {
    const { context, router } = this.#parts;
    this.#parts.isReplaced = true;
    await router.giveUp((exchange) => exchange.context === context);
    await this.stop();
  }

  /** A context that is still open is left as it was found. */
  async stop(): Promise<void> {
    const { context, cache, senders } = this.#parts;
    const isOpen = this.#state === 'running';
    this.#state = 'stopped';
    this.unwrap();
    context.off('close', this.#onClose);
    senders.stop();
    this.#escapes?.stop();
    if (isOpen) {
      await this.#routes.list.stop({ keepCacheOff: cache.staysOff });
      this.#watcher.stop();
    }
    await (this.#isFenced ? this.#cdp?.closePagesWorkers() : this.#holder?.stop());
  }

  async #cover(outlines: Outline[]): Promise<void> {
    if (this.#routes.list.takesMocks) return this.#useRoutes(outlines);
    this.#holderHasMocks = true;
    await this.#holder?.watch(...outlines);
  }

  async #useRoutes(outlines: Outline[]): Promise<void> {
    if (outlines.length === 0) return;
    this.#parts.pairing.routesHoldRequests = true;
    const { list } = this.#routes;
    const pending: unknown[] = [];
    // With no holder, only the guard can send the preflights that Playwright has granted.
    if (this.#parts.router.screensUnmatched || !this.#holder) pending.push(list.guard());
    pending.push(...outlines.map((outline) => list.cover(outline)), this.#holder?.watch(...outlines));
    await this.#installing(pending);
    // Playwright offers no route a beacon that its page has given up, and the browser sends it once that page closes.
    const unless = ({ ended, data }: Exchange): boolean => ended && !list.nativeMayTake(data.url);
    this.#parts.pairing.afterRoutes = { kind: 'release', unless };
  }

  #markAll(): Promise<void> {
    this.#routes.marksAll = true;
    this.#parts.pairing.routesHoldRequests = true;
    return this.#installing([this.#routes.list.guard()]);
  }

  /** With any route, Playwright pauses every request and grants every preflight. */
  async #installing(pending: unknown[]): Promise<void> {
    this.#parts.preflights.areGrantedByPlaywright = true;
    this.#escapes?.routeAdded();
    await Promise.all([...pending, this.#cdp?.watchBodies()]);
    this.#parts.pairing.routesAreFirst = true;
  }

  /** A route does not do that for a shared worker, so what the cache has is thrown away too. */
  readonly #turnCacheOff = async (): Promise<void> => {
    const { context, senders } = this.#parts;
    const [page] = senders.hasSharedWorker || !this.#routes.list.isInstalled ? context.pages() : [];
    const pending: unknown[] = [];
    if (page && this.#targets)
      pending.push(withSession(context, page, (own) => unattributed(() => own.send('Network.clearBrowserCache'))));
    pending.push(this.#routes.list.turnCacheOff());
    await this.#installing(pending);
  };

  /** Only a route of ours can take a place in the order of the user's, so from now on routes take the mocks. */
  async #beforeNativeRoute(url: Parameters<BrowserContext['route']>[0]): Promise<void> {
    const { list } = this.#routes;
    const pending: Promise<void>[] = [];
    if (this.#options.proxied) pending.push(this.#markAll());
    if (this.#holderHasMocks) pending.push(this.#useRoutes([EVERY_URL]));
    this.#holderHasMocks = false;
    list.takesMocks = true;
    list.nativeRouteAdded(url);
    await Promise.all(pending);
  }

  async #watchTargets(): Promise<void> {
    const targets = this.#targets;
    if (!targets) return;
    this.#undo.push(targets.watch((target) => void this.#onTarget(target, { isNew: true })));
    await Promise.all([targets.ready, ...targets.open.map((target) => this.#onTarget(target, { isNew: false }))]);
  }

  async #onTarget(target: Target, age: { isNew: boolean }): Promise<void> {
    if (target.type !== 'shared_worker') return;
    this.#parts.senders.sharedWorkers.add(target.url);
    if (this.#routes.list.isInstalled && this.#options.proxied) this.#parts.cache.turnOff().catch(() => {});
    await this.#cdp?.coverSharedWorker(target, age).catch(() => {});
  }

  readonly #onClose = (): void => {
    this.#state = 'context closed';
  };
}
