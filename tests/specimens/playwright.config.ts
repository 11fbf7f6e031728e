// Specs that tests/e2e/runner runs and reads the output of. Most are meant to fail.
import { defineConfig } from '@playwright/test';
import { leanChromium, SHOP } from '../support/apps';

export default defineConfig({
  workers: 1,
  timeout: 60_000,
  build: { external: ['**/dist/**'] },
  use: { ...leanChromium, baseURL: SHOP },
  testIgnore: 'config-arrays.spec.ts',
});
