import type { BrowserContext, CDPSession } from '@playwright/test';
import { unattributed } from '../../playwright/step';
import type { Exchange } from '../../router/exchange';
import type { MockEntry } from '../../router/mock-entry';
import { unlessLate } from '../../time/patience';
import type { DriverParts } from '../driver';
import { isMemoryCached } from '../reports/request-account';
import { framesOf, withSession } from './targets';

/**
 * A page that waits for a navigation or a synchronous XHR takes an order only afterwards, but ahead of its next request.
 * Timer: the test then goes on, and the order stays queued.
 */
export const CACHE_PATIENCE = 1000;

/**
 * Even with its cache off for a route, a page in Chromium uses an asset that it has loaded again, and so would skip a new
 * mock for it. Turning the cache off anew makes the page forget its assets.
 */
export async function evictFromMemory(parts: DriverParts, { matcher }: MockEntry): Promise<void> {
  const { context, router, routes, targets } = parts;
  if (!targets || !routes.areInstalled) return;
  const isLoadedAsset = (exchange: Exchange): boolean =>
    exchange.context === context && isMemoryCached(exchange.resourceType);
  const mayMatch = ({ data }: Exchange): boolean => matcher.mayMatchUnasked(data.url, data.method);
  if (!router.log.exchanges.filter(isLoadedAsset).some(mayMatch)) return;
  const evict = (session: CDPSession): Promise<unknown> =>
    unattributed(() => session.send('Network.setCacheDisabled', { cacheDisabled: true }));
  await unlessLate(Promise.all(framesOf(context).map((frame) => withSession(context, frame, evict))), CACHE_PATIENCE);
}

export async function clearHttpCache(context: BrowserContext): Promise<void> {
  const [page] = context.pages();
  if (page)
    await withSession(context, page, (session) => unattributed(() => session.send('Network.clearBrowserCache')));
}
