import { types } from 'node:util';
import type { Browser, BrowserContext, Request, Route } from '@playwright/test';
import type { Outline } from '../../matchers/url';
import { browserNameOf } from '../../playwright/browser-name';
import { earlierRoutes, sinkRoute } from '../../playwright/route-methods';
import { unattributed } from '../../playwright/step';
import { EVERY_URL, Outlines, toRegExp } from '../outlines';

type Handler = (route: Route) => Promise<void>;
/** A route on `top` takes the mocks, the `guard` what is left, and one that matches `nowhere` only turns the cache off. */
type Place = 'top' | 'guard' | 'nowhere';
/** Playwright's own methods, past any wrapper. */
type NativeRouting = Pick<BrowserContext, 'route' | 'unroute'>;

/** A route that matches nothing is enough to turn the cache off. */
const NOTHING = /^(?<routewright>)$/;

/** Those of every network, as the last one's routes are still there when the next takes a context over. */
const ourPatterns = new WeakSet([NOTHING]);

/** The contexts that an earlier network has left such a route on, as their cache may hold its replies. */
const keptOff = new WeakSet<BrowserContext>();

/** Once a context has closed with a route on it, stock Firefox pauses the requests of every later one too. */
const routedFirefoxes = new WeakSet<Browser>();

/**
 * Our places in a context's list of routes: a few broad ones on top, however many mocks there are, and a guard beneath
 * the user's. None is removed while the test runs, as that would free the requests which it holds.
 */
export class RouteList {
  /** Set once the browser's cache may hold a mock's reply. A route then outlasts us, to keep that cache off. */
  keepsCacheOff = false;
  readonly #context: BrowserContext;
  readonly #native: NativeRouting;
  readonly #routes: { place: Place; pattern: RegExp; handler: Handler }[] = [];
  /** What our routes above the user's newest one cover. */
  #onTop = new Outlines();
  #nativeUrls: unknown[];
  #installed: Promise<unknown> = Promise.resolve();
  #areInForce = false;

  constructor(context: BrowserContext) {
    this.#context = context;
    this.#native = { route: context.route.bind(context), unroute: context.unroute.bind(context) };
    this.#nativeUrls = earlierRoutes(context, (url) => ourPatterns.has(url as RegExp));
  }

  get areInstalled(): boolean {
    return this.#routes.length > 0;
  }

  /** Set once the browser has taken the first up. From then on, Playwright pauses each request before it reports it. */
  get areInForce(): boolean {
    return this.#areInForce;
  }

  /** Whether requests meet the mocks at the routes, and not first at the holder. */
  get haveMocks(): boolean {
    return this.#has('top');
  }

  get haveMocksInForce(): boolean {
    return this.#areInForce && this.haveMocks;
  }

  get haveGuard(): boolean {
    return this.#has('guard');
  }

  get haveNativeRoutes(): boolean {
    return this.#nativeUrls.length > 0;
  }

  /** While a context has any route, Playwright grants every CORS preflight without asking the server. */
  get grantPreflights(): boolean {
    if (this.areInstalled || keptOff.has(this.#context)) return true;
    const browser = this.#context.browser();
    return browser !== null && routedFirefoxes.has(browser);
  }

  /** Whether a request waits at our routes, so that the holder cannot have had it before this report. */
  precedeHolder(report: Request): boolean {
    if (!this.#areInForce) return false;
    // Playwright's routes see neither the target of a redirect nor a shared worker's script.
    if (report.redirectedFrom() || report.resourceType() === 'script') return false;
    return this.haveMocks || this.haveGuard;
  }

  /** Puts a route for these URLs on top, unless one is there. Playwright has it at once, as with `page.route`. */
  cover(outline: Outline, handler: Handler): Promise<unknown> {
    const added = this.#onTop.add(outline);
    return added ? this.#add('top', toRegExp(added), handler) : this.#installed;
  }

  guard(handler: Handler): Promise<unknown> {
    if (this.haveGuard) return this.#installed;
    const added = this.#add('guard', toRegExp(EVERY_URL), handler);
    sinkRoute(this.#context, handler);
    return added;
  }

  turnCacheOff(): Promise<unknown> {
    return this.areInstalled ? this.#installed : this.#add('nowhere', NOTHING, async () => {});
  }

  nativeRouteAdded(url: unknown): void {
    this.#nativeUrls.push(url);
    this.#onTop = new Outlines();
  }

  nativeRoutesCleared(): void {
    this.#nativeUrls = [];
  }

  /** False if none of the user's own routes on the context can match. */
  nativeMayTake(url: string): boolean {
    return this.#nativeUrls.some((match) => {
      if (types.isRegExp(match)) return url.search(match) >= 0;
      return typeof match !== 'string' || plainSegmentsOf(match).every((segment) => url.includes(segment));
    });
  }

  has(handler: unknown): boolean {
    return this.#routes.some((route) => route.handler === handler);
  }

  async stop(): Promise<void> {
    const pending = [this.#installed];
    if (this.keepsCacheOff && !keptOff.has(this.#context)) {
      keptOff.add(this.#context);
      pending.push(unattributed(() => this.#native.route(NOTHING, () => {})));
    }
    for (const { pattern, handler } of this.#routes)
      pending.push(unattributed(() => this.#native.unroute(pattern, handler)));
    await Promise.allSettled(pending);
  }

  #has(place: Place): boolean {
    return this.#routes.some((route) => route.place === place);
  }

  #add(place: Place, pattern: RegExp, handler: Handler): Promise<unknown> {
    ourPatterns.add(pattern);
    const browser = this.#context.browser();
    if (browser && browserNameOf(this.#context) === 'firefox') routedFirefoxes.add(browser);
    this.#routes.push({ place, pattern, handler });
    this.#installed = unattributed(() => this.#native.route(pattern, handler)).then(() => {
      this.#areInForce = true;
    });
    return this.#installed;
  }
}

/** The segments of a glob's path that are plain words. It cannot match a URL that lacks one. */
function plainSegmentsOf(glob: string): string[] {
  const path = glob.replaceAll(/\{.*\}|^[^*]*\/\/[^/]*/g, '*');
  return path.match(/(?<=\/)[a-z-]+(?=\/|$)/g) ?? [];
}
