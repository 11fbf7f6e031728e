import { defineConfig } from '@playwright/test';
import type { AppServerOptions, NetworkOptions } from 'routewright';

export default defineConfig<NetworkOptions, AppServerOptions>({
  testDir: 'tests',
  fullyParallel: true,
  use: {
    appServer: {
      build: 'npx next build',
      command: 'npx next start',
      mocks: async (network) => {
        await network.get('https://api.example.test/products', { json: [] });
      },
    },
    unmatchedRequests: 'fail',
  },
});
