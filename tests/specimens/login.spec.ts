import { expect, test } from 'routewright';
import { ROOT } from '../support/apps';

const ISSUER = 'https://id.example.test';
const { STATE } = process.env;
test.use({ appServer: { command: 'node login.mjs', cwd: `${ROOT}/tests/apps/own` }, unmatchedRequests: 'fail' });
test.describe.configure({ mode: 'parallel' });

test('sets up', async ({ network, page }) => {
  await network.oidc(ISSUER, { user: { sub: 'ada', name: 'Ada' } });
  await page.goto('/login');
  await page.context().storageState({ path: STATE });
});

test.describe(() => {
  test.use({ storageState: STATE });
  for (const round of [1, 2, 3, 4]) {
    test(`goes on from the saved login, round ${round}`, async ({ network, page }) => {
      await network.oidc(ISSUER);
      await page.goto('/');
      await expect(page.getByRole('heading')).toHaveText('Hello, Ada');
      await page.getByRole('link', { name: 'Sign out' }).click();
      await page.getByRole('link', { name: 'Sign in' }).click();
      await expect(page.getByRole('heading')).toHaveText('Hello, Test User');
    });
  }
});

test('is broken', async ({ network, page }) => {
  const provider = await network.oidc(ISSUER);
  await page.goto('/login?broken=1');
  await page.goto(`${ISSUER}/oauth2/authorize`);
  const headers = { authorization: `Bearer ${await provider.token({ exp: 1 })}` };
  await page.evaluate(([url, init]) => fetch(url, init), [`${ISSUER}/userinfo?auth0Client=e30`, { headers }]);
  await expect(page.getByText('Hello')).toBeVisible({ timeout: 1 });
});
