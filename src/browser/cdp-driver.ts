import { decodeResponse } from '../handlers/encoding';
import {
  headerValue,
  type RawResponse,
  type WholeResponse,
  statusTextOf,
  withoutHeaders,
} from '../handlers/raw-response';
import type { Outline, UrlMatcher } from '../matchers/url';
import type { Exchange } from '../router/exchange';
import { bodyOf, nextHop } from '../router/request-data';
import type { Verdict } from '../router/verdict';
import { isMemoryCached, preflightMethod, preflightResponse, withCors } from './browser-response';
import type { DriverContext } from './driver-context';
import { FetchSession, type Pause } from './fetch-session';
import { needsSocket, openLine } from './loopback-line';
import { EVERY_URL, Outlines } from './outlines';
import { routeReconnection } from './reconnection';

/** How long a pause waits for Playwright to report the same request, which brings its page and frame. */
const REPORT_PATIENCE = 2000;

/** Feeds the router from a `FetchSession`: alone, or with what Playwright's routes cannot see or do. */
export class CdpDriver {
  /** Whether a Playwright route of ours sees requests first. */
  beneathRoutes = false;
  readonly #shared: DriverContext;
  readonly #outlines = new Outlines();
  /** Requests that the route driver handed down: with a response to stream, or else to be routed here. */
  readonly #handedDown = new WeakMap<Exchange, { stream?: RawResponse }>();
  readonly #cachedUrls = new Set<string>();
  readonly #mockedEventSources = new Set<string>();
  #cacheUnknown: boolean;
  #session: Promise<FetchSession> | undefined;
  #updated: Promise<unknown> = Promise.resolve();

  constructor(shared: DriverContext) {
    this.#shared = shared;
    this.#cacheUnknown = shared.context.pages().length > 0;
    shared.router.log.on('response', ({ resourceType, data, source, outcome }) => {
      if (resourceType === 'eventsource' && outcome !== 'passthrough') this.#mockedEventSources.add(data.url);
      if (!this.beneathRoutes && source === 'browser' && isMemoryCached(resourceType)) this.#cachedUrls.add(data.url);
    });
  }

