import type { BrowserContext } from '@playwright/test';
import type { RequestData } from '../http/request-data';
import type { Outline } from '../matchers/url';
import { browserNameOf } from '../playwright/browser-name';
import { undoAll } from '../playwright/override-method';
import { observeRouteMethods } from '../playwright/route-methods';
import type { Exchange } from '../router/exchange';
import type { MockEntry } from '../router/mock-entry';
import type { Router } from '../router/router';
import type { SocketRouter } from '../router/socket-router';
import { BrowserUpstream } from './browser-upstream';
import { CdpDriver } from './cdp/cdp-driver';
import { FetchSession } from './cdp/fetch-session';
import { silenceClosingPages } from './closing-pages';
import type { LowerDriver, LowerDriverMaker } from './driver-context';
import { HandOver } from './hand-over';
import { EVERY_URL } from './outlines';
import { RequestWatcher } from './request-watcher';
import { RouteDriver } from './route/route-driver';
import { reportUnroutedSockets, routeSockets } from './socket-driver';

interface ContextDriverOptions {
  router: Router;
  sockets: SocketRouter;
  preferCdp: boolean;
  /** Set when the context's traffic goes through our proxy. */
  proxied?: LowerDriverMaker;
  /** Set with server mocking. `prefixes` are how the URLs that get tagged start. */
  identity?: { prefixes: string[]; tag(data: RequestData): RequestData };
}

/** Connects one browser context to the router, intercepting no sooner and no more than it must. */
export class ContextDriver {
  readonly #context: BrowserContext;
  readonly #options: ContextDriverOptions;
  readonly #watcher: RequestWatcher;
  readonly #routes: RouteDriver;
  readonly #lower: LowerDriver | undefined;
  readonly #handOver: HandOver | undefined;
  readonly #undo: (() => void)[] = [];
  /** Who takes the mocks. A lower driver that has taken none is `idle`. */
  #mocksGoTo: 'routes' | 'lower' | 'idle';
  #sockets: Promise<void> | undefined;
  #state: 'running' | 'stopped' | 'context closed' = 'running';

