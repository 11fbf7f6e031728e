import { bodyOf } from '../../http/body';
import { discardBody, isLive, readBody } from '../../http/body-stream';
import { decodeFully } from '../../http/encoding';
import { headerValue, withoutHeaders } from '../../http/headers';
import { type RawResponse, statusTextOf } from '../../http/raw-response';
import { isRedirect } from '../../http/redirects';
import type { Outline } from '../../matchers/url';
import type { Exchange } from '../../router/exchange';
import type { MockEntry } from '../../router/mock-entry';
import type { Verdict } from '../../router/verdict';
import { isMemoryCached, needsSocket, preflightMethod, preflightResponse, withCors } from '../browser-response';
import type { DriverContext, LowerDriver } from '../driver-context';
import type { HandOver } from '../hand-over';
import { EVERY_URL, mayMatchAny, Outlines } from '../outlines';
import { FetchSession, type Pause } from './fetch-session';
import { HeaderEdits } from './header-edits';
import { openLine } from './loopback-line';
import { routeReconnection } from './reconnection';
import { cookieProbe, storeCookiesIfProbed } from './stream-cookies';

/** How long a pause waits for Playwright to report the same request, which brings its page and frame. */
const REPORT_PATIENCE = 2000;

const NO_LOOPBACK =
  'A live stream goes through a port on loopback, which this page cannot reach: its browser is remote or has a proxy, ' +
  'or it is an insecure page from another machine. Give the stream its chunks up front, to send it whole.';

/** Feeds the router from a `FetchSession`: alone, or with what Playwright's routes cannot see or do. */
export class CdpDriver implements LowerDriver {
  readonly #shared: DriverContext;
  readonly #outlines = new Outlines();
  readonly #handOver: HandOver;
  readonly #edits = new HeaderEdits();
  readonly #cachedUrls = new Set<string>();

  #cacheUnknown: boolean;
  #session: Promise<FetchSession> | undefined;
  #updated: Promise<unknown> = Promise.resolve();

  constructor(shared: DriverContext, handOver: HandOver) {
    this.#shared = shared;
    this.#handOver = handOver;
    this.#cacheUnknown = shared.context.pages().length > 0;
    shared.router.log.on('response', ({ resourceType, data, source }) => {
      const cacheIsOn = handOver.first === 'lower';
      if (cacheIsOn && source === 'browser' && isMemoryCached(resourceType)) this.#cachedUrls.add(data.url);
    });
  }

  pause(...outlines: Outline[]): Promise<unknown> {
    const changed = outlines.map((outline) => this.#outlines.add(outline)).some(Boolean);
    if (!this.#session) {
      this.#session = FetchSession.open(this.#shared.context, this.#outlines.patterns, this.#onPause);
      this.#updated = this.#session;
    } else if (changed) {
      this.#handOver.markStale();
      this.#updated = this.#session.then((session) => session.setPatterns(this.#outlines.patterns));
    }
    return this.#updated;
  }

  async cover({ matcher }: MockEntry): Promise<void> {
    await this.pause(...(matcher.outlines ?? [EVERY_URL]));
    if (!this.#cacheUnknown && !mayMatchAny(matcher, this.#cachedUrls)) return;
    this.#cachedUrls.clear();
    this.#cacheUnknown = false;
    await (await this.#session)?.emptyMemoryCache();
  }

  async guardWorkerSockets(blocks: (url: string) => boolean): Promise<void> {
    await this.pause(EVERY_URL);
    (await this.#session)?.guardWorkerSockets(blocks);
  }

  async stop(): Promise<void> {
    await (await this.#session?.catch(() => undefined))?.close();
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
    // Playwright reports no request for this URL. As it does while it routes, we drop the browser's own.
    const isIcon = data.url.endsWith('/favicon.ico');
    if (isIcon && resourceType === 'other') return pause.certain ? pause.abort('aborted') : pause.resume();

    if (senderType !== 'service_worker') this.#shared.watcher.logHeld(data.url);
    const handOver = this.#handOver;
    const reported = isIcon || handOver.first === 'routes' || router.problems.ending || senderType === 'shared_worker';
    const claimed = await handOver.claim(data, senderType === 'service_worker', reported ? 0 : REPORT_PATIENCE);
    if (!claimed && !pause.certain) return pause.resume();
    const exchange = claimed?.exchange ?? router.log.open({ source: 'browser', context, resourceType, data });
    if (claimed?.task.kind === 'fulfill') return this.#fulfill(pause, exchange, claimed.task.response);
    if (claimed?.task.kind === 'release') return pause.resume(tag(data));

    exchange.amend(this.#edits.applyTo(exchange, data));
    if (handOver.mayBeReconnection(exchange)) return routeReconnection(this.#shared, pause, exchange);
    return router.handle(exchange, { upstream, carryOut: (verdict) => this.#carryOut(pause, exchange, verdict) });
  }

  async #carryOut(pause: Pause, exchange: Exchange, verdict: Verdict): Promise<void> {
    const { tag } = this.#shared;
    if (verdict.kind === 'fulfill') await this.#fulfill(pause, exchange, verdict.response);
    else if (verdict.kind === 'abort') await pause.abort(verdict.errorCode);
    else {
      // Wherever it may be redirected to, it has to be paused again.
      if (this.#edits.note(exchange, verdict.data)) await this.pause(EVERY_URL);
      await pause.resume(tag(this.#edits.outgoing(verdict.data)));
    }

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
    const { context } = this.#shared;
    const response = withCors(given, pause.data);
    if (isMemoryCached(exchange.resourceType)) {
      // A mocked reply must not outlive its mock.
      response.headers = [...withoutHeaders(response.headers, 'cache-control'), ['cache-control', 'no-store']];
    }
    await this.#handOver.watchRedirect(exchange, response);
    // The browser would follow a redirect from the line's own address, and never reads its body.
    if (isRedirect(response.status) && headerValue(response.headers, 'location')) {
      discardBody(response.body);
      if (!Buffer.isBuffer(response.body)) response.body = Buffer.alloc(0);
    }
    if (needsSocket(exchange, response)) {
      const line = await openLine(context, exchange, pause);
      const answering = line.connected.then(
        (connection) => connection && line.answer(response, cookieProbe(response, line.url)),
      );
      await Promise.race([pause.divert(line.url), exchange.until()]);
      if (line.isConnected()) {
        await answering;
        await storeCookiesIfProbed(context, exchange, response, line.url);
        return pause.resume();
      }
      if (isLive(response.body) && !exchange.ended) throw new Error(NO_LOOPBACK);
    }
    const body = await readBody(response.body, exchange.signal).catch(() => undefined);
    if (!body) return pause.abort('connectionclosed');
    const decoded = decodeFully({ ...response, body });
    exchange.keepResponseBody(bodyOf(decoded.body));
    // With a length but no body in the browser, Playwright's tracing and HAR would fetch an asset from the real server.
    const hidesLength = isMemoryCached(exchange.resourceType) && exchange.resourceType !== 'media';
    return pause.fulfill(
      hidesLength ? { ...decoded, headers: withoutHeaders(decoded.headers, 'content-length') } : decoded,
    );
  }
}
