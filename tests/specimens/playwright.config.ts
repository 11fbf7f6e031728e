// Specs that tests/e2e/runner runs and reads the output of. Most are meant to fail.
import { defineConfig } from '@playwright/test';
import { http } from 'msw';
import { chromium, SHOP } from '../support/apps';

export default defineConfig({
  workers: 1,
  timeout: 60_000,
  build: { external: ['**/dist/**'] },
  use: { ...chromium, baseURL: SHOP },
  projects: [
    { name: 'plain', testIgnore: 'config-arrays.spec.ts' },
    {
      name: 'arrays',
      testMatch: 'config-arrays.spec.ts',
      use: {
        serverMocking: 'hook',
        allowRequests: [['/a', /b/], { scope: 'test' }],
        mswHandlers: ['a', 'b'].map((name) => http.get(`https://api.example.test/${name}`, () => new Response(name))),
      },
    },
  ],
});
