import { expect, test } from 'routewright';

test('logs in', async ({ page }) => {
  await page.goto('/login');
  await page.getByLabel('Code').fill('ada');
  await page.getByRole('button', { name: 'Log in' }).click();
  await expect(page.getByRole('heading')).toHaveText('Hello, ada');
  await page.context().storageState({ path: '.auth/user.json' });
});
