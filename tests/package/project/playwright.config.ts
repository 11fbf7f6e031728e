import { defineConfig } from '@playwright/test';

const port = Number(process.env.ROUTEWRIGHT_TEST_PORT ?? 4310) + 9;

export default defineConfig({
  workers: 1,
  use: {
    baseURL: `http://127.0.0.1:${port}`,
    serverMocking: 'hook',
    launchOptions: { executablePath: process.env.BROWSER_PATH },
  },
  webServer: {
    command: 'node server.mjs',
    port,
    env: { PORT: String(port), NODE_OPTIONS: '--import routewright/register' },
  },
});
