import type { BrowserContext, Page } from '@playwright/test';
import { type Gap, OF_UNKNOWN_TYPE } from '../http/unseen';
import { unchecked } from '../matchers/mismatch';
import type { Exchange } from '../router/exchange';
import type { MockEntry } from '../router/mock-entry';
import type { Router } from '../router/router';
import type { Held } from './reports/pair';

const UNKNOWN_TYPE: Gap = { ...OF_UNKNOWN_TYPE, why: `stopped, being ${OF_UNKNOWN_TYPE.why}` };
const UNKNOWN_PAGE: Gap = {
  why: 'stopped, as there was no telling which page sent it',
  fix: 'A page that is leaving sends such requests. Mock them without the page option.',
};

/**
 * Playwright does not report the requests of a shared worker, or of a page that is leaving. So their type and page may
 * be unknown, and a mock that is narrowed to one cannot tell whether it matches.
 */
export class UnreportedSenders {
  readonly #context: BrowserContext;
  readonly #router: Router;
  /** Closed ones too, as a page's last beacon outlives it. */
  readonly #pages: Set<Page>;

  constructor(context: BrowserContext, router: Router) {
    this.#context = context;
    this.#router = router;
    this.#pages = new Set(context.pages());
    context.on('page', this.#onPage);
  }

  stop(): void {
    this.#context.off('page', this.#onPage);
  }

  /** Finds its page if a mock needs that. Resolves to false, and fails the test, if a mock hinges on what is unknown. */
  async mayMeetMocks(exchange: Exchange, held: Held): Promise<boolean> {
    const typed = this.#mocksFor(held, ({ matcher }) => matcher.hingesOnType(exchange.request));
    if (!this.#mayGoInDoubt(exchange, typed, 'resourceType', UNKNOWN_TYPE)) return false;

    const narrowed = this.#mocksFor(held, ({ definition }) => definition.page?.context() === this.#context);
    if (narrowed.length === 0) return true;
    const page = await this.#pageOf(held);
    if (page === undefined) return this.#mayGoInDoubt(exchange, narrowed, 'page', UNKNOWN_PAGE);
    if (page) exchange.sentBy(page);
    return true;
  }

  #mocksFor({ data }: Held, isConcerned: (mock: MockEntry) => boolean): MockEntry[] {
    return this.#router.stack.filter(isConcerned).filter(({ matcher }) => matcher.mayMatch(data.url, data.method));
  }

  async #pageOf(held: Held): Promise<Page | null | undefined> {
    const named = await held.pageOf();
    if (named !== undefined) return named;
    return this.#pages.size === 1 ? [...this.#pages][0] : undefined;
  }

  #mayGoInDoubt({ request, label }: Exchange, mocks: MockEntry[], field: string, gap: Gap): boolean {
    for (const mock of mocks) mock.doubt(request, [unchecked(field, 'the request was', gap)]);
    const site = mocks.find(({ answers }) => answers)?.site;
    // A watcher changes nothing, so its doubt is no reason to stop the request.
    if (!site) return true;
    const message = `${label} was ${gap.why}, and the mock at ${site} is narrowed to one. ${gap.fix}`;
    this.#router.problems.failUnlessEnding(site.error(message));
    return false;
  }

  readonly #onPage = (page: Page): void => {
    this.#pages.add(page);
  };
}
