import type { CDPSession, Download, Page } from '@playwright/test';
import { bodyOf } from '../../http/body';
import type { RequestData } from '../../http/request-data';
import { AS_THE_PAGE_MADE_IT } from '../../http/unseen';
import { sameOrigin } from '../../http/urls';
import { browserNameOf } from '../../playwright/browser-name';
import { plainError } from '../../playwright/call-site';
import { unattributed } from '../../playwright/step';
import type { Exchange } from '../../router/exchange';
import type { Escape } from '../../router/walk';
import { detach } from '../chromium/keep-bodies';
import type { DriverParts } from '../driver';

const USE_THE_PROXY = "set networkDriver to 'proxy'.";
const HOP: Escape = {
  what: 'the target of a redirect, which only Chromium lets us intercept',
  fix: `Mock the URL that redirects with the final response instead, or ${USE_THE_PROXY}`,
};
const PRELOAD: Escape = {
  what: "a service worker's navigation preload, which cannot be intercepted",
  fix: `Block service workers, or ${USE_THE_PROXY}`,
};
const PREFETCH: Escape = {
  what: 'a prefetch by speculation rules, which cannot be intercepted',
  fix: `To mock it, ${USE_THE_PROXY}`,
};
const IS_PRELOADING = 'registration.navigationPreload.getState().then(({ enabled }) => enabled)';

type Target = Pick<RequestData, 'url' | 'method'>;

/** Tells of what reaches the network past the `'route'` driver, when it is too late to stop. */
export class Escapes {
  readonly #parts: DriverParts;
  readonly #isChromium: boolean;
  readonly #downloaded = new WeakSet<Exchange>();
  /** Undefined until there is a route. */
  #sessions: CDPSession[] | undefined;

