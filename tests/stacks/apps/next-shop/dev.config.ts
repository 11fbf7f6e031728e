import { defineConfig } from '@playwright/test';
import type { AppServerOptions, NetworkOptions } from 'routewright';

export default defineConfig<NetworkOptions, AppServerOptions>({
  testDir: 'tests',
  fullyParallel: true,
  use: {
    appServer: {
      command: 'npx next dev',
      env: { DIST_DIR: '.next/worker-{worker}' },
      restart: 'never',
      mocks: async (network) => {
        await network.get('https://api.example.test/products', { json: [] });
      },
    },
    unmatchedRequests: 'fail',
  },
});
