import { defineConfig } from '@playwright/test';
import type { NetworkOptions } from 'routewright';
import { chromium, servers, SHOP } from '../tests/support/apps';

export default defineConfig<NetworkOptions>({
  reporter: 'list',
  outputDir: '../test-results',
  build: { external: ['**/dist/**'] },
  use: { ...chromium, baseURL: SHOP },
  webServer: [servers.shop, servers.nextTestmode, servers.nextHooked],
});
