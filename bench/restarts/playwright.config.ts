import { defineConfig } from '@playwright/test';
import { chromium } from '../../tests/support/apps';
import { APPS } from './apps';

const { APP, RESTART } = process.env;

export default defineConfig({
  workers: 1,
  build: { external: ['**/dist/**'] },
  use: { ...chromium, appServer: { ...APPS[APP], restart: RESTART } },
});
