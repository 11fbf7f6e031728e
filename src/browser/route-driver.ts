import type { BrowserContext, Route } from '@playwright/test';
import { decodeResponse } from '../handlers/encoding';
import { ownStreams, type RawResponse, type WholeResponse, readBody, toHeaderRecord } from '../handlers/raw-response';
import type { Outline } from '../matchers/url';
import type { Exchange } from '../router/exchange';
import { applyOverrides, bodyOf, type RequestData } from '../router/request-data';
import { attributeTo, unattributed } from '../router/step';
import type { Verdict } from '../router/verdict';
import { withCors } from './browser-response';
import type { CdpDriver } from './cdp-driver';
import type { DriverContext } from './driver-context';
import { EVERY_URL, Outlines, toRegExp } from './outlines';
import { needsSocket } from './loopback-line';

type NativeRouting = Pick<BrowserContext, 'route' | 'unroute'>;

/**
 * Feeds the router from a few broad Playwright routes, however many mocks there are. For `unmatchedRequests`
 * one more, the guard, lies beneath the user's native routes and sees only what they let by.
 */
export class RouteDriver {
  readonly #shared: DriverContext;
  readonly #native: NativeRouting;
  readonly #cdp: CdpDriver | undefined;
  #routes: Outline[] = [];
  /** What our routes above the user's newest one cover. */
  #onTop = new Outlines();
  #hasNativeRoutes = false;
  #installed: Promise<unknown> = Promise.resolve();

  constructor(shared: DriverContext, native: NativeRouting, cdp: CdpDriver | undefined) {
    this.#shared = shared;
    this.#native = native;
    this.#cdp = cdp;
  }

  get isInstalled(): boolean {
    return this.#routes.length > 0;
  }

  /** Puts a route for these URLs on top, unless one is there. Playwright has it at once, as with `page.route`. */
  cover(outline: Outline): Promise<unknown> {
    const added = this.#onTop.add(outline);
    if (!added) return this.#installed;
    const guarded = !this.isInstalled && this.#shared.router.policy.action !== 'passthrough';
    const installs = [guarded && this.#add(EVERY_URL, this.#guard), this.#add(added, (route) => this.#onRoute(route))];
    return (this.#installed = Promise.all(installs));
  }

  nativeRouteAdded(): void {
    this.#hasNativeRoutes = true;
    this.#onTop = new Outlines();
  }

  /** To be called as soon as the user's `unrouteAll` has taken our routes with theirs. */
  restore(): Promise<unknown> {
    const lost = this.#routes;
    this.#routes = [];
    this.#hasNativeRoutes = false;
    this.#onTop = new Outlines();
    return Promise.all(lost.map((outline) => this.cover(outline)));
  }

  async stop(): Promise<void> {
    const removals = this.#routes.map((outline) => unattributed(() => this.#native.unroute(toRegExp(outline))));
    await Promise.allSettled([this.#installed, ...removals]);
  }

  /** None is removed while the test runs: that would free the requests which it holds. */
  #add(outline: Outline, handler: (route: Route) => Promise<void>): Promise<unknown> {
    this.#routes.push(outline);
    return unattributed(() => this.#native.route(toRegExp(outline), handler));
  }

  async #onRoute(route: Route): Promise<void> {
    const { router, watcher, upstream } = this.#shared;
    const exchange = watcher.exchangeFor(route.request());
    if (exchange.routed || this.#cdp?.wasHandedDown(exchange)) return route.fallback();
    // Only the DevTools session can tell a withheld file from an empty one, or find out a Last-Event-ID.
    const unsure = !this.#hasNativeRoutes && exchange.data.body.state === 'withheld';
    if (this.#cdp && (unsure || this.#cdp.mayBeReconnection(exchange))) {
      await this.#cdp.handDown(exchange);
      return route.fallback();
    }
    watcher.expectNoPause(exchange);
    const current = currentData(route, exchange);
    if (current !== exchange.data) exchange.amend(current);
    return router.handle(exchange, upstream, (verdict) => this.#deliver(route, exchange, verdict));
  }

  readonly #guard = async (route: Route): Promise<void> => {
    const exchange = this.#shared.watcher.exchangeFor(route.request());
    if (this.#cdp?.wasHandedDown(exchange)) return route.fallback();
    const verdict = await this.#shared.router.screen(exchange, currentData(route, exchange));
    await (verdict.kind === 'abort' ? unattributed(() => route.abort(verdict.errorCode)) : route.fallback());
  };

  async #deliver(route: Route, exchange: Exchange, verdict: Verdict): Promise<void> {
    if (verdict.kind === 'abort') return attributeTo(exchange.answeredBy?.site, () => route.abort(verdict.errorCode));
    if (verdict.kind === 'fulfill') return this.#fulfill(route, exchange, verdict.response);
    // Headers added here would follow a redirect to any origin, so the session tags each hop where there is one.
    const { url, method, headers, body } = this.#cdp ? verdict.data : this.#shared.tag(verdict.data);
    const original = exchange.data;
    this.#shared.watcher.expectPause(exchange);
    const overrides = {
      url: url === original.url ? undefined : url,
      method: method === original.method ? undefined : method,
      headers: headers === original.headers ? undefined : headers,
      postData: body === original.body ? undefined : (body.bytes ?? Buffer.alloc(0)),
    };
    return attributeTo(exchange.answeredBy?.site, () => route[verdict.kind](overrides));
  }

  async #fulfill(route: Route, exchange: Exchange, given: RawResponse): Promise<void> {
    let response = withCors(given, exchange.data);
    if (exchange.followUp) await this.#cdp?.pauseRedirect(exchange, response);
    if (this.#cdp && needsSocket(exchange, response)) {
      await this.#cdp.handDown(exchange, response);
      this.#shared.watcher.expectPause(exchange);
      return attributeTo(exchange.answeredBy?.site, () => route.continue());
    }
    if (!Buffer.isBuffer(response.body)) {
      // Sent on to loopback, a stream does not reach a page in Firefox before it has ended.
      if (ownStreams.get(response.body) === 'live') {
        throw new Error('Only Chromium can take a live stream. Give the stream its chunks up front, to send it whole.');
      }
      const body = await readBody(response.body, exchange.signal).catch(() => undefined);
      if (!body) return attributeTo(exchange.answeredBy?.site, () => route.abort('connectionclosed'));
      response = { ...response, body };
    }
    const { status, headers, body } = decodeResponse(response as WholeResponse);
    exchange.keepResponseBody(bodyOf(body));
    return attributeTo(exchange.answeredBy?.site, () =>
      route.fulfill({ status, headers: toHeaderRecord(headers), body }),
    );
  }
}

/** The request with the overrides of any native route above ours. */
function currentData(route: Route, { data }: Exchange): RequestData {
  const native = route.request();
  const [url, method, headers, bytes] = [native.url(), native.method(), native.headers(), native.postDataBuffer()];
  const sameBody = !bytes?.length || bytes === data.body.bytes;
  const same = url === data.url && method === data.method && JSON.stringify(headers) === JSON.stringify(data.headers);
  return same && sameBody
    ? data
    : applyOverrides(data, { url, method, headers, postData: sameBody ? undefined : bytes });
}
