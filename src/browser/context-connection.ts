import { setImmediate as nextTurn } from 'node:timers/promises';
import type { BrowserContext } from '@playwright/test';
import type { RequestData } from '../http/request-data';
import { beforeClose } from '../playwright/before-close';
import { browserNameOf } from '../playwright/browser-name';
import { undoAll } from '../playwright/override-method';
import { observeRouteMethods } from '../playwright/route-methods';
import type { MockEntry } from '../router/mock-entry';
import type { Router } from '../router/router';
import type { SocketRouter } from '../router/socket-router';
import type { AssetCache } from './assets/asset-cache';
import { BrowserUpstream } from './browser-upstream';
import { Targets } from './chromium/targets';
import { silencePages } from './closing-pages';
import type { Driver, DriverMaker, DriverParts } from './driver';
import { watchMswWorker } from './msw-worker';
import { watchPassedOnTypes } from './passed-on-type';
import { RepeatedHeaders } from './playwright-routes/repeated-headers';
import { RouteList } from './playwright-routes/route-list';
import { Preflights } from './preflights';
import { RequestWatcher } from './reports/request-watcher';
import { RollCall } from './reports/roll-call';
import { UnreportedSenders } from './unreported-senders';

interface ConnectionOptions {
  router: Router;
  sockets: SocketRouter;
  makeDriver: DriverMaker;
  assets?: AssetCache;
  /** Set with server mocking. `prefixes` are how the URLs that get tagged start. */
  identity?: { prefixes: string[]; tag(data: RequestData): RequestData };
}

/** Connects one browser context to the router, from the start of its driver to the end. */
export class ContextConnection {
  readonly #options: ConnectionOptions;
  readonly #parts: DriverParts;
  readonly #driver: Driver;
  readonly #watcher: RequestWatcher;
  readonly #wrappers: (() => void)[];
  #isReplaced = false;
  #isRunning = true;

  constructor(context: BrowserContext, options: ConnectionOptions) {
    this.#options = options;
    this.#parts = this.#partsFor(context);
    this.#driver = options.makeDriver(this.#parts);
    this.#watcher = new RequestWatcher(context, options.router, this.#driver.pairing);
    this.#wrappers = this.#wrap();
    context.once('close', this.#onClose);
  }

  /** Starts what the options and the mocks so far call for. */
  async start(): Promise<void> {
    const { router, sockets, identity } = this.#options;
    const tagged = identity?.prefixes.map((start) => ({ start, within: '' })) ?? [];
    const pending = [this.#driver.start(tagged)];
    if (router.policy.screens) pending.push(this.#driver.coverAll());
    pending.push(...router.stack.map((mock) => this.intercept(mock)));
    if (router.policy.screens || sockets.mocks.length > 0) pending.push(this.interceptSockets());
    await Promise.all(pending);
  }

  async intercept(mock: MockEntry): Promise<void> {
    if (this.#isRunning) await this.#driver.cover(mock);
  }

  async interceptSockets(): Promise<void> {
    if (this.#isRunning) await this.#driver.coverSockets();
  }

  async leavePages(): Promise<void> {
    if (this.#isRunning) await this.#driver.leavePages();
  }

  /** Takes its wrappers off the context, so that the next connection's do not pile up on them. It goes on intercepting. */
  unwrap(): void {
    undoAll(this.#wrappers.splice(0))();
    this.#driver.unwrap();
  }

  /** For when the next connection has started. What the mocks still hold is aborted, as the stop would set it free. */
  async giveWay(): Promise<void> {
    const { context, router, rollCall } = this.#parts;
    this.#isReplaced = true;
    // A request that waits only for its report has yet to meet the mocks, and is no mock's to lose.
    await rollCall.settleAll();
    await nextTurn();
    await router.giveUp((exchange) => exchange.context === context);
    await this.stop();
  }

  /** A context that is still open is left as it was found. */
  async stop(): Promise<void> {
    const { context, senders, routes } = this.#parts;
    const isOpen = this.#isRunning;
    this.#isRunning = false;
    this.unwrap();
    context.off('close', this.#onClose);
    senders.stop();
    if (isOpen) {
      await routes.stop();
      this.#watcher.stop();
    }
    await this.#driver.stop();
  }

  #partsFor(context: BrowserContext): DriverParts {
    const { router, sockets, assets, identity } = this.#options;
    const tag = (data: RequestData): RequestData => identity?.tag(data) ?? data;
    const upstream = new BrowserUpstream(context, tag);
    const routes = new RouteList(context);
    return {
      context,
      router,
      sockets,
      assets,
      tag,
      upstream,
      routes,
      rollCall: new RollCall(context, router.log),
      senders: new UnreportedSenders(context, router),
      preflights: new Preflights(router, upstream, routes),
      repeated: new RepeatedHeaders(),
      targets: browserNameOf(context) === 'chromium' ? new Targets(context) : undefined,
      isReplaced: () => this.#isReplaced,
    };
  }

  /** Returns what undoes each part of it. */
  #wrap(): (() => void)[] {
    const { context, router, routes, rollCall } = this.#parts;
    const catchUp = (): Promise<unknown> => this.#driver.catchUp();
    router.catchUps.add(catchUp);
    const wrappers = [
      () => router.catchUps.delete(catchUp),
      observeRouteMethods(context, {
        adding: (url) => {
          const prepared = this.#driver.beforeNativeRoute();
          routes.nativeRouteAdded(url);
          return prepared;
        },
        isOurs: (handler) => routes.has(handler),
        cleared: () => routes.nativeRoutesCleared(),
      }),
      rollCall.watchDialogs(),
      watchMswWorker(context, router),
      watchPassedOnTypes(context, router),
    ];
    // Firefox drops a closing context's routes and proxy while its pages still run.
    if (browserNameOf(context) === 'firefox') wrappers.push(beforeClose(context, () => silencePages(context)));
    return wrappers;
  }

  readonly #onClose = (): void => {
    this.#isRunning = false;
  };
}
