import type { BrowserContext, Page, Request, Response } from '@playwright/test';
import { isRedirect } from '../http/redirects';
import type { RequestData } from '../http/request-data';
import { AS_INTERCEPTED } from '../http/unseen';
import { optionsOf } from '../playwright/context-options';
import { supplyBody } from '../playwright/response-body';
import type { Exchange } from '../router/exchange';
import type { ResponseHead } from '../router/exchange-facts';
import type { RequestLog } from '../router/request-log';
import { isMemoryCached } from './browser-response';
import type { HandOver } from './hand-over';
import { PassedOn } from './passed-on';
import { asIntercepted, firstAccount, learnFromBrowser } from './request-account';

/** How long after its end Playwright may yet report a request. Firefox does so only once a service worker has answered. */
const LATE_REPORT = 2000;
const TIME_TO_PROXY = 1000;
/** How long a response that is in doubt waits for its end, which a stream may never have. */
const TIME_TO_END = 500;

/** Copies a context's requests into the log, from Playwright's events, which need no interception. */
export class RequestWatcher {
  readonly #context: BrowserContext;
  readonly #log: RequestLog;
  readonly #exchanges = new WeakMap<Request, Exchange>();
  readonly #passedOn = new PassedOn();
  /** Responses that are not logged until it is known whether a service worker passed their requests on. */
  readonly #inDoubt = new Map<Request, Response>();
  readonly #handOver: HandOver | undefined;

  readonly #fullAccount: 'from the browser' | 'from the proxy';
  /** Logged by a driver when Playwright was slow to report them, or never would. */
  readonly #unreported = new Set<Exchange>();
  readonly #givenHeads = new WeakMap<Exchange, ResponseHead>();

