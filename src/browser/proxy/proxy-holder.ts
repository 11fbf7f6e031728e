import { bodyOf } from '../../http/body';
import { maskUrl } from '../../http/masking/masker';
import type { RequestData } from '../../http/request-data';
import { writeResponse } from '../../http/write-response';
import type { ProxyListener } from '../../transport/forward-proxy/forward-proxy';
import { readForMocks } from '../../transport/forward-proxy/open-body';
import { passOn } from '../../transport/forward-proxy/pass-on';
import type { ProxiedRequest } from '../../transport/forward-proxy/proxied-request';
import type { ProxiedSocket } from '../../transport/forward-proxy/upgrade';
import { MAX_BODY_BYTES } from '../../wire';
import type { DriverParts, Holder } from '../driver';
import { ExpectedHops } from '../expected-hops';
import { wantsNextHop } from '../hop-edits';
import { MARK_HEADER } from '../playwright-routes/marks';
import type { Held, HeldPair } from '../reports/pair';
import { routeHeld } from '../route-held';
import type { BrowserCache } from './browser-cache';
import type { ContextProxy } from './context-proxy';
import { Crowding } from './crowding';
import { Delivery } from './delivery';
import { routeProxiedSocket } from './proxied-sockets';
import type { ProxyPairing } from './proxy-pairing';
import { SecondTries } from './second-tries';
import type { SharedWorkers } from './shared-workers';
import { abortText, isBrowsersOwn, isIcon, resourceTypeOf } from './wire-signs';

const UNRELATED_URL = 'https://unrelated.invalid/';

interface Surroundings {
  pairing: ProxyPairing;
  cache: BrowserCache;
  workers: SharedWorkers;
}

/** Sees each request that comes to a context's proxy through. What no mock could want waits for nothing. */
export class ProxyHolder implements Holder, ProxyListener {
  readonly #parts: DriverParts;
  readonly #proxy: ContextProxy;
  readonly #around: Surroundings;
  readonly #crowding: Crowding;
  readonly #delivery: Delivery;
  readonly #secondTries: SecondTries;
  readonly #expectedHops: ExpectedHops;
  /** The URLs of requests that failed before they came to the proxy. */
  readonly #givenUp = new Set<string>();

  constructor(parts: DriverParts, proxy: ContextProxy, around: Surroundings) {
    const { router } = parts;
    this.#parts = parts;
    this.#proxy = proxy;
    this.#around = around;
    this.#crowding = new Crowding(parts);
    this.#expectedHops = new ExpectedHops(router.problems);
    this.#delivery = new Delivery(parts, proxy.client, around.cache, this.#expectedHops);
    this.#secondTries = new SecondTries(parts, around.pairing, around.workers);
    router.log.on('requestfailed', ({ data, routed }) => {
      if (!routed && data.headerGap) this.#givenUp.add(data.url);
    });
    proxy.listeners.push(this);
  }

  /** Every request comes here anyway. */
  async watch(): Promise<void> {}

  stop(): void {
    const { listeners } = this.#proxy;
    listeners.splice(listeners.indexOf(this), 1);
  }

