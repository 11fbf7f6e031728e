import type { Page } from '@playwright/test';
import { maskUrl } from '../../http/masking/masker';
import type { Exchange } from '../../router/exchange';
import type { Session } from '../session';

/** A request that was under way as the test began may be known only by its context. */
function olderPageOf({ olderPages }: Session, { page, context }: Exchange): Page | undefined {
  return [...olderPages].find((older) => (page ? older === page : older.context() === context));
}

/** What each page that outlived a test or a hook was asking for then. */
const earlierReads = new WeakMap<Page, Set<string>>();

/**
 * A page that tests share goes on polling while `beforeEach` registers its mock. Whether a poll falls in that gap is a
 * matter of chance, so it is blocked as one between tests is, and fails no test.
 */
export async function withoutPollsTooEarly(session: Session): Promise<Exchange[]> {
  const { router } = session;
  const isTooEarly = async (exchange: Exchange): Promise<boolean> => {
    if (exchange.outcome !== 'blocked' || !isPoll(session, exchange)) return false;
    const later = router.mocks.filter((mock) => mock.answers && mock.since > exchange.id);
    const mock = await router.firstToAnswer('yes', exchange, later);
    if (mock) router.problems.warn(`${exchange.label} was blocked, as it came before the mock at ${mock.site}.`);
    return mock !== undefined;
  };
  const unmatched = router.log.exchanges.filter((exchange) => exchange.unmatched);
  const tooEarly = await Promise.all(unmatched.map(isTooEarly));
  noteReads(router.log.exchanges);
  return unmatched.filter((_exchange, index) => !tooEarly[index]);
}

/** A poll is a read that the page has made before or makes again. Anything else may be the test's own doing. */
function isPoll(session: Session, exchange: Exchange): boolean {
  const page = olderPageOf(session, exchange);
  const read = readOf(exchange);
  if (!page || !read) return false;
  const ofPage = session.router.log.exchanges.filter((other) => other.page === page);
  const wasLoadedAnew = ofPage.some(({ id, resourceType }) => id <= exchange.id && resourceType === 'document');
  if (wasLoadedAnew) return false;
  if (earlierReads.get(page)?.has(read)) return true;
  return ofPage.some((other) => other !== exchange && readOf(other) === read);
}

function noteReads(exchanges: Exchange[]): void {
  for (const exchange of exchanges) {
    const { page } = exchange;
    if (!page || page.isClosed()) continue;
    const read = readOf(exchange);
    if (read) earlierReads.set(page, (earlierReads.get(page) ?? new Set()).add(read));
  }
}

/** The URL of a GET without its query, which a poll may change each time. Undefined for any other request. */
function readOf({ data }: Exchange): string | undefined {
  return data.method === 'GET' ? data.url.split('?', 1)[0] : undefined;
}

export function olderPageHint(session: Session, exchange: Exchange): string | undefined {
  const page = olderPageOf(session, exchange);
  if (!page) return undefined;
  return `Its page, at ${maskUrl(page.url())}, was open before this test began. If an earlier test left it, close it there.`;
}
