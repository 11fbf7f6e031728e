import { EventEmitter, once } from 'node:events';
import type { BrowserContext, Page, Request, Response } from '@playwright/test';
import { isHollow, parseForm } from '../matchers/form';
import type { Exchange } from '../router/exchange';
import { type Body, bodyOf, type RequestData } from '../router/request-data';
import type { RequestLog } from '../router/request-log';

/** Copies a context's requests into the log, from Playwright's events, which need no interception. */
export class RequestWatcher {
  readonly #context: BrowserContext;
  readonly #log: RequestLog;
  readonly #exchanges = new WeakMap<Request, Exchange>();
  /** Requests that may yet be paused in the DevTools session, and when each was last known to be on its way. */
  readonly #unpaused = new Map<Exchange, 'fresh' | 'stale'>();
  readonly #arrivals = new EventEmitter().setMaxListeners(0);

  constructor(context: BrowserContext, log: RequestLog) {
    this.#context = context;
    this.#log = log;
    context.on('request', this.exchangeFor);
    context.on('response', this.#onResponse);
    context.on('requestfinished', this.#onFinished);
    context.on('requestfailed', this.#onFailed);
    context.on('page', this.#watchPage);
    context.on('close', this.abandon);
    context.pages().forEach(this.#watchPage);
  }

  readonly exchangeFor = (native: Request): Exchange => {
    const known = this.#exchanges.get(native);
    if (known) return known;
    const headers = native.headers();
    const previous = native.redirectedFrom();
    const exchange = this.#log.open({
      source: 'browser',
      native,
      context: this.#context,
      resourceType: native.resourceType(),
      redirectedFrom: previous ? this.#exchanges.get(previous) : undefined,
      data: { url: native.url(), method: native.method(), headers, body: guessBody(native, headers) },
    });
    this.#exchanges.set(native, exchange);
    this.expectPause(exchange);
    return exchange;
  };

  expectPause(exchange: Exchange): void {
    if (exchange.ended) return;
    this.#unpaused.set(exchange, 'fresh');
    this.#arrivals.emit('arrival');
  }

  expectNoPause(exchange: Exchange): void {
    this.#unpaused.delete(exchange);
  }

  /** Requests already under way have probably gone past the session, so newer twins are a better guess. */
  markStale(): void {
    for (const exchange of this.#unpaused.keys()) this.#unpaused.set(exchange, 'stale');
  }

  /** Finds the request that a pause belongs to. Playwright keeps its request ids to itself, so this goes by content. */
  async claim(paused: RequestData, fromServiceWorker: boolean, patience: number): Promise<Exchange | undefined> {
    let signal: AbortSignal | undefined;
    for (;;) {
      const exchange = this.#bestMatch(paused, fromServiceWorker);
      if (exchange) this.#unpaused.delete(exchange);
      if (exchange || patience === 0 || signal?.aborted) return exchange;
      signal ??= AbortSignal.timeout(patience);
      await once(this.#arrivals, 'arrival', { signal }).catch(() => {});
    }
  }

  /** Playwright reports nothing more of the requests of a closed page. */
  readonly abandon = (owner: Page | BrowserContext): void => {
    for (const exchange of this.#log.unfinished) {
      if (exchange.context !== owner && exchange.page !== owner) continue;
      this.#unpaused.delete(exchange);
      exchange.fail('the page closed');
    }
  };

  stop(): void {
    this.#context.off('request', this.exchangeFor);
    this.#context.off('response', this.#onResponse);
    this.#context.off('requestfinished', this.#onFinished);
    this.#context.off('requestfailed', this.#onFailed);
    this.#context.off('page', this.#watchPage);
    this.#context.off('close', this.abandon);
    for (const page of this.#context.pages()) page.off('close', this.abandon);
  }

  #bestMatch(paused: RequestData, fromServiceWorker: boolean): Exchange | undefined {
    let best: Exchange | undefined;
    let bestScore = -1;
    for (const [exchange, age] of this.#unpaused) {
      const native = exchange.native!;
      if (native.url() !== paused.url || native.method() !== paused.method) continue;
      if (fromServiceWorker && !native.serviceWorker()) continue;
      const body = native.postDataBuffer();
      const sameBody = body && paused.body.bytes ? body.equals(paused.body.bytes) : body === paused.body.bytes;
      const sameHeaders = Object.entries(native.headers()).filter(([name, value]) => paused.headers[name] === value);
      const score = Number(sameBody) * 1000 + sameHeaders.length + Number(age === 'fresh') / 2;
      if (score > bestScore) [best, bestScore] = [exchange, score];
    }
    return best;
  }

  #settled(native: Request): Exchange | undefined {
    const exchange = this.#exchanges.get(native);
    if (exchange) this.#unpaused.delete(exchange);
    return exchange;
  }

  readonly #watchPage = (page: Page): void => void page.once('close', this.abandon);

  readonly #onResponse = (native: Response): void => {
    const head = {
      status: native.status(),
      statusText: native.statusText(),
      headers: Object.entries(native.headers()),
    };
    this.#settled(native.request())?.respond({ ...head, native });
  };

  readonly #onFinished = (native: Request): void => this.#settled(native)?.finish();

  readonly #onFailed = (native: Request): void => this.#settled(native)?.fail(native.failure()?.errorText ?? 'failed');
}

/** Playwright does not say when the browser withheld a file's bytes, so this goes by the signs. */
function guessBody(native: Request, headers: Record<string, string>): Body {
  const contentType = headers['content-type'];
  const bytes = native.postDataBuffer();
  const withheld = bytes
    ? /^multipart\//i.test(contentType ?? '') && parseForm(bytes, contentType)?.some(([, value]) => isHollow(value))
    : Number(headers['content-length']) > 0;
  return withheld ? { bytes, state: 'withheld' } : bodyOf(bytes);
}
