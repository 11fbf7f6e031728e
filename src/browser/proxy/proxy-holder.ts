import { bodyOf } from '../../http/body';
import { maskUrl } from '../../http/masking/masker';
import type { RequestData } from '../../http/request-data';
import { writeResponse } from '../../http/write-response';
import type { ProxyListener } from '../../transport/forward-proxy/forward-proxy';
import { readForMocks } from '../../transport/forward-proxy/open-body';
import { passOn } from '../../transport/forward-proxy/pass-on';
import type { ProxiedRequest } from '../../transport/forward-proxy/proxied-request';
import type { ProxiedSocket } from '../../transport/forward-proxy/upgrade';
import type { Router } from '../../router/router';
import { MAX_BODY_BYTES } from '../../wire';
import type { DriverParts, Holder } from '../driver';
import { wantsNextHop } from '../hop-edits';
import { MARK_HEADER } from '../reports/likeness';
import { LooseHops } from '../expected-hops';
import { OnTheWire } from './second-tries';
import type { Held, Pair } from '../reports/pair';
import { routeHeld } from '../route-held';
import type { ContextProxy } from './context-proxy';
import { Crowding } from './crowding';
import { Delivery } from './delivery';
import { routeProxiedSocket } from './proxied-sockets';
import { abortText, isBrowsersOwn, isIcon, resourceTypeOf } from './wire-signs';

/** Feeds the router from a context's forward proxy. The browser intercepts nothing, so what no mock wants waits for nothing. */
export class ProxyDriver implements Holder, ProxyListener {
  readonly #parts: DriverParts;
  readonly #proxy: ContextProxy;
  readonly #crowding: Crowding;
  readonly #delivery: Delivery;
  readonly #wire: OnTheWire;
  readonly #looseHops = new LooseHops();

  constructor(parts: DriverParts, proxy: ContextProxy) {
    this.#parts = parts;
    this.#proxy = proxy;
    this.#crowding = new Crowding(parts);
    this.#delivery = new Delivery(parts, proxy.client);
    this.#wire = new OnTheWire(parts);
    proxy.drivers.push(this);
  }

  /** Every request comes here anyway. */
  async watch(): Promise<void> {}

  async stop(): Promise<void> {
    const { drivers } = this.#proxy;
    drivers.splice(drivers.indexOf(this), 1);
    this.#crowding.stop();
  }

  request(request: ProxiedRequest): void {
    this.#dispatch(request).catch((error: Error) => {
      const { problems } = this.#parts.router;
      if (!problems.ending) problems.fail(error);
      request.abort();
    });
  }

  socket(proxied: ProxiedSocket): void {
    routeProxiedSocket(proxied, this.#parts, this.#proxy.client).catch(() => proxied.socket.destroy());
  }

  async #dispatch(request: ProxiedRequest): Promise<void> {
    const { router, pairing, preflights, repeated } = this.#parts;
    const { data } = request;
    const key = data.headers[MARK_HEADER];
    delete data.headers[MARK_HEADER];
    Object.assign(data, repeated.takeOff(key, data));
    const held: Held = { data, resourceType: resourceTypeOf(data), key };
    if (router.closed) return request.abort();
    const granted = preflights.answerTo(data);
    if (granted === 'ask the server') return this.#passUnlogged(request, true);
    if (granted) return void (await writeResponse(granted, request.target));
    // Playwright reports no request for this URL, and a page's own image cannot be told from the browser's.
    if (isIcon(data)) return this.#passUnlogged(request, !router.hasMockFor(data.url, 'GET') && this.#isAllowed(data));
    if (isBrowsersOwn(data) && !pairing.expected(held) && !router.hasMockFor(data.url, data.method))
      return this.#passUnlogged(request, this.#isAllowed(data));

    if (data.body.state === 'arriving') await readBodyOf(request, router, this.#isWanted(data));
    const likely = this.#wire.likelyFirstTries(held);
    const first = likely.length > 0 && (await this.#wire.provenFirstTry(held, likely));
    if (first) return this.#delivery.again(request, first);
    if (this.#wire.mayBeGivenUp(held) && (await pairing.rollCall.call().then(() => request.target.body.destroyed)))
      return;

    const pair = pairing.hold(held);
    const giveUp = (): void => {
      if (!pair.answer) pair.ended({ body: bodyOf(null), failure: abortText('aborted') });
    };
    if (request.target.body.destroyed) giveUp();
    else request.target.body.once('close', giveUp);
    if (pair.task.kind === 'fulfill') return this.#delivery.fulfill(request, pair, pair.task.response);
    if (pair.exchange.routed) {
      if (pair.exchange.data.body.state !== 'available')
        pair.exchange.amend({ ...pair.exchange.data, body: data.body });
      return this.#delivery.pass(request, pair);
    }
    this.#logAsSent(request, pair);
    const { redirectedFrom } = pair.exchange;
    const isWanted = (redirectedFrom && wantsNextHop(redirectedFrom)) || this.#isWanted(data);
    if (pair.task.kind === 'release' || !isWanted) return this.#delivery.pass(request, pair);
    return this.#route(request, pair);
  }

  /** False when the URL and method alone show that a request may go on, with no word from Playwright or the mocks. */
  #isWanted(data: RequestData): boolean {
    const { router, pairing, preflights } = this.#parts;
    const { url, method } = data;
    if (pairing.routesAreFirst || this.#looseHops.mayBeNext(data) || preflights.mayBeOwed(data)) return true;
    return router.closed || router.hasMockFor(url, method) || !router.allowsAll(url, method);
  }

  #isAllowed({ url, method }: RequestData): boolean {
    const { router } = this.#parts;
    return router.policy.action !== 'fail' || router.allowsAll(url, method);
  }

  /** The browser's own requests fail no test, but strict mode lets them no further than any other. */
  #passUnlogged(request: ProxiedRequest, isAllowed: boolean): void {
    if (isAllowed) passOn(request, this.#proxy.client, { removed: [MARK_HEADER] }).catch(request.abort);
    else request.abort();
  }

  #logAsSent({ upload, data }: ProxiedRequest, { exchange, settled }: Pair): void {
    const { log } = this.#parts.router;
    exchange.amend(data);
    const uploaded = data.body.state === 'arriving' && upload.finished.then(() => exchange.amend(exchange.data));
    void Promise.all([settled, uploaded]).then(() => log.announce(exchange));
  }

  async #route(request: ProxiedRequest, pair: Pair): Promise<void> {
    const { exchange } = pair;
    this.#crowding.add(request);
    await pair.settled;
    pair.follows(this.#looseHops.before(pair, { mayBeSharedWorkers: this.#parts.senders.hasSharedWorker }));
    return routeHeld(this.#parts, pair, async (verdict) => {
      if (wantsNextHop(exchange)) this.#looseHops.follow(pair);
      if (verdict.kind === 'fulfill') return this.#delivery.fulfill(request, pair, verdict.response);
      if (verdict.kind === 'abort') return this.#delivery.abort(request, exchange, abortText(verdict.errorCode));
      return this.#delivery.pass(request, pair, verdict.data === request.data ? undefined : verdict.data);
    });
  }
}

async function readBodyOf(request: ProxiedRequest, router: Router, isWanted: boolean): Promise<void> {
  const doubt = await readForMocks(request, router, 'browser', isWanted).catch(() => {
    const limit = `${MAX_BODY_BYTES / 2 ** 20} MB`;
    throw new Error(
      `The browser's request to ${maskUrl(request.data.url)} has a body over the limit of ${limit}, so it was refused.`,
    );
  });
  if (doubt) throw doubt;
}
