import { defineConfig } from '@playwright/test';
import { chromium, servers } from '../tests/support/apps';
import { APP, benchServers, slowLinks } from './apps';

export default defineConfig({
  testMatch: '*.bench.ts',
  outputDir: '../test-results',
  workers: 1,
  timeout: 600_000,
  reporter: './reporter.ts',
  build: { external: ['**/dist/**'] },
  use: { ...chromium, baseURL: APP },
  webServer: [...benchServers, servers.nextTestmode, servers.nextHooked, ...slowLinks],
});
