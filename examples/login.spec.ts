import { expect, test } from 'routewright';

test.use({ appServer: { command: 'node login.mjs', cwd: `${__dirname}/../tests/apps/own` } });

test('signs in', async ({ page, network }) => {
  await network.oidc('https://id.example.test', { user: { sub: 'ada', name: 'Ada' } });
  await page.goto('/');
  await page.getByRole('link', { name: 'Sign in' }).click();
  await expect(page.getByRole('heading')).toHaveText('Hello, Ada');
});