  /** Makes sure that URLs with these outlines are paused. */
  pause(...outlines: Outline[]): Promise<unknown> {
    const changed = outlines.map((outline) => this.#outlines.add(outline)).some(Boolean);
    if (!this.#session) {
      this.#updated = this.#session = FetchSession.open(this.#shared.context, this.#outlines.patterns, this.#onPause);
    } else if (changed) {
      this.#shared.watcher.markStale();
      this.#updated = this.#session.then((session) => session.setPatterns(this.#outlines.patterns));
    }
    return this.#updated;
  }

  /** Makes sure that a new mock sees its requests, even for a URL that is cached. */
  async cover(url: UrlMatcher | undefined): Promise<void> {
    await this.pause(url?.outline ?? EVERY_URL);
    if (!this.#cacheUnknown && !this.#isCached(url)) return;
    this.#cachedUrls.clear();
    this.#cacheUnknown = false;
    await (await this.#session)?.emptyMemoryCache();
  }

  /** For a handler that wants the target of a redirect, which no mock need match. */
  async pauseRedirect({ data }: Exchange, { status, headers }: RawResponse): Promise<void> {
    const hop = nextHop(data, status, headerValue(headers, 'location'));
    if (hop) await this.pause({ start: hop.url, within: '' });
  }

  /** Resolves once the request may be let go, as it is sure to be paused here. */
  async handDown(exchange: Exchange, stream?: RawResponse): Promise<void> {
    this.#handedDown.set(exchange, { stream });
    await this.#updated;
  }

  wasHandedDown(exchange: Exchange): boolean {
    return this.#handedDown.has(exchange);
  }

  mayBeReconnection({ resourceType, data }: Exchange): boolean {
    return resourceType === 'eventsource' && this.#mockedEventSources.has(data.url);
  }

  async stop(): Promise<void> {
    await (await this.#session?.catch(() => undefined))?.close();
  }

  #isCached(url: UrlMatcher | undefined): boolean {
    // Only a glob is sure to be free of side effects.
    return [...this.#cachedUrls].some((cached) => !url?.outline || url.test(cached));
  }

  readonly #onPause = async (pause: Pause): Promise<void> => {
    try {
      await this.#dispatch(pause);
    } catch (error) {
      const { problems } = this.#shared.router;
      if (!problems.ending) problems.fail(error as Error);
      await pause.abort('failed');
    }
  };

  async #dispatch(pause: Pause): Promise<void> {
    const { router, watcher, context, upstream, tag } = this.#shared;
    const { data, resourceType, senderType } = pause;
    const askedMethod = preflightMethod(data);
    if (askedMethod) {
      return pause.certain && router.mayIntercept(data.url, askedMethod)
        ? pause.fulfill(preflightResponse(data))
        : pause.resume();
    }
    // Playwright hides the browser's own requests for an icon, and drops them while it routes.
    if (data.url.endsWith('/favicon.ico')) return pause.certain ? pause.abort('aborted') : pause.resume();

    const reported = this.beneathRoutes || router.problems.ending || senderType === 'shared_worker';
    let exchange = await watcher.claim(data, senderType === 'service_worker', reported ? 0 : REPORT_PATIENCE);
    if (!exchange && !pause.certain) return pause.resume();
    exchange ??= router.log.open({ source: 'browser', context, resourceType, data });

    const handedDown = this.#handedDown.get(exchange);
    if (handedDown?.stream) return this.#fulfill(pause, exchange, handedDown.stream);
    const metRoutes = this.beneathRoutes && exchange.native && !exchange.native.redirectedFrom() && !handedDown;
    if (exchange.routed || metRoutes) return pause.resume(tag(data));

    exchange.amend(data);
    if (this.mayBeReconnection(exchange)) return routeReconnection(this.#shared, pause, exchange);
    const known = exchange;
    return router.handle(known, upstream, (verdict) => this.#deliver(pause, known, verdict));
  }

  async #deliver(pause: Pause, exchange: Exchange, decided: Verdict): Promise<void> {
    const { router, tag } = this.#shared;
    const verdict = decided.kind === 'fallback' ? await router.screen(exchange, decided.data) : decided;
    if (verdict.kind === 'fulfill') await this.#fulfill(pause, exchange, verdict.response);
    else if (verdict.kind === 'abort') await pause.abort(verdict.errorCode);
    else await pause.resume(tag(verdict.data));

    // Playwright will say nothing of a request that it never saw.
    if (exchange.native) return;
    if (verdict.kind === 'abort') return exchange.fail(verdict.errorCode);
    if (verdict.kind === 'fulfill') {
      const { status, headers, body } = verdict.response;
      exchange.respond({ status, headers, statusText: statusTextOf(verdict.response) });
      if (!Buffer.isBuffer(body)) return;
    }
    exchange.finish();
  }

  async #fulfill(pause: Pause, exchange: Exchange, given: RawResponse): Promise<void> {
    const response = withCors(given, pause.data);
    if (isMemoryCached(exchange.resourceType)) {
      // A mocked reply must not outlive its mock.
      response.headers = [...withoutHeaders(response.headers, 'cache-control'), ['cache-control', 'no-store']];
    }
    if (needsSocket(exchange, response)) {
      const line = await openLine(this.#shared.context, exchange);
      const answered = line.answer(response);
      if (!Buffer.isBuffer(response.body)) return pause.resume({ ...pause.data, url: line.url }).then(() => answered);
      // A whole body does not depend on the line, which a remote or proxied browser cannot reach.
      await Promise.race([pause.divert(line.url), exchange.until()]);
      if (line.isConnected()) return pause.resume();
    }
    if (exchange.followUp) await this.pauseRedirect(exchange, response);
    const decoded = decodeResponse(response as WholeResponse);
    exchange.keepResponseBody(bodyOf(decoded.body));
    return pause.fulfill(decoded);
  }
}
