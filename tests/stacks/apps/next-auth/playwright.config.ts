import { defineConfig } from '@playwright/test';

export default defineConfig({
  fullyParallel: true,
  use: {
    appServer: { command: 'npx next start', env: { NEXTAUTH_URL: 'http://localhost:{port}' } },
    unmatchedRequests: 'fail',
  },
});
