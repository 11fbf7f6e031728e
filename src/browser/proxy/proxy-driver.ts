import type { Worker } from '@playwright/test';
import { headerValue } from '../../http/headers';
import { maskUrl } from '../../http/masking/masker';
import { nextHop } from '../../http/redirects';
import type { RequestData } from '../../http/request-data';
import { writeResponse } from '../../http/write-response';
import type { Outline } from '../../matchers/url';
import { unattributed } from '../../playwright/step';
import type { ProxiedSocket, ProxyListener } from '../../proxy/forward-proxy';
import { passOn, readForMocks } from '../../proxy/pass-on';
import type { ProxiedRequest } from '../../proxy/proxied-request';
import type { Exchange } from '../../router/exchange';
import type { MockEntry } from '../../router/mock-entry';
import type { Verdict } from '../../router/verdict';
import { MAX_BODY_BYTES } from '../../wire';
import { unlessLate } from '../../time/patience';
import { preflightMethod, preflightResponse } from '../browser-response';
import type { DriverContext, LowerDriver } from '../driver-context';
import type { HandOver, Task } from '../hand-over';
import { BrowserCache } from './browser-cache';
import type { ContextProxy } from './context-proxy';
import { Crowding } from './crowding';
import { Delivery } from './delivery';
import { HopEdits } from './hop-edits';
import { MARK_HEADER, PageMarks } from './page-marks';
import { routeProxiedSocket } from './proxied-sockets';
import { answersChallenge, type Earlier, Repeats } from './repeats';
import { abortText, isBrowsersOwn, isIcon, resourceTypeOf } from './wire-signs';

/** How long a request waits for Playwright to report it too, which brings its page and frame. */
const REPORT_PATIENCE = 1000;
/** The same for one that is probably the browser's second try. */
const REPEAT_PATIENCE = 250;

/** The same once Playwright has reported none of the last few, as for a shared worker. A late report still reaches the log. */
const SILENCE_PATIENCE = 50;
const SILENT_AFTER = 2;

type Claimed = { exchange: Exchange; task: Task };

/** Feeds the router from a context's forward proxy. The browser intercepts nothing, so what no mock wants waits for nothing. */
export class ProxyDriver implements LowerDriver, ProxyListener {
  readonly #shared: DriverContext;
  readonly #handOver: HandOver;
  readonly #proxy: ContextProxy;
  readonly #cache: BrowserCache;
  readonly #marks: PageMarks;
  readonly #crowding: Crowding;
  readonly #delivery: Delivery;
  readonly #repeats = new Repeats();
  readonly #edits: HopEdits;
  /** The targets of redirects that a mock has had a hand in. */
  readonly #awaited = new Set<string>();
  #unreportedInARow = 0;

  constructor(shared: DriverContext, handOver: HandOver, proxy: ContextProxy) {
    this.#shared = shared;
    this.#handOver = handOver;
    this.#proxy = proxy;
    this.#cache = new BrowserCache(shared);
    this.#marks = new PageMarks(shared, handOver);
    this.#crowding = new Crowding(shared);
    this.#edits = new HopEdits(shared.context);
    this.#delivery = new Delivery(shared, proxy.passage, this.#cache, this.#repeats);
    proxy.drivers.push(this);
  }

  /** Every request comes here anyway, but one for a whole URL is kept for the router. */
  async pause(...outlines: Outline[]): Promise<void> {
    for (const { start } of outlines) this.#awaited.add(start);
  }