  /** `fullAccount` says where what Playwright leaves out of a request comes from. */
  constructor(
    context: BrowserContext,
    log: RequestLog,
    handOver: HandOver | undefined,
    fullAccount: 'from the browser' | 'from the proxy',
  ) {
    this.#fullAccount = fullAccount;
    this.#handOver = handOver;
    this.#context = context;
    this.#log = log;
    context.on('request', this.#onRequest);
    context.on('response', this.#onResponse);
    context.on('requestfinished', this.#onFinished);
    context.on('requestfailed', this.#onFailed);
    context.on('page', this.#watchPage);
    context.on('close', this.abandon);
    context.pages().forEach(this.#watchPage);
  }

  /** For a request that has reached a driver, and so is not one that a service worker answers. */
  exchangeFor(native: Request): Exchange {
    this.#passedOn.release(native);
    return this.#exchanges.get(native) ?? this.#open(native);
  }

  /** The same where the driver knows only the URL. */
  logHeld(url: string): void {
    for (const native of this.#passedOn.heldFor(url)) this.exchangeFor(native);
  }

  /** Logs a request that Playwright has not reported. If it does after all, the two become one. */
  openUnreported(data: RequestData, resourceType: string): Exchange {
    const exchange = this.#log.open({ source: 'browser', context: this.#context, resourceType, data });
    this.#unreported.add(exchange);
    return exchange;
  }

  /** Has the log show a response as its mock gave it, without what it took on the wire. */
  expectHead(exchange: Exchange, head: ResponseHead): void {
    this.#givenHeads.set(exchange, head);
  }

  /** Playwright reports nothing more of the requests of a closed page. */
  readonly abandon = (owner: Page | BrowserContext): void => {
    this.#endDoubts();
    for (const exchange of this.#log.unfinished) {
      if (exchange.context !== owner && exchange.page !== owner) continue;
      exchange.fail('the page closed');
      this.#handOver?.withdraw(exchange);
    }
  };

  stop(): void {
    this.#endDoubts();
    this.#context.off('request', this.#onRequest);
    this.#context.off('response', this.#onResponse);
    this.#context.off('requestfinished', this.#onFinished);
    this.#context.off('requestfailed', this.#onFailed);
    this.#context.off('page', this.#watchPage);
    this.#context.off('close', this.abandon);
    for (const page of this.#context.pages()) page.off('close', this.abandon);
  }

  readonly #onRequest = (native: Request): void => {
    if (this.#exchanges.has(native) || this.#adopt(native)) return;
    if (!native.serviceWorker()) {
      if (!this.#passedOn.hold(native)) this.#open(native);
      return;
    }
    const ours = [...this.#log.unfinished].filter(({ context }) => context === this.#context);
    const exchange = this.#passedOn.takeOver(native, ours);
    if (!exchange) return this.#passedOn.workerSent(this.#open(native));
    this.#exchanges.delete(exchange.pageRequest!);
    this.#exchanges.set(native, exchange);
    const sent = this.#accountOf(native);
    exchange.amend(sent.body.bytes ? sent : { ...sent, body: exchange.data.body });
    this.#handOver?.expect(exchange);
  };

  #adopt(native: Request): boolean {
    for (const exchange of this.#unreported) {
      if (exchange.endedAt !== undefined && exchange.endedAt < Date.now() - LATE_REPORT)
        this.#unreported.delete(exchange);
      else if (exchange.data.url === native.url() && exchange.data.method === native.method()) {
        this.#unreported.delete(exchange);
        this.#exchanges.set(native, exchange);
        exchange.reportedAs(native, undefined);
        return true;
      }
    }
    return false;
  }

  #learn(exchange: Exchange): void {
    // `requests()` cannot wait, so it is done ahead, but not for the hundreds of assets that a page may load.
    const { headerGap } = exchange.data;
    if (headerGap && headerGap !== AS_INTERCEPTED && !isMemoryCached(exchange.resourceType)) void exchange.learn();
  }

  #accountOf(native: Request): RequestData {
    const account = firstAccount(native, optionsOf(this.#context).httpCredentials !== undefined);
    // Once there is any route, Playwright pauses every request that a service worker does not answer.
    const paused = this.#handOver?.first === 'routes' && this.#context.serviceWorkers().length === 0;
    return paused && !native.redirectedFrom() ? asIntercepted(account, native) : account;
  }

  #open(native: Request): Exchange {
    const previous = native.redirectedFrom();
    const exchange = this.#log.openQuietly({
      source: 'browser',
      native,
      context: this.#context,
      resourceType: native.resourceType(),
      redirectedFrom: previous ? this.#exchanges.get(previous) : undefined,
      data: this.#accountOf(native),
      learn: learnFromBrowser,
    });
    this.#exchanges.set(native, exchange);
    this.#handOver?.expect(exchange);
    if (this.#fullAccount === 'from the browser') this.#learn(exchange);
    // Whoever waits for a request should get it as it was sent. A native route or a full queue may keep it from the proxy.
    const isComing =
      this.#fullAccount === 'from the proxy' &&
      this.#handOver?.first === 'lower' &&
      !isMemoryCached(exchange.resourceType);
    if (isComing) setTimeout(() => this.#log.announce(exchange), TIME_TO_PROXY).unref();
    else this.#log.announce(exchange);
    return exchange;
  }

  #progress(native: Request, report: (exchange: Exchange) => void, response?: Response): void {
    if (this.#passedOn.settle(native, response)) this.#open(native);
    const exchange = this.#exchanges.get(native);
    if (!exchange) return;
    report(exchange);
    if (this.#fullAccount === 'from the proxy') this.#learn(exchange);
    this.#handOver?.withdraw(exchange);
  }

  readonly #watchPage = (page: Page): void => {
    page.once('close', this.abandon);
  };

  readonly #onResponse = (native: Response): void => {
    if (!this.#passedOn.isInDoubt(native)) return this.#logResponse(native);
    this.#inDoubt.set(native.request(), native);
    setTimeout(() => this.#endDoubt(native.request()), TIME_TO_END).unref();
  };

  #endDoubt(native: Request): void {
    const response = this.#inDoubt.get(native);
    this.#inDoubt.delete(native);
    if (response) this.#logResponse(response);
  }

  #endDoubts(): void {
    for (const native of this.#inDoubt.keys()) this.#endDoubt(native);
  }

  #logResponse(native: Response): void {
    const head = {
      status: native.status(),
      statusText: native.statusText(),
      headers: Object.entries(native.headers()),
    };
    this.#progress(
      native.request(),
      (exchange) => exchange.respond({ ...head, ...this.#givenHeads.get(exchange), native }),
      native,
    );
    const exchange = this.#exchanges.get(native.request());
    if (exchange?.walk.answeredBy && !isRedirect(head.status)) supplyBody(native, () => answeredBody(exchange));
  }

  readonly #onFinished = (native: Request): void => {
    this.#endDoubt(native);
    this.#progress(native, (exchange) => exchange.finish());
  };

  readonly #onFailed = (native: Request): void => {
    this.#endDoubt(native);
    this.#progress(native, (exchange) => exchange.fail(native.failure()?.errorText ?? 'failed'));
  };
}

/** Where the browser has not kept a body, Playwright would ask the real server for it. */
async function answeredBody(exchange: Exchange): Promise<Buffer | undefined> {
  await exchange.until();
  const { responseBody } = exchange;
  return responseBody?.state === 'available' ? exchange.response!.body() : undefined;
}
