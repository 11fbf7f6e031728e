import type { BrowserContext, Page, Request, Response } from '@playwright/test';
import { isRedirect } from '../../http/redirects';
import { supplyBody } from '../../playwright/response-body';
import type { Exchange } from '../../router/exchange';
import type { Problems } from '../../router/problems';
import type { RequestLog } from '../../router/request-log';
import type { Router } from '../../router/router';
import { afterWaiting } from '../../time/patience';
import type { Pairing } from '../proxy/proxy-pairing';
import { learnAhead } from './request-account';

/** How long a response that is in doubt waits for its end, which a stream may never have. */
const TIME_TO_END = 500;

/** Adds Playwright's events, which need no interception, to the exchanges that they are about. */
export class RequestWatcher {
  readonly #context: BrowserContext;
  readonly #log: RequestLog;
  readonly #problems: Problems;
  readonly #pairing: Pairing;
  /** Responses that are not logged until it is known whether a service worker passed their requests on. */
  readonly #inDoubt = new Map<Request, Response>();

  constructor(context: BrowserContext, { log, problems }: Router, pairing: Pairing) {
    this.#context = context;
    this.#log = log;
    this.#problems = problems;
    this.#pairing = pairing;
    context.on('request', this.#onRequest);
    context.on('response', this.#onResponse);
    context.on('requestfinished', this.#onFinished);
    context.on('requestfailed', this.#onFailed);
    context.on('page', this.#watchPage);
    context.on('close', this.#abandon);
    context.pages().forEach(this.#watchPage);
  }

  stop(): void {
    this.#endDoubts();
    this.#context.off('request', this.#onRequest);
    this.#context.off('response', this.#onResponse);
    this.#context.off('requestfinished', this.#onFinished);
    this.#context.off('requestfailed', this.#onFailed);
    this.#context.off('page', this.#watchPage);
    this.#context.off('close', this.#abandon);
    for (const page of this.#context.pages()) page.off('close', this.#abandon);
  }

  readonly #watchPage = (page: Page): void => {
    page.once('close', this.#abandon);
  };

  /** Playwright reports nothing more of the requests of a closed page. */
  readonly #abandon = (owner: Page | BrowserContext): void => {
    this.#endDoubts();
    for (const exchange of this.#log.unfinished) {
      if (exchange.context === owner) exchange.fail('the page closed');
      else if (exchange.page === owner) this.#pairing.givenUp(exchange)?.fail('the page closed');
    }
  };

  readonly #onRequest = (native: Request): void => {
    try {
      this.#pairing.report(native);
    } catch (error) {
      // Thrown in one of Playwright's listeners, it would not reach the test.
      this.#problems.failNow(error as Error);
    }
  };

  readonly #onResponse = (native: Response): void => {
    if (!this.#pairing.isInDoubt(native)) return this.#logResponse(native);
    this.#inDoubt.set(native.request(), native);
    afterWaiting(TIME_TO_END, () => this.#endDoubt(native.request()));
  };

  readonly #onFinished = (native: Request): void => {
    this.#endDoubt(native);
    this.#pairing.outcomeOf(native)?.exchange.finish();
  };

  readonly #onFailed = (native: Request): void => {
    this.#endDoubt(native);
    this.#pairing.outcomeOf(native)?.exchange.fail(native.failure()?.errorText ?? 'failed');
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
    const pair = this.#pairing.outcomeOf(native.request(), native);
    if (!pair) return;
    const { exchange, answer } = pair;
    // The mocks' requests are logged with a response as it was given, without what it took on the wire.
    const head =
      exchange.routed && answer?.status === native.status()
        ? answer
        : { status: native.status(), statusText: native.statusText(), headers: Object.entries(native.headers()) };
    exchange.respond({ ...head, native });
    learnAhead(exchange);
    if (exchange.walk.answeredBy && !isRedirect(head.status)) supplyBody(native, () => answeredBody(exchange));
  }
}

/** Where the browser has not kept a body, Playwright would ask the real server for it. */
async function answeredBody(exchange: Exchange): Promise<Buffer | undefined> {
  await exchange.until();
  const { responseBody } = exchange;
  return responseBody?.state === 'available' ? exchange.response!.body() : undefined;
}
