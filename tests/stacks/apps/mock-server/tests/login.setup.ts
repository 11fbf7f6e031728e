import { expect } from 'routewright';
import { test } from './fixtures.js';

test('logs in', async ({ page }) => {
  await page.goto('/');
  await expect(page.getByRole('heading')).toHaveText('Log in');
  await page.getByLabel('Text').fill('ada');
  await page.getByRole('button').click();
  await expect(page.getByRole('heading')).toHaveText('Notes');
  await page.context().storageState({ path: '.auth/user.json' });
});
