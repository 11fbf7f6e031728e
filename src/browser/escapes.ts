import type { CDPSession, Download, Page } from '@playwright/test';
import { bodyOf } from '../http/body';
import { AS_THE_PAGE_MADE_IT } from '../http/unseen';
import { unchecked } from '../matchers/mismatch';
import { unattributed } from '../playwright/step';
import type { Exchange } from '../router/exchange';
import type { SharedParts } from './shared-parts';

const USE_THE_PROXY = 'set networkDriver to "proxy"';
const HOP = `the target of a redirect, which only Chromium lets us intercept. Mock the URL that redirects with the final response instead, or ${USE_THE_PROXY}.`;
const PRELOAD = `a service worker's navigation preload, which cannot be intercepted. Block service workers, or ${USE_THE_PROXY}.`;
const PREFETCH = `a prefetch by speculation rules, which cannot be intercepted. To mock it, ${USE_THE_PROXY}.`;
const UPDATE_CHECK = `The browser's check for an update asks the real server for it, unseen. To stop that, ${USE_THE_PROXY}.`;
const IS_PRELOADING = 'registration.navigationPreload.getState().then(({ enabled }) => enabled)';

/** Tells of what reaches the network past the `'route'` driver, when it is too late to stop. */
export class Escapes {
  readonly #shared: SharedParts;
  readonly #isChromium: boolean;
  readonly #downloaded = new WeakSet<Exchange>();
  /** Undefined until there is a route. */
  #sessions: CDPSession[] | undefined;

  constructor(shared: SharedParts, isChromium: boolean) {
    this.#shared = shared;
    this.#isChromium = isChromium;
    shared.router.log.on('response', this.#onResponse);
    shared.context.on('page', this.#watch).pages().forEach(this.#watch);
  }

  /** With a route, Playwright reports only what it could pause. */
  routeAdded(): void {
    if (this.#sessions || !this.#isChromium) return;
    this.#sessions = [];
    for (const page of this.#shared.context.pages()) this.#watchPrefetches(page).catch(() => {});
  }

  stop(): void {
    const { router, context } = this.#shared;
    router.log.off('response', this.#onResponse);
    for (const page of context.off('page', this.#watch).pages()) page.off('download', this.#onDownload);
    for (const session of this.#sessions ?? []) unattributed(() => session.detach()).catch(() => {});
  }

  readonly #watch = (page: Page): void => {
    page.on('download', this.#onDownload);
    if (this.#sessions) this.#watchPrefetches(page).catch(() => {});
  };

  readonly #onResponse = (exchange: Exchange): void => {
    if (exchange.context === this.#shared.context) this.#examine(exchange).catch(() => {});
  };

  async #examine(exchange: Exchange): Promise<void> {
    const { data, routed, native, resourceType, outcome, redirectedFrom, head, label } = exchange;
    if (outcome === 'mocked' && native?.serviceWorker() && /^(script|other)$/.test(resourceType))
      this.#shared.router.problems.warn(`${label} is a service worker's script. ${UPDATE_CHECK}`);
    if (routed) return;
    if (redirectedFrom && !this.#isChromium) return this.#report(exchange, HOP);
    if (data.headers['service-worker-navigation-preload']) return this.#report(exchange, PRELOAD);
    if (resourceType === 'other' && data.headers['sec-purpose']) return this.#report(exchange, PREFETCH);
    const mayBePreloaded = this.#sessions && resourceType === 'document' && head?.native?.fromServiceWorker();
    if (!mayBePreloaded) return;
    const answers = this.#shared.context
      .serviceWorkers()
      .filter((worker) => new URL(worker.url()).origin === new URL(data.url).origin)
      .map((worker) => unattributed(() => worker.evaluate(IS_PRELOADING)));
    if ((await Promise.all(answers)).includes(true)) await this.#report(exchange, PRELOAD);
  }

  async #report(exchange: Exchange, what: string): Promise<void> {
    const { router } = this.#shared;
    const { url, method } = exchange.data;
    const missed = router.stack.filter((mock) => mock.covers(exchange) && mock.matcher.mayMatch(url, method));
    const gap = { why: 'sent past the mocks', fix: `It is ${what}` };
    for (const mock of missed) mock.doubt(exchange.request, [unchecked('url', 'the request was', gap)]);
    await router.noteEscaped(exchange);
    if (missed.length > 0 || exchange.redirectedFrom?.walk.followUp || exchange.unmatched)
      router.problems.warn(`${exchange.label} escaped the mocks and went to the network: it is ${what}`);
  }

  async #watchPrefetches(page: Page): Promise<void> {
    const session = await unattributed(() => this.#shared.context.newCDPSession(page));
    const seen = new Set<string>();
    this.#sessions!.push(session);
    session.on('Preload.prefetchStatusUpdated', ({ prefetchUrl, requestId, status }) => {
      if (!/^(Running|Ready|Success)$/.test(status) || seen.has(requestId)) return;
      seen.add(requestId);
      this.#log(prefetchUrl, page, 'other', (exchange) => this.#report(exchange, PREFETCH)).catch(() => {});
    });
    await unattributed(() => session.send('Preload.enable'));
  }

  /** Playwright reports no request for a link that has the download attribute. */
  readonly #onDownload = (download: Download): void => {
    const url = download.url();
    const known = this.#shared.router.log.exchanges.find((one) => one.data.url === url && !this.#downloaded.has(one));
    const note = (exchange: Exchange): unknown => this.#downloaded.add(exchange);
    if (known) note(known);
    else if (url.startsWith('http')) void this.#log(url, download.page(), 'document', note);
  };

  async #log(url: string, page: Page, resourceType: string, use: (exchange: Exchange) => unknown): Promise<void> {
    const { router, context } = this.#shared;
    const data = { url, method: 'GET', headers: {}, headerGap: AS_THE_PAGE_MADE_IT, body: bodyOf(null) };
    const exchange = router.log.open({ source: 'browser', context, resourceType, data });
    exchange.sentBy(page);
    exchange.decide({ kind: 'continue', data });
    await use(exchange);
    exchange.finish();
  }
}
