import type { PlaywrightWorkerOptions, TestInfo } from '@playwright/test';

/** Whether Playwright is recording this try of a test. `trace` is its option, which `--trace` and UI mode set too. */
export function isTracing(trace: PlaywrightWorkerOptions['trace'], { retry }: TestInfo): boolean {
  switch (typeof trace === 'object' ? trace.mode : trace) {
    case undefined:
    case 'off':
      return false;
    case 'on-first-retry':
    case 'retry-with-trace':
      return retry === 1;
    case 'on-all-retries':
      return retry > 0;
    case 'retain-on-first-failure':
      return retry === 0;
    default:
      return true;
  }
}
