import { defineConfig } from '@playwright/test';

export default defineConfig({
  workers: 1,
  fullyParallel: true,
  build: { external: ['**/dist/**'] },
  snapshotDir: process.env.FOLDER,
  projects: [{ name: 'ada' }, { name: 'bob' }],
});
