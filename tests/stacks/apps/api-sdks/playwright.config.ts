import { defineConfig } from '@playwright/test';
import type { AppServerOptions, NetworkOptions } from 'routewright';

export default defineConfig<NetworkOptions, AppServerOptions>({
  use: { appServer: { command: 'node app.js' }, unmatchedRequests: 'fail' },
});
