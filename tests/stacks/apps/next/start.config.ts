import { defineConfig } from '@playwright/test';
import type { AppServerOptions, NetworkOptions } from 'routewright';

export default defineConfig<NetworkOptions, AppServerOptions>({
  fullyParallel: true,
  use: {
    appServer: {
      command: 'npx next start',
      restart: 'never',
    },
    unmatchedRequests: 'fail',
  },
});
