import type { Page } from '@playwright/test';
import { maskUrl } from '../../http/masking/masker';
import type { Exchange } from '../../router/exchange';
import type { Session } from '../session';

/** A request that was under way as the test began may be known only by its context. */
function olderPageOf({ olderPages }: Session, { page, context }: Exchange): Page | undefined {
  return [...olderPages].find((older) => (page ? older === page : older.context() === context));
}

/**
 * A page that tests share goes on polling while `beforeEach` registers its mock. Whether a request falls in that gap
 * is a matter of chance, so it is blocked as one between tests is, and fails no test.
 */
export async function withoutThoseTooEarly(session: Session): Promise<Exchange[]> {
  const { router } = session;
  const isTooEarly = async (exchange: Exchange): Promise<boolean> => {
    if (exchange.outcome !== 'blocked' || !olderPageOf(session, exchange)) return false;
    const later = router.mocks.filter((mock) => mock.answers && mock.since > exchange.id);
    const mock = await router.firstToAnswer('yes', exchange, later);
    if (mock) router.problems.warn(`${exchange.label} was blocked, as it came before the mock at ${mock.site}.`);
    return mock !== undefined;
  };
  const unmatched = router.log.exchanges.filter((exchange) => exchange.unmatched);
  const tooEarly = await Promise.all(unmatched.map(isTooEarly));
  return unmatched.filter((_exchange, index) => !tooEarly[index]);
}

export function olderPageHint(session: Session, exchange: Exchange): string | undefined {
  const page = olderPageOf(session, exchange);
  if (!page) return undefined;
  return `Its page, at ${maskUrl(page.url())}, was open before this test began. If an earlier test left it, close it there.`;
}
