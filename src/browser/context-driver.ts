import type { BrowserContext } from '@playwright/test';
import type { RequestData } from '../http/request-data';
import type { Outline, UrlMatcher } from '../matchers/url';
import { undoAll } from '../playwright/override-method';
import { observeRouteMethods } from '../playwright/route-methods';
import type { Exchange } from '../router/exchange';
import type { Router } from '../router/router';
import type { SocketRouter } from '../router/socket-router';
import { BrowserUpstream } from './browser-upstream';
import { CdpDriver } from './cdp/cdp-driver';
import { FetchSession } from './cdp/fetch-session';
import { HandOver } from './hand-over';
import { EVERY_URL } from './outlines';
import { RequestWatcher } from './request-watcher';
import { RouteDriver } from './route/route-driver';
import { reportUnroutedSockets, routeSockets } from './socket-driver';

interface ContextDriverOptions {
  router: Router;
  sockets: SocketRouter;
  preferCdp: boolean;

  /** Set with server mocking. `prefixes` are how the URLs that get tagged start. */
  identity?: { prefixes: string[]; tag(data: RequestData): RequestData };
}

/** Connects one browser context to the router, intercepting no sooner and no more than it must. */
export class ContextDriver {
  readonly #context: BrowserContext;
  readonly #options: ContextDriverOptions;
  readonly #watcher: RequestWatcher;
  readonly #routes: RouteDriver;
  readonly #cdp: CdpDriver | undefined;
  readonly #handOver: HandOver | undefined;
  readonly #undo: (() => void)[] = [];
  #cdpAlone: boolean;
  #mockedByCdp = false;
  #sockets: Promise<void> | undefined;
  #closed = false;
  #stopped = false;

  constructor(context: BrowserContext, options: ContextDriverOptions) {
    const { router, identity } = options;
    this.#context = context;
    this.#options = options;
    const hasDevTools = FetchSession.isAvailable(context);
    this.#handOver = hasDevTools ? new HandOver((...outlines) => this.#cdp!.pause(...outlines)) : undefined;
    this.#watcher = new RequestWatcher(context, router.log, this.#handOver);
    const tag = (data: RequestData): RequestData => identity?.tag(data) ?? data;
    const shared = {
      context,
      router,
      watcher: this.#watcher,
      upstream: new BrowserUpstream(context, tag),
      tag,
    };
    this.#cdp = this.#handOver && new CdpDriver(shared, this.#handOver);
    this.#cdpAlone = options.preferCdp && this.#cdp !== undefined;
    const native = { route: context.route.bind(context), unroute: context.unroute.bind(context) };
    this.#routes = new RouteDriver(shared, native, this.#handOver);
    this.#undo.push(
      observeRouteMethods(context, {
        adding: () => this.#beforeNativeRoute(),
        holdsRequests: () => this.#routes.isInstalled,
        cleared: () => this.#routes.restore(),
      }),
    );
    context.once('close', this.#onClose);
    if (!this.#cdp) router.log.on('response', this.#reportEscapedHop);
  }

  /** Starts what the options and the mocks so far call for. */
  async start(): Promise<void> {
    const { router, sockets, identity } = this.#options;
    const strict = router.policy.action !== 'passthrough';
    const tagged = identity?.prefixes.map((start) => ({ start, within: '' })) ?? [];
    const pending: Promise<unknown>[] = [];
    if (!this.#cdp) pending.push(...tagged.map((outline) => this.#routes.cover(outline)));
    else if (this.#cdpAlone || identity) pending.push(this.#cdp.pause(...tagged));
    if (strict) pending.push(this.intercept(undefined), this.#screenWorkerSockets());
    pending.push(...router.stack.map((mock) => this.intercept(mock.matcher.url)));
    if (strict || sockets.mocks.length > 0) pending.push(this.interceptSockets());
    await Promise.all(pending);
  }

  /** Makes sure that requests for this URL, or for any, reach the router. */
  async intercept(url: UrlMatcher | undefined): Promise<void> {
    if (this.#closed) return;
    if (this.#cdpAlone) this.#mockedByCdp = true;
    await (this.#cdpAlone ? this.#cdp?.cover(url) : this.#useRoutes(url?.outline ?? EVERY_URL));
  }

  async interceptSockets(): Promise<void> {
    if (this.#closed) return;
    const { router, sockets } = this.#options;
    await (this.#sockets ??= routeSockets(
      this.#context,
      sockets,
      router.problems,
      () => !this.#stopped && !router.closed,
    ));
  }

  /** A context that is still open is left as it was found. */
  async stop(): Promise<void> {
    this.#stopped = true;
    undoAll(this.#undo)();
    this.#context.off('close', this.#onClose);
    if (!this.#closed) {
      await this.#routes.stop();
      this.#watcher.stop();
    }
    await this.#cdp?.stop();
  }

  async #screenWorkerSockets(): Promise<void> {
    const { sockets, router } = this.#options;
    this.#undo.push(reportUnroutedSockets(this.#context, sockets));
    if (router.policy.action === 'fail') await this.#cdp?.guardWorkerSockets((url) => sockets.screenWorkers(url));
  }

  async #useRoutes(outline: Outline): Promise<void> {
    await Promise.all([this.#routes.cover(outline), this.#cdp?.pause(outline)]);
    this.#handOver?.routesInstalled();
  }

  async #beforeNativeRoute(): Promise<void> {
    // A native route turns the cache off anyway, and only a route of ours can take a place in their order.
    const switching = this.#cdpAlone && this.#mockedByCdp;
    this.#cdpAlone = false;
    const switched = switching ? this.#useRoutes(EVERY_URL) : undefined;
    this.#routes.nativeRouteAdded();
    await switched;
  }

  readonly #onClose = (): void => void (this.#closed = true);

  readonly #reportEscapedHop = async (exchange: Exchange): Promise<void> => {
    const { router } = this.#options;
    if (exchange.context !== this.#context || exchange.routed || !exchange.redirectedFrom) return;
    const { data, redirectedFrom } = exchange;
    const wanted = redirectedFrom.walk.followUp || router.hasMockFor(data.url, data.method);
    await router.noteEscaped(exchange);
    if (!wanted && !exchange.unmatched) return;
    router.problems.warn(
      `${exchange.label} escaped the mocks and went to the network: it is the target of a redirect, ` +
        'which only Chromium lets us intercept. Mock the URL that redirects with the final response instead.',
    );
  };
}
