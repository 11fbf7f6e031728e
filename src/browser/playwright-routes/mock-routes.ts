import { isDeepStrictEqual } from 'node:util';
import type { Route } from '@playwright/test';
import type { RequestData } from '../../http/request-data';
import type { Outline } from '../../matchers/url';
import { attributeTo, unattributed } from '../../playwright/step';
import type { Exchange } from '../../router/exchange';
import { applyOverrides } from '../../router/overrides';
import { FAILED, type Verdict } from '../../router/verdict';
import { mayBeReconnection } from '../browser-response';
import type { DriverParts, Holder } from '../driver';
import type { Pair, Pairing } from '../reports/pair';
import { asIntercepted, pausedHeaders } from '../reports/request-account';
import { RouteExit } from './route-exit';

/**
 * Feeds the router from Playwright's routes. What a route cannot see or do is left to the holder beneath, if the
 * browser has one.
 */
export class MockRoutes {
  readonly #parts: DriverParts;
  readonly #pairing: Pairing;
  readonly #holder: Holder | undefined;
  readonly #exit: RouteExit;

  constructor(parts: DriverParts, pairing: Pairing, holder: Holder | undefined) {
    this.#parts = parts;
    this.#pairing = pairing;
    this.#holder = holder;
    this.#exit = new RouteExit(parts, pairing, holder);
  }

  /** Has the URLs with these outlines meet the mocks, ahead of the routes that the user has added so far. */
  cover(outlines: Outline[]): Promise<unknown> {
    return Promise.all(outlines.map((outline) => this.#parts.routes.cover(outline, this.#onRoute)));
  }

  /** Adds the route that lies beneath the user's, and gets all that those let by. */
  guard(): Promise<unknown> {
    return this.#parts.routes.guard(this.#onLeftover);
  }

  readonly #onRoute = async (route: Route): Promise<void> => {
    const { router, preflights, isReplaced } = this.#parts;
    if (isReplaced()) return unattributed(() => route.fallback());
    const pair = this.#pairing.intercept(route.request());
    const { exchange } = pair;
    // Several of our routes may match, and only the first counts.
    if (exchange.routed || pair.isLeftToHolder) return this.#exit.letGo(route, pair, pair.task, 'fallback');

    const current = currentData(route, exchange);
    if (this.#holder && this.#showsMoreToHolder(exchange, current)) {
      pair.isLeftToHolder = true;
      await this.#holder.watch({ start: current.url, within: '' });
      return this.#exit.letGo(route, pair, { kind: 'ask the router' }, 'fallback');
    }
    if (current !== exchange.data) exchange.amend(current);
    return router.handle(exchange, {
      upstream: preflights.upstreamFor(exchange),
      carryOut: (verdict) => this.#carryOut(route, pair, verdict),
      passDown: (data) => this.#exit.send(route, pair, data, 'fallback'),
    });
  };

  readonly #onLeftover = async (route: Route): Promise<void> => {
    const { router, routes, isReplaced } = this.#parts;
    if (isReplaced()) return unattributed(() => route.fallback());
    const pair = this.#pairing.intercept(route.request());
    if (pair.isLeftToHolder || !routes.haveMocks)
      return this.#exit.letGo(route, pair, { kind: 'ask the router' }, 'last');

    const leftover = await router.decideUnmatched(pair.exchange, currentData(route, pair.exchange));
    const verdict = await this.#afterPreflight(pair, leftover);
    if (verdict.kind === 'abort') return unattributed(() => route.abort(verdict.errorCode));
    return this.#exit.letGo(route, pair, { kind: 'release' }, 'last');
  };

  /** Only the holder can find out a Last-Event-ID, or tell a withheld file or stream from an empty body. */
  #showsMoreToHolder(exchange: Exchange, { url, method, body }: RequestData): boolean {
    const { router, routes } = this.#parts;
    if (mayBeReconnection(router.log, exchange)) return true;
    // A route of the user's beneath ours would get it ahead of the mocks.
    if (routes.nativeMayTake(url)) return false;
    if (body.state !== 'available') return true;
    const takesBody = /^(POST|PUT|PATCH)$/.test(method);
    return takesBody && !body.bytes && exchange.resourceType === 'fetch';
  }

  async #carryOut(route: Route, pair: Pair, given: Verdict): Promise<void> {
    const verdict = await this.#afterPreflight(pair, given);
    if (verdict.kind === 'fulfill') return this.#exit.fulfill(route, pair, verdict.response);
    if (verdict.kind === 'continue') return this.#exit.send(route, pair, verdict.data, 'continue');
    return attributeTo(pair.exchange.walk.answeredBy?.site, () => route.abort(verdict.errorCode));
  }

  /** Playwright has granted the preflight, so a request goes to its real server only if that grants it too. */
  async #afterPreflight({ exchange }: Pair, verdict: Verdict): Promise<Verdict> {
    if (verdict.kind !== 'continue') return verdict;
    return (await this.#parts.preflights.refuses(exchange, verdict.data)) ? FAILED : verdict;
  }
}

/** The request with the overrides of any native route above ours. */
function currentData(route: Route, exchange: Exchange): RequestData {
  const native = route.request();
  const data = asIntercepted(exchange.data, native, exchange.context!);
  const url = native.url();
  const method = native.method();
  const headers = pausedHeaders(native);
  const bytes = native.postDataBuffer();
  const postData = bytes?.length && bytes !== data.body.bytes ? bytes : undefined;
  const hasSameTarget = url === data.url && method === data.method;
  if (hasSameTarget && !postData && isDeepStrictEqual(headers, data.headers)) return data;
  return applyOverrides({ ...data, headers }, { url, method, postData });
}
