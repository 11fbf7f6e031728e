import { bodyOf } from '../../http/body';
import { decodeResponse } from '../../http/encoding';
import { withoutHeaders } from '../../http/headers';
import { type RawResponse, statusTextOf, type WholeResponse } from '../../http/raw-response';
import type { Outline, UrlMatcher } from '../../matchers/url';
import type { Exchange } from '../../router/exchange';
import type { Verdict } from '../../router/verdict';
import { isMemoryCached, needsSocket, preflightMethod, preflightResponse, withCors } from '../browser-response';
import type { DriverContext } from '../driver-context';
import type { HandOver } from '../hand-over';
import { EVERY_URL, Outlines } from '../outlines';
import { FetchSession, type Pause } from './fetch-session';
import { openLine } from './loopback-line';
import { routeReconnection } from './reconnection';

/** How long a pause waits for Playwright to report the same request, which brings its page and frame. */
const REPORT_PATIENCE = 2000;

/** Feeds the router from a `FetchSession`: alone, or with what Playwright's routes cannot see or do. */
export class CdpDriver {
  readonly #shared: DriverContext;
  readonly #outlines = new Outlines();
  readonly #handOver: HandOver;
  readonly #cachedUrls = new Set<string>();

  #cacheUnknown: boolean;
  #session: Promise<FetchSession> | undefined;
  #updated: Promise<unknown> = Promise.resolve();

  constructor(shared: DriverContext, handOver: HandOver) {
    this.#shared = shared;
    this.#handOver = handOver;
    this.#cacheUnknown = shared.context.pages().length > 0;
    shared.router.log.on('response', ({ resourceType, data, source }) => {
      const cacheIsOn = handOver.first === 'devtools';
      if (cacheIsOn && source === 'browser' && isMemoryCached(resourceType)) this.#cachedUrls.add(data.url);
    });
  }

  /** Makes sure that URLs with these outlines are paused. */
  pause(...outlines: Outline[]): Promise<unknown> {
    const changed = outlines.map((outline) => this.#outlines.add(outline)).some(Boolean);
    if (!this.#session) {
      this.#updated = this.#session = FetchSession.open(this.#shared.context, this.#outlines.patterns, this.#onPause);
    } else if (changed) {
      this.#handOver.markStale();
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
    const { router, context, upstream, tag } = this.#shared;
    const { data, resourceType, senderType } = pause;
    const askedMethod = preflightMethod(data);
    if (askedMethod) {
      return pause.certain && router.mayIntercept(data.url, askedMethod)
        ? pause.fulfill(preflightResponse(data))
        : pause.resume();
    }
    // Playwright hides the browser's own requests for an icon, and drops them while it routes.
    if (data.url.endsWith('/favicon.ico')) return pause.certain ? pause.abort('aborted') : pause.resume();

    if (senderType !== 'service_worker') this.#shared.watcher.logHeld(data.url);
    const handOver = this.#handOver;
    const reported = handOver.first === 'routes' || router.problems.ending || senderType === 'shared_worker';
    const claimed = await handOver.claim(data, senderType === 'service_worker', reported ? 0 : REPORT_PATIENCE);
    if (!claimed && !pause.certain) return pause.resume();
    const exchange = claimed?.exchange ?? router.log.open({ source: 'browser', context, resourceType, data });
    if (claimed?.task.kind === 'fulfill') return this.#fulfill(pause, exchange, claimed.task.response);
    if (claimed?.task.kind === 'release') return pause.resume(tag(data));

    exchange.amend(data);
    if (handOver.mayBeReconnection(exchange)) return routeReconnection(this.#shared, pause, exchange);
    return router.handle(exchange, { upstream, carryOut: (verdict) => this.#carryOut(pause, exchange, verdict) });
  }

  async #carryOut(pause: Pause, exchange: Exchange, verdict: Verdict): Promise<void> {
    const { tag } = this.#shared;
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
    await this.#handOver.watchRedirect(exchange, response);
    const decoded = decodeResponse(response as WholeResponse);
    exchange.keepResponseBody(bodyOf(decoded.body));
    return pause.fulfill(decoded);
  }
}
