import { isDeepStrictEqual } from 'node:util';
import type { Route } from '@playwright/test';
import { bodyOf } from '../../http/body';
import { isLive, readBody } from '../../http/body-stream';
import { decodeFully } from '../../http/encoding';
import { headerText, isUtf8Bytes, mapHeaders } from '../../http/header-text';
import { toHeaderRecord } from '../../http/headers';
import type { RawResponse } from '../../http/raw-response';
import type { RequestData } from '../../http/request-data';
import type { Outline } from '../../matchers/url';
import { attributeTo, unattributed } from '../../playwright/step';
import type { Exchange } from '../../router/exchange';
import { applyOverrides } from '../../router/overrides';
import type { Verdict } from '../../router/verdict';
import { needsSocket, withCors } from '../browser-response';
import type { DriverContext } from '../driver-context';
import type { HandOver } from '../hand-over';
import { EVERY_URL, Outlines, toRegExp } from '../outlines';
import { asIntercepted, pausedHeaders } from '../request-account';

/**
 * Feeds the router from a few broad Playwright routes, however many mocks there are. For `unmatchedRequests`
 * one more, the guard, lies beneath the user's native routes and sees only what they let by.
 */
export class RouteDriver {
  readonly #shared: DriverContext;

  /** Undefined where there is no driver beneath. */
  readonly #handOver: HandOver | undefined;
  #routes: Outline[] = [];
  /** What our routes above the user's newest one cover. */
  #onTop = new Outlines();
  #hasNativeRoutes = false;
  #installed: Promise<unknown> = Promise.resolve();

  constructor(shared: DriverContext, handOver: HandOver | undefined) {
    this.#shared = shared;

    this.#handOver = handOver;
  }

  get isInstalled(): boolean {
    return this.#routes.length > 0;
  }

  /** Puts a route for these URLs on top, unless one is there. Playwright has it at once, as with `page.route`. */
  cover(outline: Outline): Promise<unknown> {
    const added = this.#onTop.add(outline);
    if (!added) return this.#installed;
    const guarded = !this.isInstalled && this.#shared.router.policy.action !== 'passthrough';
    const installs = guarded ? [this.#add(EVERY_URL, this.#guard)] : [];
    installs.push(this.#add(added, (route) => this.#onRoute(route)));
    this.#installed = Promise.all(installs);
    return this.#installed;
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
    const removals = this.#routes.map((outline) => unattributed(() => this.#shared.native.unroute(toRegExp(outline))));
    await Promise.allSettled([this.#installed, ...removals]);
  }

  /** None is removed while the test runs: that would free the requests which it holds. */
  #add(outline: Outline, handler: (route: Route) => Promise<void>): Promise<unknown> {
    this.#routes.push(outline);
    return unattributed(() => this.#shared.native.route(toRegExp(outline), handler));
  }

  async #onRoute(route: Route): Promise<void> {
    const { router, watcher, upstream } = this.#shared;
    const handOver = this.#handOver;
    const exchange = watcher.exchangeFor(route.request());
    if (exchange.routed || handOver?.isLeftToRoute(exchange)) return route.fallback();
    // Only the DevTools session can tell a withheld file from an empty one, or find out a Last-Event-ID.
    const unsure = !this.#hasNativeRoutes && exchange.data.body.state === 'withheld';
    if (handOver && (unsure || handOver.mayBeReconnection(exchange))) {
      await handOver.leave(exchange, { kind: 'route' });
      return route.fallback();
    }
    handOver?.withdraw(exchange);
    const current = currentData(route, exchange);
    if (current !== exchange.data) exchange.amend(current);
    return router.handle(exchange, {
      upstream,
      carryOut: (verdict) => this.#carryOut(route, exchange, verdict),
      passDown: (data) => this.#send(route, exchange, data, 'fallback'),
    });
  }

  readonly #guard = async (route: Route): Promise<void> => {
    const exchange = this.#shared.watcher.exchangeFor(route.request());
    if (this.#handOver?.isLeftToRoute(exchange)) return route.fallback();
    const verdict = await this.#shared.router.handleLeftover(exchange, currentData(route, exchange));
    await (verdict.kind === 'abort' ? unattributed(() => route.abort(verdict.errorCode)) : route.fallback());
  };

  async #carryOut(route: Route, exchange: Exchange, verdict: Verdict): Promise<void> {
    if (verdict.kind === 'abort')
      return attributeTo(exchange.walk.answeredBy?.site, () => route.abort(verdict.errorCode));
    if (verdict.kind === 'fulfill') return this.#fulfill(route, exchange, verdict.response);
    return this.#send(route, exchange, verdict.data, 'continue');
  }

  #send(route: Route, exchange: Exchange, data: RequestData, how: 'continue' | 'fallback'): Promise<void> {
    // Headers added here would follow a redirect to any origin, so the session tags each hop where there is one.
    const { url, method, headers, body } = this.#handOver ? data : this.#shared.tag(data);
    const original = exchange.data;
    this.#handOver?.expect(exchange, { kind: 'release' });
    const overrides = {
      url: url === original.url ? undefined : url,
      method: method === original.method ? undefined : method,
      headers: headers === original.headers ? undefined : mapHeaders(headers, headerText),
      postData: body === original.body ? undefined : (body.bytes ?? Buffer.alloc(0)),
    };
    return attributeTo(exchange.walk.answeredBy?.site, () => route[how](overrides));
  }

  async #fulfill(route: Route, exchange: Exchange, given: RawResponse): Promise<void> {
    const response = withCors(given, exchange.data);
    await this.#handOver?.watchRedirect(exchange, response);
    // Playwright can give a header only as text.
    const needsBytes = response.headers.some(([, value]) => !isUtf8Bytes(value));
    if (this.#handOver && (needsBytes || needsSocket(exchange, response))) {
      await this.#handOver.leave(exchange, { kind: 'fulfill', response });
      return attributeTo(exchange.walk.answeredBy?.site, () => route.continue());
    }
    // Sent on to loopback, a stream does not reach a page in Firefox before it has ended.
    if (isLive(response.body)) {
      throw new Error(
        'Only Chromium can take a live stream from a route. Set networkDriver to "proxy", or give the stream its chunks up front, to send it whole.',
      );
    }
    const site = exchange.walk.answeredBy?.site;
    const whole = await readBody(response.body, exchange.signal).catch(() => undefined);
    if (!whole) return attributeTo(site, () => route.abort('connectionclosed'));
    const { status, headers, body } = decodeFully({ ...response, body: whole });
    exchange.keepResponseBody(bodyOf(body));
    return attributeTo(site, () =>
      route.fulfill({ status, headers: mapHeaders(toHeaderRecord(headers), headerText), body }),
    );
  }
}

/** The request with the overrides of any native route above ours. */
function currentData(route: Route, exchange: Exchange): RequestData {
  const native = route.request();
  const data = asIntercepted(exchange.data, native);
  const [url, method, headers, bytes] = [native.url(), native.method(), pausedHeaders(native), native.postDataBuffer()];
  const sameBody = !bytes?.length || bytes === data.body.bytes;
  const same = url === data.url && method === data.method && isDeepStrictEqual(headers, data.headers);
  return same && sameBody
    ? data
    : applyOverrides({ ...data, headers }, { url, method, postData: sameBody ? undefined : bytes });
}
