import type { BrowserContext } from '@playwright/test';
import type { Exchange } from '../router/exchange';
import type { Router } from '../router/router';
import type { Escape } from '../router/walk';

const AS_A_FETCH: Escape = {
  what: 'a request that a service worker passed on, which the mocks meet as a fetch',
  fix: 'Match it without resourceType, or block service workers.',
};

/**
 * That a worker's fetch was the page's XHR or image shows only after the mocks have had it. Fails the test if a mock for
 * that type was skipped. Returns what undoes it.
 */
export function watchPassedOnTypes(context: BrowserContext, router: Router): () => void {
  const examined = new WeakSet<Exchange>();
  const examine = (exchange: Exchange): void => {
    if (exchange.pageRequest === exchange.native || exchange.context !== context) return;
    if (exchange.outcome !== 'passthrough' || examined.has(exchange)) return;
    examined.add(exchange);
    const typed = router.stack.filter(({ matcher }) => matcher.asksOf('resourceType'));
    const skipped = typed.filter((mock) => !exchange.walk.matchedBy.includes(mock));
    if (skipped.length > 0) void router.failIfMocked(exchange, AS_A_FETCH, skipped);
  };
  router.log.on('update', examine);
  return () => router.log.off('update', examine);
}
