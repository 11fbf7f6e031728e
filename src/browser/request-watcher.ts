import type { BrowserContext, Page, Request, Response } from '@playwright/test';
import { type Body, bodyOf } from '../http/body';
import { isHollow, parseForm } from '../http/form';
import type { Exchange } from '../router/exchange';
import type { RequestLog } from '../router/request-log';
import type { HandOver } from './hand-over';

/** Copies a context's requests into the log, from Playwright's events, which need no interception. */
export class RequestWatcher {
  readonly #context: BrowserContext;
  readonly #log: RequestLog;
  readonly #exchanges = new WeakMap<Request, Exchange>();
  readonly #handOver: HandOver | undefined;

  constructor(context: BrowserContext, log: RequestLog, handOver: HandOver | undefined) {
    this.#handOver = handOver;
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
    this.#handOver?.expect(exchange);
    return exchange;
  };

  /** Playwright reports nothing more of the requests of a closed page. */
  readonly abandon = (owner: Page | BrowserContext): void => {
    for (const exchange of this.#log.unfinished) {
      if (exchange.context !== owner && exchange.page !== owner) continue;
      exchange.fail('the page closed');
      this.#handOver?.withdraw(exchange);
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

  #progress(native: Request, report: (exchange: Exchange) => void): void {
    const exchange = this.#exchanges.get(native);
    if (!exchange) return;
    report(exchange);
    this.#handOver?.withdraw(exchange);
  }

  readonly #watchPage = (page: Page): void => void page.once('close', this.abandon);

  readonly #onResponse = (native: Response): void => {
    const head = {
      status: native.status(),
      statusText: native.statusText(),
      headers: Object.entries(native.headers()),
    };
    this.#progress(native.request(), (exchange) => exchange.respond({ ...head, native }));
  };

  readonly #onFinished = (native: Request): void => this.#progress(native, (exchange) => exchange.finish());

  readonly #onFailed = (native: Request): void =>
    this.#progress(native, (exchange) => exchange.fail(native.failure()?.errorText ?? 'failed'));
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