  request(request: ProxiedRequest): void {
    this.#dispatch(request).catch((error: Error) => {
      this.#parts.router.problems.failUnlessEnding(error);
      request.abort();
    });
  }

  socket(proxied: ProxiedSocket): void {
    routeProxiedSocket(proxied, this.#parts, this.#proxy.client).catch(() => proxied.socket.destroy());
  }

  async #dispatch(request: ProxiedRequest): Promise<void> {
    const held = this.#describe(request.data);
    if (this.#settleUnlogged(request, held)) return;
    if (request.data.body.state === 'arriving') await this.#readBody(request);

    const likely = this.#secondTries.likelyFirstTries(held);
    const first = likely.length > 0 ? await this.#secondTries.provenFirstTry(held, likely) : undefined;
    if (first) return this.#delivery.again(request, first);
    if (this.#mayBeGivenUp(held)) {
      // If it is, its connection has closed by the time that its page answers.
      await this.#parts.rollCall.call();
      if (request.target.body.destroyed) return;
    }
    return this.#carryOn(request, this.#around.pairing.hold(held));
  }

  /** Takes what our routes have added off the request itself, which is later sent on as it stands. */
  #describe(data: RequestData): Held {
    const key = data.headers[MARK_HEADER];
    delete data.headers[MARK_HEADER];
    Object.assign(data, this.#parts.repeated.takeOff(key, data));
    const pageOf = async (): Promise<null | undefined> => (this.#around.workers.mayHaveSent(data) ? null : undefined);
    const mayBeRebuilt = this.#parts.context.serviceWorkers().length > 0;
    return { data, key, pageOf, mayBeRebuilt, resourceType: resourceTypeOf(data) };
  }

  /** Settles a request that is not for the log, and returns whether it was one. */
  #settleUnlogged(request: ProxiedRequest, held: Held): boolean {
    const answer = this.#unloggedAnswer(held);
    if (!answer) return false;
    if (answer === 'abort') request.abort();
    else if (answer === 'ask the server')
      passOn(request, this.#proxy.client, { removed: [MARK_HEADER] }).catch(request.abort);
    else writeResponse(answer, request.target).catch(request.abort);
    return true;
  }

  #unloggedAnswer(held: Held): ReturnType<DriverParts['preflights']['answerTo']> | 'abort' {
    const { router, preflights } = this.#parts;
    const { url, method } = held.data;
    if (router.closed) return 'abort';
    const preflight = preflights.answerTo(held.data);
    if (preflight) return preflight;
    if (!this.#isBackgroundTraffic(held)) return undefined;
    // The browser's own requests fail no test, but get no further past a mock or strict mode than any other.
    return router.hasMockFor(url, method) || router.policy.mayBlock(url, method) ? 'abort' : 'ask the server';
  }

  #isBackgroundTraffic(held: Held): boolean {
    // Playwright reports no request for this URL, and a page's own image cannot be told from the browser's.
    if (isIcon(held.data)) return true;
    if (!isBrowsersOwn(held.data) || this.#around.pairing.reportOf(held)) return false;
    // A mock for every URL is meant for the app's requests, and not for what a headed Chromium asks of Google.
    const { router } = this.#parts;
    const { url, method } = held.data;
    const selective = router.stack.filter((mock) => !router.hasMockFor(UNRELATED_URL, method, [mock]));
    return !router.hasMockFor(url, method, selective);
  }

  async #readBody(request: ProxiedRequest): Promise<void> {
    const { data } = request;
    const doubt = await readForMocks(request, this.#parts.router, 'browser', this.#isWanted(data)).catch(() => {
      const limit = `${MAX_BODY_BYTES / 2 ** 20} MB`;
      throw new Error(
        `The browser's request to ${maskUrl(data.url)} has a body over the limit of ${limit}, so it was refused.`,
      );
    });
    if (doubt) throw doubt;
  }

  /** Whether it may be one that its page gave up on the way here, and that is in the log already. */
  #mayBeGivenUp(held: Held): boolean {
    if (held.key || !this.#givenUp.has(held.data.url)) return false;
    return !this.#around.pairing.reportOf(held);
  }

  #carryOn(request: ProxiedRequest, pair: HeldPair): Promise<void> {
    const { exchange, task } = pair;
    endIfHungUp(request, pair);
    if (task.kind === 'fulfill') return this.#delivery.fulfill(request, pair, task.response);
    if (exchange.routed) {
      // It has met the mocks at a route, which may not have been shown its body.
      if (exchange.data.body.state !== 'available') exchange.amend({ ...exchange.data, body: request.data.body });
      return this.#delivery.pass(request, pair);
    }
    this.#logAsSent(request, pair);
    if (task.kind === 'release') return this.#delivery.pass(request, pair);
    const followsEdit = exchange.redirectedFrom !== undefined && wantsNextHop(exchange.redirectedFrom);
    return followsEdit || this.#isWanted(request.data)
      ? this.#route(request, pair)
      : this.#delivery.pass(request, pair);
  }

  /** False when the URL and method alone show that a request may go on, with no word from Playwright or the mocks. */
  #isWanted(data: RequestData): boolean {
    const { router, routes, preflights } = this.#parts;
    const { url, method } = data;
    if (routes.areInForce || router.closed) return true;
    if (this.#expectedHops.includes(data) || preflights.mayBeOwed(data)) return true;
    return router.hasMockFor(url, method) || !router.policy.allowsAll(url, method);
  }

  #logAsSent({ upload, data }: ProxiedRequest, { exchange, settled }: HeldPair): void {
    exchange.amend(data);
    const isArriving = data.body.state === 'arriving';
    const uploaded = isArriving ? upload.finished.then(() => exchange.amend(exchange.data)) : undefined;
    void Promise.all([settled, uploaded]).then(() => this.#parts.router.log.announce(exchange));
  }

  #route(request: ProxiedRequest, pair: HeldPair): Promise<void> {
    const { exchange } = pair;
    this.#crowding.add(request);
    return routeHeld(this.#parts, pair, async (verdict) => {
      this.#expectedHops.failIfEditIsLost(exchange);
      if (verdict.kind === 'fulfill') return this.#delivery.fulfill(request, pair, verdict.response);
      if (verdict.kind === 'abort') return this.#delivery.abort(request, exchange, abortText(verdict.errorCode));
      return this.#delivery.pass(request, pair, verdict.data === request.data ? undefined : verdict.data);
    });
  }
}

function endIfHungUp({ target }: ProxiedRequest, pair: HeldPair): void {
  const end = (): void => {
    if (!pair.answer) pair.ended({ body: bodyOf(null), failure: abortText('aborted') });
  };
  if (target.body.destroyed) end();
  else target.body.once('close', end);
}
