import { types } from 'node:util';
import type { BrowserContext, Route } from '@playwright/test';
import type { Outline } from '../../matchers/url';
import { earlierRoutes, sinkRoute } from '../../playwright/route-methods';
import { unattributed } from '../../playwright/step';
import { EVERY_URL, Outlines, toRegExp } from '../outlines';

type Handler = (route: Route) => Promise<void>;
/** Playwright's own methods, past any wrapper. */
type NativeRouting = Pick<BrowserContext, 'route' | 'unroute'>;

/** A route that matches nothing is enough to turn the cache off. */
const NOTHING = /^(?<routewright>)$/;

/** Those of every network, as the last one's routes are still there when the next takes a context over. */
const ourPatterns = new WeakSet([NOTHING]);

/** The contexts that an earlier network has left such a route on, as their cache may hold its replies. */
const keptOff = new WeakSet<BrowserContext>();

/**
 * Our places in a context's list of routes: a few broad ones on top, however many mocks there are, and a guard beneath
 * the user's. None is removed while the test runs, as that would free the requests which it holds.
 */
export class RouteList {
  /** Whether the mocks meet requests here, and not at the holder. */
  takesMocks = false;
  readonly #context: BrowserContext;
  readonly #native: NativeRouting;
  readonly #handlers: { top: Handler; guard: Handler };
  readonly #routes: { pattern: RegExp; handler: Handler }[] = [];
  /** What our routes above the user's newest one cover. */
  #onTop = new Outlines();
  #ofUser: unknown[];
  #installed: Promise<unknown> = Promise.resolve();

  constructor(context: BrowserContext, handlers: { top: Handler; guard: Handler }) {
    this.#context = context;
    this.#native = { route: context.route.bind(context), unroute: context.unroute.bind(context) };
    this.#handlers = handlers;
    this.#ofUser = earlierRoutes(context, (url) => ourPatterns.has(url as RegExp));
  }

  get isInstalled(): boolean {
    return this.#routes.length > 0;
  }

  get hasNativeRoutes(): boolean {
    return this.#ofUser.length > 0;
  }

  get hasLeftover(): boolean {
    return keptOff.has(this.#context);
  }

  get hasGuard(): boolean {
    return this.has(this.#handlers.guard);
  }

  /** Puts a route for these URLs on top, unless one is there. Playwright has it at once, as with `page.route`. */
  cover(outline: Outline): Promise<unknown> {
    const added = this.#onTop.add(outline);
    return added ? this.#add(toRegExp(added), this.#handlers.top) : this.#installed;
  }

  guard(): Promise<unknown> {
    if (this.hasGuard) return this.#installed;
    const added = this.#add(toRegExp(EVERY_URL), this.#handlers.guard);
    sinkRoute(this.#context, this.#handlers.guard);
    return added;
  }

  turnCacheOff(): Promise<unknown> {
    return this.isInstalled ? this.#installed : this.#add(NOTHING, this.#handlers.top);
  }

  nativeRouteAdded(url: unknown): void {
    this.#ofUser.push(url);
    this.#onTop = new Outlines();
  }

  /** A glob cannot match a URL that lacks one of its plain words. */
  nativeMayTake(url: string): boolean {
    const hasWords = (glob: string): boolean =>
      glob
        .replaceAll(/\{.*\}|^[^*]*\/\/[^/]*/g, '*')
        .match(/(?<=\/)[a-z-]+(?=\/|$)/g)
        ?.every((word) => url.includes(word)) ?? true;
    return this.#ofUser.some((match) =>
      types.isRegExp(match) ? url.search(match) >= 0 : typeof match !== 'string' || hasWords(match),
    );
  }

  nativeRoutesCleared(): void {
    this.#ofUser = [];
  }

  has(handler: unknown): boolean {
    return this.#routes.some((route) => route.handler === handler);
  }

  async stop({ keepCacheOff }: { keepCacheOff: boolean }): Promise<void> {
    const needsRoute = keepCacheOff && !keptOff.has(this.#context);
    if (needsRoute) keptOff.add(this.#context);
    const kept = needsRoute ? [unattributed(() => this.#native.route(NOTHING, () => {}))] : [];
    const removals = this.#routes.map(({ pattern, handler }) =>
      unattributed(() => this.#native.unroute(pattern, handler)),
    );
    await Promise.allSettled([this.#installed, ...kept, ...removals]);
  }

  #add(pattern: RegExp, handler: Handler): Promise<unknown> {
    ourPatterns.add(pattern);
    this.#routes.push({ pattern, handler });
    return (this.#installed = unattributed(() => this.#native.route(pattern, handler)));
  }
}
