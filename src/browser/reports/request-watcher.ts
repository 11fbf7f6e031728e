import type { BrowserContext, Page, Request, Response } from '@playwright/test';
import { isRedirect } from '../../http/redirects';
import { supplyBody } from '../../playwright/response-body';
import { unattributed } from '../../playwright/step';
import type { Exchange } from '../../router/exchange';
import type { ResponseHead } from '../../router/exchange-facts';
import type { Problems } from '../../router/problems';
import type { RequestLog } from '../../router/request-log';
import type { Router } from '../../router/router';
import { keepBodies } from '../chromium/keep-bodies';
import type { Pair, Pairing } from './pair';
import { isMemoryCached, learnAhead } from './request-account';

/**
 * Adds Playwright's events, which need no interception, to the exchanges that they are about.
 * Stock Firefox reports an image twice if it loaded that ahead while a script held the page up. The log then has it
 * twice.
 */
export class RequestWatcher {
  readonly #context: BrowserContext;
  readonly #log: RequestLog;
  readonly #problems: Problems;
  readonly #pairing: Pairing;

  constructor(context: BrowserContext, { log, problems }: Router, pairing: Pairing) {
    this.#context = context;
    this.#log = log;
    this.#problems = problems;
    this.#pairing = pairing;
    // Playwright formats the stack for each of these, which would be a third of what we add to a test with no mocks.
    unattributed(() => {
      context.on('request', this.#onRequest);
      context.on('response', this.#onResponse);
      context.on('requestfinished', this.#onFinished);
      context.on('requestfailed', this.#onFailed);
    });
    context.on('page', this.#watchPage);
    context.on('close', this.#abandon);
    context.pages().forEach(this.#watchPage);
  }

  stop(): void {
    unattributed(() => {
      this.#context.off('request', this.#onRequest);
      this.#context.off('response', this.#onResponse);
      this.#context.off('requestfinished', this.#onFinished);
      this.#context.off('requestfailed', this.#onFailed);
    });
    this.#context.off('page', this.#watchPage);
    this.#context.off('close', this.#abandon);
    for (const page of this.#context.pages()) page.off('close', this.#abandon);
  }

  readonly #watchPage = (page: Page): void => {
    page.once('close', this.#abandon);
  };

  /** Playwright reports nothing more of the requests of a closed page. */
  readonly #abandon = (owner: Page | BrowserContext): void => {
    for (const exchange of this.#log.unfinished) {
      if (exchange.context === owner) exchange.fail('the page closed');
      else if (exchange.page === owner) this.#pairing.pageClosed(exchange);
    }
  };

  readonly #onRequest = (native: Request): void => {
    try {
      this.#pairing.reported(native);
    } catch (error) {
      // Thrown in one of Playwright's listeners, it would not reach the test.
      this.#problems.failNow(error as Error);
    }
  };

  readonly #onResponse = (native: Response): void => {
    const pair = this.#pairing.outcomeOf(native.request(), native);
    if (!pair) return;
    const { exchange } = pair;
    exchange.respond({ ...headOf(pair, native), native });
    learnAhead(exchange);
    // Next time the server may say 304, and then the browser alone has the body.
    if (isWatched(exchange)) void keepBodies(exchange.page);
    if (exchange.walk.answeredBy && !isRedirect(native.status())) supplyBody(native, () => answeredBody(exchange));
  };

  readonly #onFinished = (native: Request): void => {
    const exchange = this.#pairing.outcomeOf(native)?.exchange;
    exchange?.finish();
    if (exchange) copyIfWatched(exchange);
  };

  readonly #onFailed = (native: Request): void => {
    this.#pairing.outcomeOf(native)?.exchange.fail(native.failure()?.errorText ?? 'failed');
  };
}

/** Whether a mock has matched it, and left the answer to someone else. */
function isWatched({ walk, outcome }: Exchange): boolean {
  return walk.matchedBy.length > 0 && outcome !== 'mocked';
}

/** A body goes with its page or worker, which may close. Assets are left, as a page may load hundreds. */
function copyIfWatched(exchange: Exchange): void {
  if (!isWatched(exchange) || isMemoryCached(exchange.resourceType)) return;
  if (!exchange.responseBody) void exchange.browsersCopy?.readBody();
}

/** A request that met the mocks is logged with its response as that was given, without what it took on the wire. */
function headOf({ exchange, answer }: Pair, native: Response): ResponseHead {
  if (exchange.routed && answer?.status === native.status()) return answer;
  return { status: native.status(), statusText: native.statusText(), headers: Object.entries(native.headers()) };
}

/** Where the browser has not kept a body, Playwright would ask the real server for it. */
async function answeredBody(exchange: Exchange): Promise<Buffer | undefined> {
  await exchange.until();
  const { responseBody } = exchange;
  return responseBody?.state === 'available' ? exchange.response!.body() : undefined;
}
