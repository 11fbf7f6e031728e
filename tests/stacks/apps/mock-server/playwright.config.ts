import { defineConfig } from '@playwright/test';
import type { AppServerOptions, NetworkOptions } from 'routewright';
import { handlers } from './mocks/handlers.js';

export default defineConfig<NetworkOptions, AppServerOptions>({
  fullyParallel: true,
  use: {
    appServer: {
      command: 'npx vite --port {port}',
      env: { VITE_API_URL: 'https://api.example.test', VITE_MOCKS: 'false' },
      restart: 'never',
    },
    mswHandlers: handlers,
    unmatchedRequests: 'fail',
  },
  projects: [
    { name: 'setup', testMatch: 'login.setup.ts' },
    { name: 'tests', dependencies: ['setup'], use: { storageState: '.auth/user.json' } },
  ],
});
