import { defineConfig } from '@playwright/test';
import type { NetworkOptions } from 'routewright';
import { findPython } from './scripts/browser.cjs';
import { firefox, leanChromium, QUICK_START, servers, SHOP } from './tests/support/apps';

// Once, as the search takes as long as a worker's start, and each failing specimen starts a worker.
findPython();
// The runner starts its workers with these.
process.execArgv.push(...QUICK_START);
// No test reaches a public host, and each Node would read the whole file as it starts.
delete process.env.NODE_EXTRA_CA_CERTS;

const conformance = { testDir: 'tests/e2e/conformance' };
/** In another browser, the features run too. */
const inBrowser = { testDir: 'tests/e2e', testMatch: '**/e2e/{conformance,features}/*.spec.ts' };

/** A proxy sees what a browser withholds from the other drivers. */
const NOT_BY_PROXY = /@no-browser|@browser-withholds/;

export default defineConfig<NetworkOptions>({
  forbidOnly: Boolean(process.env.CI),
  retries: 0,
  // Twice the cores of CI, since many tests spend their time waiting.
  workers: 4,
  timeout: 60_000,
  expect: { timeout: 15_000 },
  quiet: true,
  reporter: [['dot'], ['./tests/support/count-reporter.ts']],
  build: { external: ['**/dist/**'] },
  use: { ...leanChromium, baseURL: SHOP },
  webServer: Object.values(servers),
  projects: [
    // The longest tests go first, so that no core idles at the end. Elsewhere a file has one worker, and so is loaded once.
    { name: 'runner', testDir: 'tests/e2e/runner', timeout: 240_000, fullyParallel: true },
    { name: 'route', ...conformance, use: { networkDriver: 'route' } },
    { name: 'proxy', ...conformance, use: { networkDriver: 'proxy' }, grepInvert: NOT_BY_PROXY },
    { name: 'features', testDir: 'tests/e2e/features' },
    { name: 'server', testDir: 'tests/e2e/server' },
    { name: 'examples', testDir: 'examples' },
    { name: 'unit', testDir: 'tests/unit' },
    { name: 'types', testDir: 'tests/types', snapshotPathTemplate: '{testDir}/{arg}{ext}' },
    ...(process.env.ROUTEWRIGHT_FIREFOX
      ? [
          { name: 'firefox', testDir: 'tests/firefox', use: firefox },
          {
            name: 'firefox-proxy',
            ...inBrowser,
            use: { ...firefox, networkDriver: 'proxy' as const },
            grepInvert: [NOT_BY_PROXY, /@chromium/],
          },
        ]
      : []),
    ...(process.env.ROUTEWRIGHT_WEBKIT
      ? [
          {
            name: 'webkit-proxy',
            ...inBrowser,
            use: { browserName: 'webkit' as const, launchOptions: {}, networkDriver: 'proxy' as const },
            grepInvert: [NOT_BY_PROXY, /@chromium/],
          },
          { name: 'webkit', testDir: 'examples', use: { browserName: 'webkit' as const, launchOptions: {} } },
        ]
      : []),
  ],
});
