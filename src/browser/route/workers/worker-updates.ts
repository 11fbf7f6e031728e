import type { BrowserContext, Worker } from '@playwright/test';
import { maskUrl } from '../../../http/masking/masker';
import { unattributed } from '../../../playwright/step';
import type { Exchange } from '../../../router/exchange';
import type { Router } from '../../../router/router';

/**
 * Chromium's check for a service worker's update cannot be intercepted, and is not reported. It shows only if the
 * real server has another script: a new worker then starts with no request of its own. Returns what undoes it.
 */
export function watchWorkerUpdates(context: BrowserContext, router: Router): () => void {
  const examine = async (worker: Worker): Promise<void> => {
    const isScript = (one: Exchange): boolean => one.context === context && one.data.url === worker.url();
    const site = router.log.exchanges.findLast((one) => isScript(one) && one.outcome === 'mocked')?.walk.answeredBy
      ?.site;
    if (!site) return;
    // It answers only once its script has run.
    await unattributed(() => worker.evaluate('0'));
    if (router.log.exchanges.some((one) => isScript(one) && one.routed && one.native?.serviceWorker() === worker))
      return;
    router.problems.fail(
      site.error(
        `The mock at ${site} gave the service worker ${maskUrl(worker.url())}, but the browser has replaced it with the real one, ` +
          "as its check for an update cannot be intercepted.\nTo mock that too, set networkDriver to 'proxy'.",
      ),
    );
  };
  const onWorker = (worker: Worker): void => router.inquiries.add(examine(worker));
  context.on('serviceworker', onWorker);
  return () => context.off('serviceworker', onWorker);
}
