import type { APIResponse } from '@playwright/test';
import { buildResponse, headOf } from '../handlers/build-response';
import { checkFulfillOptions, checkOverrides } from '../handlers/check-reply';
import { CONTROL, RequestEndedError, type RouteControl } from '../handlers/route-control';
import type { FetchOptions, FulfillOptions, RequestOverrides, Route } from '../handlers/types';
import { discardBody, gather } from '../http/body-stream';
import { withCorsOf } from '../http/cors';
import { decodeResponse } from '../http/encoding';
import { checkErrorCode } from '../http/error-codes';
import { toFetchResponse } from '../http/fetch-response';
import { headerValue } from '../http/headers';
import { isFeed, type RawResponse } from '../http/raw-response';
import type { RequestData } from '../http/request-data';
import type { NetworkRequest } from '../http/request-types';
import { deferred } from '../time/deferred';
import { afterWaiting } from '../time/patience';
import type { Exchange } from './exchange';
import { applyOverrides } from './overrides';
import type { Decision, Upstream } from './verdict';

/** Timer: for a relayed body to end, where it states no length and where it does. It is then streamed. */
const OPEN_BODY_PATIENCE = 100;
const SIZED_BODY_PATIENCE = 1000;

/** One mock's place in the chain of one request. */
interface Link {
  exchange: Exchange;
  data: RequestData;
  request: NetworkRequest;
  upstream: Upstream;
  /** Set for a `page.route` handler, which has to get what Playwright would give it. */
  isAdopted: boolean;
  control: Omit<RouteControl, 'passOn' | 'send'>;
  /** Applies `unmatchedRequests`. */
  screen(data: RequestData): Promise<Decision>;
  beneath(data: RequestData): Promise<Decision>;
  /** Resolves once the sender has been given the verdict. */
  settle(verdict: Decision): Promise<void>;
}

/** The `Route` that a handler is given. */
export class ChainRoute implements Route {
  readonly [CONTROL]: RouteControl;
  readonly #link: Link;
  #handled = false;
  /** The real server's latest response to this handler. */
  #real: APIResponse | Response | undefined;

  constructor(link: Link) {
    this.#link = link;
    this[CONTROL] = {
      ...link.control,
      passOn: (postData, names) => this.#passOn(postData, names),
      send: (response) => {
        this.#claim();
        return this.#send(response);
      },
    };
  }

  request(): NetworkRequest {
    return this.#link.request;
  }

  async fulfill(options: unknown = {}): Promise<void> {
    checkFulfillOptions(options);
    this.#claim();
    let response: RawResponse;
    try {
      response = await buildResponse(options, this.#link.exchange.data, this.#link.exchange.source);
    } catch (error) {
      this.#handled = false;
      if (this.#link.exchange.ended) return;
      throw error;
    }
    await this.#send(this.#withRealCors(response, options));
  }

  async abort(errorCode: string = 'failed'): Promise<void> {
    const verdict: Decision = { kind: 'abort', errorCode: checkErrorCode(errorCode) };
    this.#claim();
    await this.#link.settle(verdict);
  }

  continue(overrides: RequestOverrides = {}): Promise<void> {
    return this.#pass('continue', overrides);
  }

  fallback(overrides: RequestOverrides = {}): Promise<void> {
    return this.#pass('fallback', overrides);
  }

  async fetch(options: FetchOptions = {}): Promise<APIResponse> {
    checkOverrides(options, 'maxRedirects', 'maxRetries', 'timeout', 'signal');
    const { maxRedirects, maxRetries, timeout, signal, ...overrides } = options;
    const data = applyOverrides(this.#link.data, overrides);
    this.#real = await this.#useNetwork(data, (gone) =>
      this.#link.upstream.fetch(
        data,
        { maxRedirects, maxRetries, timeout },
        signal ? AbortSignal.any([gone, signal]) : gone,
      ),
    );
    return this.#real;
  }

  async next(overrides: RequestOverrides = {}): Promise<Response> {
    return this.#responseOf(await this.#link.beneath(applyOverrides(this.#link.data, overrides)));
  }

  /** To make a real response readable would hide a fault of its server that every user of the app meets. */
  #withRealCors(response: RawResponse, options: FulfillOptions): RawResponse {
    const real = this.#real;
    if (!real || !options.response) return response;
    if (options.cors !== undefined || this.#link.isAdopted) return response;
    return withCorsOf(headOf(real).headers, response);
  }

  #send(response: RawResponse): Promise<void> {
    if (this.#link.exchange.ended) discardBody(response.body);
    return this.#link.settle({ kind: 'fulfill', response });
  }

  async #passOn(postData: unknown, names: string[]): Promise<Response> {
    const { exchange, data, beneath, screen } = this.#link;
    exchange.walk.leftOver = names;
    const decision = await beneath(applyOverrides(data, { postData }));
    return this.#responseOf(decision.kind === 'fallback' ? await screen(decision.data) : decision);
  }

  async #responseOf(verdict: Decision): Promise<Response> {
    if (verdict.kind === 'abort') {
      throw new RequestEndedError(`route.next(): the request was aborted (${verdict.errorCode}).`, verdict.errorCode);
    }
    const raw =
      verdict.kind === 'fulfill'
        ? verdict.response
        : await this.#useNetwork(verdict.data, (gone) => this.#relay(verdict.data, gone));
    const response = toFetchResponse(decodeResponse(raw));
    if (verdict.kind !== 'fulfill' || raw.keepsCors) this.#real = response;
    return response;
  }

  /** A body that is soon complete is taken whole, which every receiver can take, and one that stays open is streamed. */
  async #relay(data: RequestData, gone: AbortSignal): Promise<RawResponse> {
    const response = await this.#link.upstream.send(data, gone, this.#link.exchange.data);
    const { headers, body } = response;
    if (Buffer.isBuffer(body) || isFeed(headerValue(headers, 'content-type'))) return response;
    const patience = headerValue(headers, 'content-length') ? SIZED_BODY_PATIENCE : OPEN_BODY_PATIENCE;
    const late = deferred();
    return { ...response, body: await gather(body, late.promise).finally(afterWaiting(patience, late.resolve)) };
  }

  async #pass(kind: 'continue' | 'fallback', overrides: RequestOverrides): Promise<void> {
    const data = applyOverrides(this.#link.data, overrides);
    if (data.url.split(':', 1)[0] !== this.#link.data.url.split(':', 1)[0]) {
      throw new TypeError(`route.${kind}: New URL must have same protocol as overridden URL`);
    }
    this.#claim();
    await this.#link.settle({ kind, data });
  }

  #claim(): void {
    if (this.#handled) throw new Error('Route is already handled!');
    this.#handled = true;
  }

  async #useNetwork<Result>(data: RequestData, send: (gone: AbortSignal) => Promise<Result>): Promise<Result> {
    const { exchange, upstream, isAdopted } = this.#link;
    exchange.walk.usedNetwork = true;
    this.#link.control.waitingFor('the real server');
    try {
      if (!isAdopted) await upstream.preflight?.(data);
      exchange.signal.throwIfAborted();
      return await send(exchange.signal);
    } catch (error) {
      throw exchange.signal.aborted ? new RequestEndedError(`${exchange.label} was given up.`) : error;
    } finally {
      if (exchange.walk.waitingIn) exchange.walk.waitingIn.reason = undefined;
    }
  }
}
