import { defineConfig } from '@playwright/test';
import type { AppServerOptions, NetworkOptions } from 'routewright';

export default defineConfig<NetworkOptions, AppServerOptions>({
  fullyParallel: true,
  use: {
    unmatchedRequests: 'fail',
    appServer: {
      command: 'node app.js',
      restart: 'never',
      env: { LANGSMITH_TRACING: 'false', LANGCHAIN_TRACING_V2: 'false', AI_SDK_LOG_WARNINGS: 'false' },
    },
  },
});