  constructor(parts: DriverParts) {
    this.#parts = parts;
    this.#isChromium = browserNameOf(parts.context) === 'chromium';
    parts.router.log.on('request', this.#onRequest).on('response', this.#onResponse);
    parts.context.on('page', this.#watch).pages().forEach(this.#watch);
  }

  /** With a route, Playwright reports only what it could pause. */
  routeAdded(): void {
    if (this.#sessions || !this.#isChromium) return;
    this.#sessions = [];
    for (const page of this.#parts.context.pages())
      this.#watchPrefetches(page, { isOld: page.url() !== 'about:blank' }).catch(() => {});
  }

  /** For a request of which Playwright says nothing. */
  logUnreported(target: Target, escape: Escape, page?: Page): void {
    const exchange = this.log(target, page ? 'other' : 'fetch', page);
    this.#parts.router.track(this.report(exchange, escape).then(() => exchange.finish()));
  }

  async report(exchange: Exchange, escape: Escape): Promise<void> {
    const { router } = this.#parts;
    exchange.walk.escape = escape;
    router.watchers.showRest(exchange);
    // Playwright's own routes skip the target of a redirect, and so may the adopted ones.
    const mocks = router.stack.filter(({ definition }) => escape !== HOP || !definition.adoptedFrom);
    if (await router.failIfMocked(exchange, escape, mocks)) exchange.decide({ kind: 'continue', data: exchange.data });
    else await router.noteEscaped(exchange);
  }

  log({ url, method }: Target, resourceType: string, page?: Page): Exchange {
    const { router, context } = this.#parts;
    const body = method === 'GET' ? bodyOf(null) : { bytes: null, state: 'withheld' as const };
    const data = { url, method, headers: {}, headerGap: AS_THE_PAGE_MADE_IT, body };
    const exchange = router.log.open({ source: 'browser', context, resourceType, data });
    if (page) exchange.sentBy(page);
    exchange.decide({ kind: 'continue', data });
    return exchange;
  }

  stop(): void {
    const { router, context } = this.#parts;
    router.log.off('request', this.#onRequest).off('response', this.#onResponse);
    for (const page of context.off('page', this.#watch).pages()) page.off('download', this.#onDownload);
    for (const session of this.#sessions ?? []) detach(this.#parts.context, session);
  }

  readonly #watch = (page: Page): void => {
    page.on('download', this.#onDownload);
    if (this.#sessions) this.#watchPrefetches(page).catch(() => {});
  };

  /** Outside Chromium, Playwright has let the target of a redirect go by the time that it reports it. */
  readonly #onRequest = (exchange: Exchange): void => {
    const { router, context } = this.#parts;
    if (this.#isChromium) return;
    if (exchange.context !== context || !exchange.redirectedFrom) return;
    router.track(this.report(exchange, HOP));
    const editor = exchange.redirectedFrom.walk.followUp?.mock.site;
    const fail = (fault: string): void =>
      router.problems.fail(
        plainError(`${exchange.label} ${fault}: it is ${HOP.what}.\nTo cure that, ${USE_THE_PROXY}`),
      );
    if (editor) fail(`was not edited by the mock at ${editor}`);
    if (hasAnothersLogin(exchange)) fail("got another origin's authorization header");
  };

  readonly #onResponse = (exchange: Exchange): void => {
    if (exchange.context === this.#parts.context) this.#parts.router.track(this.#examine(exchange));
  };

  async #examine(exchange: Exchange): Promise<void> {
    const { data, routed, resourceType, head } = exchange;
    if (routed) return;
    if (data.headers['service-worker-navigation-preload']) return this.report(exchange, PRELOAD);
    if (resourceType === 'other' && data.headers['sec-purpose']) return this.report(exchange, PREFETCH);
    // With no route, Playwright reports a preload as it does any request.
    if (!this.#sessions) return;
    if (resourceType !== 'document' || !head?.native?.fromServiceWorker()) return;
    this.#parts.router.inquiries.add(this.#askIfPreloaded(exchange));
  }

  async #askIfPreloaded(exchange: Exchange): Promise<void> {
    const answers = this.#parts.context
      .serviceWorkers()
      .filter((worker) => sameOrigin(worker.url(), exchange.data.url))
      .map((worker) => unattributed(() => worker.evaluate(IS_PRELOADING)));
    if ((await Promise.all(answers)).includes(true)) await this.report(exchange, PRELOAD);
  }

  async #watchPrefetches(page: Page, { isOld = false } = {}): Promise<void> {
    const session = await unattributed(() => this.#parts.context.newCDPSession(page));
    const seen = new Set<string>();
    // Chromium first tells of the prefetches that a page has made already, as in an earlier test.
    let isPastHistory = !isOld;
    this.#sessions!.push(session);
    session.on('Preload.prefetchStatusUpdated', ({ prefetchUrl, requestId, status }) => {
      if (!/^(Running|Ready|Success)$/.test(status) || seen.has(requestId)) return;
      seen.add(requestId);
      if (isPastHistory || status === 'Running')
        this.logUnreported({ url: prefetchUrl, method: 'GET' }, PREFETCH, page);
    });
    await unattributed(() => session.send('Preload.enable'));
    isPastHistory = true;
  }

  /** Playwright reports no request for a link that has the download attribute. */
  readonly #onDownload = (download: Download): void => {
    const url = download.url();
    const known = this.#parts.router.log.exchanges.find((one) => one.data.url === url && !this.#downloaded.has(one));
    if (!known && !url.startsWith('http')) return;
    const exchange = known ?? this.log({ url, method: 'GET' }, 'document', download.page());
    this.#downloaded.add(exchange);
    if (!known) exchange.finish();
  };
}

/** Playwright repeats a route's headers on each hop, and outside Chromium nothing can take them off. */
function hasAnothersLogin({ data, redirectedFrom }: Exchange): boolean {
  let first = redirectedFrom;
  while (first?.redirectedFrom) first = first.redirectedFrom;
  return first?.walk.repeatedHeaders?.authorization !== undefined && !sameOrigin(first.data.url, data.url);
}
