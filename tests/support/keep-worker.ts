import { test } from '@playwright/test';

/**
 * Playwright replaces its worker after each unexpected failure, which takes longer than most specimens do.
 * Merged in first, this calls a failure expected once routewright has reported on it as on any other.
 */
export const keepsWorker = test.extend({
  keepWorker: [
    // oxlint-disable-next-line no-empty-pattern
    async ({}, use, testInfo) => {
      await use();
      if (testInfo.status === 'failed') testInfo.expectedStatus = 'failed';
    },
    { auto: true },
  ],
});
