import type { BrowserContext } from '@playwright/test';
import type { Router } from '../router/router';

/** What MSW's worker answers never reaches a mock. To be called when the test is over, while its pages are open. */
export function warnOfMswWorker(context: BrowserContext, { mocks, problems }: Router): void {
  if (mocks.length === 0 || !context.serviceWorkers().some((worker) => /mockServiceWorker/i.test(worker.url()))) return;
  problems.warn(
    "The page has started MSW's worker, which answers before any mock, so an assertion that a mock was not requested passes. " +
      'Leave worker.start() out in tests, and give its handlers to the mswHandlers option.',
  );
}
