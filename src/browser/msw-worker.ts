import type { BrowserContext, Worker } from '@playwright/test';
import { sameOrigin } from '../http/urls';
import { unattributed } from '../playwright/step';
import type { Exchange } from '../router/exchange';
import type { Router } from '../router/router';
import type { Escape } from '../router/walk';

const BEHIND_MSW: Escape = {
  what: "answered by MSW's service worker in the page, which comes before any mock",
  fix: 'Leave worker.start() out in tests, and give its handlers to the mswHandlers option.',
};

/**
 * An app may rename MSW's script, or import it into a worker of its own.
 * Private API: the globals of MSW's worker. Held by e2e/conformance/past-the-mocks.
 */
const HAS_MSW = "typeof INTEGRITY_CHECKSUM === 'string' && typeof activeClientIds === 'object'";

const answers = new WeakMap<Worker, Promise<boolean>>();

/** Fails the test when MSW's worker answers a request that a mock matches. Returns what undoes it. */
export function watchMswWorker(context: BrowserContext, router: Router): () => void {
  const examine = async (exchange: Exchange): Promise<void> => {
    const { data, page } = exchange;
    const workers = context.serviceWorkers().filter((worker) => sameOrigin(worker.url(), page?.url() || data.url));
    const mocks = router.stack;
    if ((await Promise.all(workers.map(isMsw))).includes(true)) await router.failIfMocked(exchange, BEHIND_MSW, mocks);
  };
  const onOutcome = (exchange: Exchange): void => {
    if (exchange.context !== context || exchange.routed || context.serviceWorkers().length === 0) return;
    const { url, method } = exchange.data;
    if (isAnsweredByWorker(exchange) && router.hasMockFor(url, method)) router.inquiries.add(examine(exchange));
  };
  router.log.on('response', onOutcome).on('requestfailed', onOutcome);
  return () => router.log.off('response', onOutcome).off('requestfailed', onOutcome);
}

/** What a worker passes on is logged as that worker's own request. `HttpResponse.error()` shows only as a failure. */
function isAnsweredByWorker({ native, head, failure }: Exchange): boolean {
  if (!native || native.serviceWorker()) return false;
  return head ? head.native?.fromServiceWorker() === true : failure === 'net::ERR_FAILED';
}

function isMsw(worker: Worker): Promise<boolean> {
  if (/mockServiceWorker/i.test(worker.url())) return Promise.resolve(true);
  const answer = answers.get(worker) ?? unattributed(() => worker.evaluate<boolean>(HAS_MSW)).catch(() => false);
  answers.set(worker, answer);
  return answer;
}
