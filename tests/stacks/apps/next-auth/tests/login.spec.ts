import { expect, test } from 'routewright';

for (const name of ['Ada', 'Bob', 'Cy', 'Di']) {
  test(`next-auth signs ${name} in, refreshes and signs out`, async ({ network, page }) => {
    await network.oidc('https://id.example.test/tenant', { user: { name } });
    await page.goto('/api/auth/signin');
    await page.getByRole('button', { name: 'Sign in with Acme' }).click();
    await expect(page.getByRole('heading')).toHaveText(`${name}, refreshed: true`);
    await page.goto('/api/auth/signout');
    await page.getByRole('button', { name: 'Sign out' }).click();
    await expect(page.getByRole('heading')).toHaveText('Nobody');
  });
}
