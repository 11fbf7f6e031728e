import { test } from 'routewright';

test('browse', async ({ page, headless }) => {
  test.skip(headless, 'Run it with --headed.');
  await page.goto('/');
  await page.pause();
});
