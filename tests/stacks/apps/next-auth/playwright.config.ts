import { defineConfig } from '@playwright/test';

export default defineConfig({
  fullyParallel: true,
  use: {
    appServer: { command: 'npx next start', env: { NEXTAUTH_URL: 'http://127.0.0.1:{port}' } },
    unmatchedRequests: 'fail',
  },
});
