import { defineConfig } from '@playwright/test';
import type { AppServerOptions, NetworkOptions } from 'routewright';

export default defineConfig<NetworkOptions, AppServerOptions>({
  fullyParallel: true,
  use: {
    appServer: {
      command: 'npx nuxt dev --host 127.0.0.1 --port {port}',
      env: { BUILD_DIR: '.nuxt/worker-{worker}', NUXT_IGNORE_LOCK: '1' },
      ready: '/robots.txt',
      restart: 'never',
    },
    unmatchedRequests: 'fail',
  },
});