  async cover(mock: MockEntry): Promise<void> {
    await (mock.definition.page ? this.#marks.cover() : this.#cache.cover(mock));
  }

  restore(): Promise<unknown> {
    return Promise.all([this.#cache.restore(), this.#marks.restore()]);
  }

  async stop(): Promise<void> {
    const { drivers } = this.#proxy;
    drivers.splice(drivers.indexOf(this), 1);
    this.#crowding.stop();
    await Promise.all([this.#cache.stop(), this.#marks.stop()]);
  }

  request(request: ProxiedRequest): void {
    this.#dispatch(request).catch((error: Error) => {
      const { problems } = this.#shared.router;
      if (!problems.ending) problems.fail(error);
      request.abort();
    });
  }

  socket(proxied: ProxiedSocket): void {
    routeProxiedSocket(proxied, this.#shared, this.#proxy.passage).catch(() => proxied.socket.destroy());
  }

  async #dispatch(request: ProxiedRequest): Promise<void> {
    const { router } = this.#shared;
    const { data } = request;
    const askedMethod = preflightMethod(data);
    if (askedMethod) {
      if (router.mayIntercept(data.url, askedMethod)) await writeResponse(preflightResponse(data), request.target);
      else await passOn(request, this.#proxy.passage, {}).catch(request.abort);
      return;
    }
    // Playwright reports no request for this URL, and drops it while there is any route.
    if (isIcon(data)) return router.stack.length > 0 ? request.abort() : this.#passUnlogged(request);

    const marked = this.#marks.take(data.headers[MARK_HEADER]);
    delete data.headers[MARK_HEADER];
    const isWanted = marked !== undefined || this.#isWanted(data);
    if (data.body.state === 'arriving') await readBodyOf(request, isWanted);
    const earlier = this.#repeats.find(data);
    const claiming = marked
      ? Promise.resolve<Claimed>({ exchange: marked, task: { kind: 'route' } })
      : this.#claim(data, earlier);
    if (!isWanted) {
      // Pairing takes longer beside a service worker, and a request can no longer be claimed once it has its response.
      if (this.#shared.context.serviceWorkers().length > 0) await claiming;
      return this.#passUnwanted(request, claiming, earlier);
    }

    const claimed = await claiming;
    if (request.target.body.destroyed) return;
    if (!claimed && earlier) return this.#delivery.repeat(request, earlier);
    if (!claimed && isBrowsersOwn(data)) return this.#passUnlogged(request);
    const exchange = claimed?.exchange ?? this.#shared.watcher.openUnreported(data, resourceTypeOf(data));
    if (claimed?.task.kind === 'fulfill') return this.#delivery.fulfill(request, exchange, claimed.task.response);
    if (claimed?.task.kind === 'release') return this.#delivery.pass(request, Promise.resolve(exchange));
    return this.#route(request, exchange);
  }

  /** False when the URL and method alone show that a request may go on, with no word from Playwright or the mocks. */
  #isWanted({ url, method }: RequestData): boolean {
    const { router } = this.#shared;
    if (this.#handOver.first === 'routes' || this.#awaited.delete(url)) return true;
    return router.closed || router.hasMockFor(url, method) || !router.allowsAll(url, method);
  }

  async #claim(data: RequestData, earlier: Earlier | undefined): Promise<Claimed | undefined> {
    const { router, watcher, context } = this.#shared;
    if (earlier && answersChallenge(earlier, data)) return undefined;
    const workers = context.serviceWorkers();
    if (workers.length > 0) {
      // A page's request that a worker passes on is reported twice. Once a worker has answered us, its reports are in.
      const claimed =
        (await this.#handOver.claim(data, true, 0)) ?? (await this.#handOver.claim(data, true, whenHeardFrom(workers)));
      if (claimed) return claimed;
    }
    watcher.logHeld(data.url);
    const claimed = await this.#handOver.claim(data, false, router.problems.ending ? 0 : this.#patienceFor(earlier));
    if (claimed) this.#unreportedInARow = 0;
    else if (!earlier && !isBrowsersOwn(data)) this.#unreportedInARow++;
    return claimed;
  }

  #patienceFor(earlier: Earlier | undefined): number {
    if (earlier) return REPEAT_PATIENCE;
    return this.#unreportedInARow >= SILENT_AFTER ? SILENCE_PATIENCE : REPORT_PATIENCE;
  }

  #passUnwanted(request: ProxiedRequest, claiming: Promise<Claimed | undefined>, earlier: Earlier | undefined): void {
    const { data } = request;
    const pairing = claiming.then((claimed) => {
      if (claimed) this.#logAsSent(request, claimed.exchange, data);
      else if (!earlier && !isBrowsersOwn(data) && !this.#shared.router.closed)
        return this.#shared.watcher.openUnreported(data, resourceTypeOf(data));
      return claimed?.exchange;
    });
    this.#delivery.pass(request, pairing);
  }

  /** The browser's own requests meet no mock and fail no test, but strict mode lets them no further than any other. */
  #passUnlogged(request: ProxiedRequest): void {
    const { router } = this.#shared;
    if (router.policy.action === 'fail' && !router.allowsAll(request.data.url, request.data.method)) request.abort();
    else passOn(request, this.#proxy.passage, {}).catch(request.abort);
  }

  #logAsSent({ upload }: ProxiedRequest, exchange: Exchange, data: RequestData): void {
    const { log } = this.#shared.router;
    exchange.amend(data);
    if (data.body.state !== 'arriving') return log.announce(exchange);
    void upload.finished.then(() => {
      exchange.amend(exchange.data);
      log.announce(exchange);
    });
  }

  #route(request: ProxiedRequest, exchange: Exchange): Promise<void> {
    const { router, upstream } = this.#shared;
    this.#logAsSent(request, exchange, this.#edits.applyTo(exchange, request.data));
    this.#crowding.add(request);
    request.target.body.once('close', () => {
      if (!exchange.native && !exchange.head) exchange.fail(abortText('aborted'));
    });
    const carryOut = async (verdict: Verdict): Promise<void> => {
      if (verdict.kind === 'fulfill') {
        await this.#handOver.watchRedirect(exchange, verdict.response);
        return this.#delivery.fulfill(request, exchange, verdict.response);
      }
      if (verdict.kind === 'abort') return this.#delivery.abort(request, exchange, abortText(verdict.errorCode));
      const changed =
        verdict.data === request.data ? undefined : await this.#edits.outgoing(exchange, request.data, verdict.data);
      this.#delivery.pass(request, Promise.resolve(exchange), changed, ({ status, headers }) => {
        const hop = changed && nextHop(request.data, status, headerValue(headers, 'location'));
        if (hop) this.#awaited.add(hop.url);
      });
    };
    return router.handle(exchange, { upstream, carryOut });
  }
}

/** One that waits for `importScripts` does not answer. */
function whenHeardFrom(workers: Worker[]): AbortSignal {
  const heard = new AbortController();
  const answers = Promise.allSettled(workers.map((worker) => unattributed(() => worker.evaluate('0'))));
  void unlessLate(answers, REPORT_PATIENCE).then(() => heard.abort());
  return heard.signal;
}

async function readBodyOf(request: ProxiedRequest, isWanted: boolean): Promise<void> {
  await readForMocks(request, isWanted).catch(() => {
    const limit = `${MAX_BODY_BYTES / 2 ** 20} MB`;
    throw new Error(
      `The browser's request to ${maskUrl(request.data.url)} has a body over the limit of ${limit}, so it was refused.`,
    );
  });
}
