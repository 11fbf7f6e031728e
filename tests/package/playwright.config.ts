// Installs the package as its users do, which needs the registry and none of the fixture apps.
import { defineConfig } from '@playwright/test';

export default defineConfig({
  testIgnore: '**/project/**',
  forbidOnly: Boolean(process.env.CI),
  timeout: 600_000,
  reporter: 'dot',
  outputDir: '../../test-results',
});
