import { isDeepStrictEqual } from 'node:util';
import type { BrowserContext, Page } from '@playwright/test';
import { unchecked } from '../matchers/mismatch';
import type { Exchange } from '../router/exchange';
import type { MockEntry } from '../router/mock-entry';
import type { Router } from '../router/router';
import type { Pair } from './pairing/pair';

const ASKS_WHO_SENT = /\.(frame|serviceWorker|resourceType|isNavigationRequest)\(/;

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
  /** Set once one has started. Only Chromium tells. */
  hasSharedWorker = false;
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

  get mayHaveSharedWorker(): boolean {
    return this.hasSharedWorker || !this.#isToldOfWorkers;
  }

  stop(): void {
    this.#context.off('page', this.#onPage);
  }

  /** Resolves to false if its page is unknown, and a page's own mock may want it. */
  async place({ exchange, held }: Pair): Promise<boolean> {
    const { data, pageOf } = held!;
    const { problems, stack } = this.#router;
    const narrowed = stack.filter(
      ({ definition, matcher }) =>
        definition.page?.context() === this.#context && matcher.mayMatch(data.url, data.method),
    );
    if (narrowed.length === 0 || (!pageOf && this.mayHaveSharedWorker)) return true;
    const named = await pageOf?.();
    const page = named === undefined && this.#pages.size === 1 ? [...this.#pages][0] : named;
    if (page) exchange.sentBy(page);
    if (page !== undefined) return true;

    for (const mock of narrowed) mock.doubt(exchange.request, [unchecked('page', 'the request was', UNKNOWN_PAGE)]);
    if (!problems.ending)
      problems.warn(
        `${exchange.label} was ${UNKNOWN_PAGE.why}, and the mock at ${narrowed[0]!.site} is narrowed to one. ${UNKNOWN_PAGE.fix}`,
      );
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