  constructor(context: BrowserContext, options: ContextDriverOptions) {
    const { router, sockets, identity, proxied, preferCdp } = options;
    this.#context = context;
    this.#options = options;
    const hasLower = proxied !== undefined || FetchSession.isAvailable(context);
    const handOver = hasLower ? new HandOver((...outlines) => this.#lower!.pause(...outlines)) : undefined;
    this.#handOver = handOver;
    this.#watcher = new RequestWatcher(context, router.log, handOver, proxied ? 'from the proxy' : 'from the browser');
    const tag = (data: RequestData): RequestData => identity?.tag(data) ?? data;
    const native = { route: context.route.bind(context), unroute: context.unroute.bind(context) };
    const shared = {
      context,
      router,
      sockets,
      native,
      tag,
      watcher: this.#watcher,
      upstream: new BrowserUpstream(context, tag),
    };
    this.#lower = handOver && (proxied?.(shared, handOver) ?? new CdpDriver(shared, handOver));
    this.#mocksGoTo = hasLower && (proxied || preferCdp) ? 'idle' : 'routes';
    this.#routes = new RouteDriver(shared, handOver);
    this.#undo.push(
      observeRouteMethods(context, {
        adding: () => this.#beforeNativeRoute(),
        holdsRequests: () => this.#routes.isInstalled,
        cleared: () => Promise.all([this.#lower?.restore?.(), this.#routes.restore()]),
      }),
    );
    if (browserNameOf(context) === 'firefox') this.#undo.push(silenceClosingPages(context));
    context.once('close', this.#onClose);
    if (!hasLower) router.log.on('response', this.#reportEscapedHop);
  }

  /** Starts what the options and the mocks so far call for. */
  async start(): Promise<void> {
    const { router, sockets, identity } = this.#options;
    const strict = router.policy.action !== 'passthrough';
    const tagged = identity?.prefixes.map((start) => ({ start, within: '' })) ?? [];
    const pending: Promise<unknown>[] = [];
    if (!this.#lower) pending.push(...tagged.map((outline) => this.#routes.cover(outline)));
    else if (this.#mocksGoTo !== 'routes' || identity) pending.push(this.#lower.pause(...tagged));
    if (strict) pending.push(this.#interceptEverything(), this.#screenWorkerSockets());
    pending.push(...router.stack.map((mock) => this.intercept(mock)));
    if (strict || sockets.mocks.length > 0) pending.push(this.interceptSockets());
    await Promise.all(pending);
  }

  /** Makes sure that the requests which a mock may match reach the router. */
  async intercept(mock: MockEntry): Promise<void> {
    if (this.#state !== 'running') return;
    if (this.#mocksGoTo === 'routes') return this.#useRoutes(mock.matcher.outlines ?? [EVERY_URL]);
    this.#mocksGoTo = 'lower';
    await this.#lower?.cover(mock);
  }

  async interceptSockets(): Promise<void> {
    const { router, sockets, proxied } = this.#options;
    if (this.#state !== 'running' || proxied) return;
    this.#sockets ??= routeSockets(
      this.#context,
      sockets,
      router.problems,
      () => this.#state !== 'stopped' && !router.closed,
    );
    await this.#sockets;
  }

  /** A context that is still open is left as it was found. */
  async stop(): Promise<void> {
    const isOpen = this.#state === 'running';
    this.#state = 'stopped';
    undoAll(this.#undo)();
    this.#context.off('close', this.#onClose);
    if (isOpen) {
      await this.#routes.stop();
      this.#watcher.stop();
    }
    await this.#lower?.stop();
  }

  async #interceptEverything(): Promise<void> {
    if (this.#mocksGoTo === 'routes') return this.#useRoutes([EVERY_URL]);
    this.#mocksGoTo = 'lower';
    await this.#lower?.pause(EVERY_URL);
  }

  async #screenWorkerSockets(): Promise<void> {
    const { sockets, router, proxied } = this.#options;
    if (proxied) return;
    this.#undo.push(reportUnroutedSockets(this.#context, sockets));
    if (router.policy.action === 'fail' && this.#lower instanceof CdpDriver) {
      await this.#lower.guardWorkerSockets((url) => sockets.screenWorkers(url));
    }
  }

  async #useRoutes(outlines: Outline[]): Promise<void> {
    if (outlines.length === 0) return;
    const pending = outlines.map((outline) => this.#routes.cover(outline));
    if (this.#lower) pending.push(this.#lower.pause(...outlines));
    await Promise.all(pending);
    this.#handOver?.routesInstalled();
  }

  async #beforeNativeRoute(): Promise<void> {
    // A native route turns the cache off anyway, and only a route of ours can take a place in their order.
    const switched = this.#useRoutes(this.#mocksGoTo === 'lower' ? [EVERY_URL] : []);
    this.#mocksGoTo = 'routes';
    this.#routes.nativeRouteAdded();
    await switched;
  }

  readonly #onClose = (): void => {
    this.#state = 'context closed';
  };

  readonly #reportEscapedHop = async (exchange: Exchange): Promise<void> => {
    const { router } = this.#options;
    if (exchange.context !== this.#context || exchange.routed || !exchange.redirectedFrom) return;
    const { data, redirectedFrom } = exchange;
    const wanted = redirectedFrom.walk.followUp || router.hasMockFor(data.url, data.method);
    await router.noteEscaped(exchange);
    if (!wanted && !exchange.unmatched) return;
    router.problems.warn(
      `${exchange.label} escaped the mocks and went to the network: it is the target of a redirect, ` +
        'which only Chromium lets us intercept. Mock the URL that redirects with the final response instead, or set networkDriver to "proxy".',
    );
  };
}
