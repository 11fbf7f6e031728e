import type { BrowserContext, Route } from '@playwright/test';
import { decodeResponse } from '../handlers/encoding';
import { ownStreams, type RawResponse, readBody, toHeaderRecord } from '../handlers/raw-response';
import type { Exchange } from '../router/exchange';
import { applyOverrides, bodyOf, type RequestData } from '../router/request-data';
import { attributeTo, unattributed } from '../router/step';
import type { Verdict } from '../router/verdict';
import { withCors } from './browser-response';
import type { CdpDriver } from './cdp-driver';
import type { DriverContext } from './driver-context';
import { needsSocket, serveStream } from './stream-server';

/** Matches every URL, and equals no pattern that a user would pass to `unroute`. */
const EVERYTHING = /(?:routewright)?/;

type NativeRouting = Pick<BrowserContext, 'route' | 'unroute'>;

/**
 * Feeds the router from one Playwright route, however many mocks there are. For `unmatchedRequests`
 * a second one, the guard, lies beneath the user's native routes and sees only what they let by.
 */
export class RouteDriver {
  /** Whether the user has native routes on the context. */
  hasNativeRoutes = false;
  readonly #shared: DriverContext;
  readonly #native: NativeRouting;
  readonly #cdp: CdpDriver | undefined;
  #handlers: ((route: Route) => Promise<void>)[] = [];
  #installed: Promise<unknown> | undefined;
  #buried = false;

  constructor(shared: DriverContext, native: NativeRouting, cdp: CdpDriver | undefined) {
    this.#shared = shared;
    this.#native = native;
    this.#cdp = cdp;
  }

  get isInstalled(): boolean {
    return this.#installed !== undefined;
  }

  /** Puts our route on top, unless it is there. Playwright has it before this returns, as with an unawaited `page.route`. */
  raise(): Promise<unknown> {
    if (this.#installed && !this.#buried) return this.#installed;
    const guarded = !this.#installed && this.#shared.router.policy.action !== 'passthrough';
    this.#buried = false;
    // The route that it replaces stays, and passes on what this one has seen: removing it would free held requests.
    const added = [...(guarded ? [this.#guard] : []), (route: Route): Promise<void> => this.#onRoute(route)];
    this.#handlers.push(...added);
    const installs = added.map((handler) => unattributed(() => this.#native.route(EVERYTHING, handler)));
    return (this.#installed = Promise.all(installs));
  }

  nativeRouteAdded(): void {
    this.hasNativeRoutes = true;
    this.#buried = true;
  }

  /** To be called as soon as the user's `unrouteAll` has taken our routes with theirs. */
  restore(): Promise<unknown> {
    const wasInstalled = this.isInstalled;
    this.hasNativeRoutes = false;
    this.#installed = undefined;
    this.#handlers = [];
    return wasInstalled ? this.raise() : Promise.resolve();
  }

  async stop(): Promise<void> {
    await this.#installed?.catch(() => {});
    if (this.#handlers.length > 0) await unattributed(() => this.#native.unroute(EVERYTHING)).catch(() => {});
  }

  async #onRoute(route: Route): Promise<void> {
    const { router, watcher, upstream } = this.#shared;
    const exchange = watcher.exchangeFor(route.request());
    if (exchange.routed || this.#cdp?.wasHandedDown(exchange)) return route.fallback();
    // Only the DevTools session can tell a withheld file from an empty one, or find out a Last-Event-ID.
    const unsure = !this.hasNativeRoutes && exchange.data.body.state === 'withheld';
    if (this.#cdp && (unsure || this.#cdp.mayBeReconnection(exchange))) {
      this.#cdp.handDown(exchange);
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
    if (this.#cdp && needsSocket(exchange, response)) {
      this.#cdp.handDown(exchange, response);
      this.#shared.watcher.expectPause(exchange);
      return attributeTo(exchange.answeredBy?.site, () => route.continue());
    }
    if (!Buffer.isBuffer(response.body)) {
      if (exchange.data.url.startsWith('http:')) {
        return serveStream(this.#shared.context, exchange, response, (url) =>
          unattributed(() => route.continue({ url })),
        );
      }
      if (ownStreams.get(response.body) === 'live') {
        throw new Error(
          'Only Chromium can take a live stream for an https URL. Script its chunks, or use an http URL.',
        );
      }
      const body = await readBody(response.body).catch(() => undefined);
      if (!body) return attributeTo(exchange.answeredBy?.site, () => route.abort('connectionclosed'));
      response = { ...response, body };
    }
    const { status, headers, body } = decodeResponse(response) as RawResponse & { body: Buffer };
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
