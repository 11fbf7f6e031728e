import { isDeepStrictEqual } from 'node:util';
import type { BrowserContext, Page } from '@playwright/test';
import type { RequestData } from '../http/request-data';
import { type Gap, OF_UNKNOWN_TYPE } from '../http/unseen';
import { unchecked } from '../matchers/mismatch';
import type { Exchange } from '../router/exchange';
import type { MockEntry } from '../router/mock-entry';
import type { Router } from '../router/router';
import type { Held, Pair } from './reports/pair';

const ASKS_WHO_SENT = /\.(frame|serviceWorker|resourceType|isNavigationRequest)\(/;

const UNKNOWN_TYPE = { ...OF_UNKNOWN_TYPE, why: `stopped, being ${OF_UNKNOWN_TYPE.why}` };
const UNKNOWN_PAGE = {
  why: 'stopped, as there was no telling which page sent it',
  fix: 'A page that is leaving sends such requests. Mock them without the page option.',
};

/** Whether a mock may treat identical requests differently, by who sent them. `checkTwins` catches one whose source does not show it. */
export function tellsSendersApart({ definition: { page, given } }: MockEntry): boolean {
  const { resourceType, where } = (given?.match ?? {}) as { resourceType?: unknown; where?: unknown };
  if (page || resourceType) return true;
  return [where, given?.answer].some((code) => typeof code === 'function' && ASKS_WHO_SENT.test(String(code)));
}

/** Finds the page of a request that Playwright does not report: one of a shared worker, or of a page that is leaving. */
export class Senders {
  /** The scripts of those that have started. Only Chromium tells. */
  readonly sharedWorkers = new Set<string>();
  readonly #isToldOfWorkers: boolean;
  readonly #context: BrowserContext;
  readonly #router: Router;
  readonly #pages: Set<Page>;

  constructor(context: BrowserContext, router: Router, isToldOfWorkers: boolean) {
    this.#isToldOfWorkers = isToldOfWorkers;
    this.#context = context;
    this.#router = router;
    this.#pages = new Set(context.pages());
    context.on('page', this.#onPage);
  }

  get hasSharedWorker(): boolean {
    return this.sharedWorkers.size > 0;
  }

  get mayHaveSharedWorker(): boolean {
    return this.hasSharedWorker || !this.#isToldOfWorkers;
  }

  stop(): void {
    this.#context.off('page', this.#onPage);
  }

  /** Whether a mock that may match a request could treat it by who sent it. */
  mattersFor({ url, method }: RequestData): boolean {
    return this.#router.stack.some((mock) => tellsSendersApart(mock) && mock.matcher.mayMatchUnasked(url, method));
  }

  /** Resolves to false if its type or its page is unknown, and a mock hinges on that. */
  async place({ exchange, held }: Pair): Promise<boolean> {
    const { data, pageOf } = held!;
    const matching = (isConcerned: (mock: MockEntry) => boolean): MockEntry[] =>
      this.#router.stack.filter((mock) => isConcerned(mock) && mock.matcher.mayMatch(data.url, data.method));
    const typed = matching(({ matcher }) => matcher.hingesOnType(exchange.request));
    if (!this.#mayGoInDoubt(exchange, typed, 'resourceType', UNKNOWN_TYPE)) return false;
    const narrowed = matching(({ definition }) => definition.page?.context() === this.#context);
    if (narrowed.length === 0 || (!pageOf && this.#mayBeWorkers(held!))) return true;
    const named = await pageOf?.();
    const page = named === undefined && this.#pages.size === 1 ? [...this.#pages][0] : named;
    if (page) exchange.sentBy(page);
    return page !== undefined || this.#mayGoInDoubt(exchange, narrowed, 'page', UNKNOWN_PAGE);
  }

  /** A shared worker has no beacons, and where a referrer is whole, it is the worker's script. */
  #mayBeWorkers({ data: { method, headers }, resourceType }: Held): boolean {
    if (!this.#isToldOfWorkers) return true;
    const isBeacon = method === 'POST' && headers['sec-fetch-mode'] === 'no-cors';
    const isFromPage = resourceType === 'fetch' && headers['sec-fetch-site'] === 'same-origin' && headers.referer;
    return this.hasSharedWorker && (this.sharedWorkers.has(headers.referer!) || !(isBeacon || isFromPage));
  }

  #mayGoInDoubt({ request, label }: Exchange, mocks: MockEntry[], field: string, gap: Gap): boolean {
    const { problems } = this.#router;
    for (const mock of mocks) mock.doubt(request, [unchecked(field, 'the request was', gap)]);
    const site = mocks.find(({ answers }) => answers)?.site;
    // A watcher changes nothing, so its doubt is no reason to stop the request.
    if (!site) return true;
    if (!problems.ending)
      problems.fail(site.error(`${label} was ${gap.why}, and the mock at ${site} is narrowed to one. ${gap.fix}`));
    return false;
  }

  /** Fails the test if a mock has asked who sent a request that may have got the report of its twin. */
  checkTwins(pairs: Pair[]): void {
    const asked = pairs.find(({ exchange, held }) => exchange.walk.askedForFrame && !held?.key)?.exchange;
    const frameOf = ({ page, request }: Exchange): unknown => page && request.frame();
    const isRival = ({ exchange }: Pair): boolean =>
      exchange.data.method === asked!.data.method &&
      isDeepStrictEqual(exchange.data.body.bytes, asked!.data.body.bytes) &&
      frameOf(exchange) !== frameOf(asked!);
    const mock = asked && pairs.some(isRival) ? asked.walk.matchedBy.at(-1) : undefined;
    if (!mock) return;
    this.#router.problems.fail(
      mock.site.error(
        `The mock at ${mock.site} asked which frame sent ${asked!.label}, but two frames sent that at once, and the proxy could not tell ` +
          'them apart. Call request.frame() in the handler itself, or give the mock the page option: requests are then marked with their sender.',
      ),
    );
  }

  readonly #onPage = (page: Page): void => {
    this.#pages.add(page);
  };
}
