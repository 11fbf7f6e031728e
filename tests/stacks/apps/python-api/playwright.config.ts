import { defineConfig } from '@playwright/test';

export default defineConfig({
  use: { appServer: { command: '/usr/bin/python3 api.py {port}', intercept: 'proxy' }, unmatchedRequests: 'fail' },
});
