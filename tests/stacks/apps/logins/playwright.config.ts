import { defineConfig } from '@playwright/test';

export default defineConfig({
  fullyParallel: true,
  use: { appServer: { command: 'node server/main.js', restart: 'never' }, unmatchedRequests: 'fail' },
});
