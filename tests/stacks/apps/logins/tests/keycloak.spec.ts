import { KEYCLOAK } from '../issuers.js';
import { ADA, expect, expectUser, REFRESH, test } from './fixtures';

async function logIn(page) {
  await page.evaluate(() => void keycloak.login());
  await expectUser(page, ADA.name);
}

for (const settings of [
  {},
  { isSilent: true },
  { isSilent: true, checkLoginIframe: false },
  { discovers: true },
  { responseMode: 'query', logoutMethod: 'POST' },
]) {
  test(`keycloak-js signs in, stays so, refreshes and signs out, with ${JSON.stringify(settings)}`, async ({
    network,
    page,
    open,
  }) => {
    const provider = await network.oidc(KEYCLOAK, { user: ADA });
    await open('keycloak', settings);
    await logIn(page);
    await page.reload({ waitUntil: 'commit' });
    await expectUser(page, ADA.name);
    expect(await page.evaluate(() => keycloak.updateToken(-1))).toBe(true);
    await expect(provider).toHaveBeenRequestedWith(REFRESH, { times: 1 });
    expect(await page.evaluate(() => keycloak.loadUserInfo())).toEqual(ADA);
    await page.evaluate(() => void keycloak.logout());
    await expectUser(page, 'Nobody');
  });
}

test('keycloak-js registers a user, and reads their roles and account', async ({ network, page, open }) => {
  await network.oidc(KEYCLOAK, { user: { ...ADA, realm_access: { roles: ['admin'] } } });
  await open('keycloak');
  await page.evaluate(() => void keycloak.register());
  await expectUser(page, ADA.name);
  expect(await page.evaluate(() => keycloak.hasRealmRole('admin'))).toBe(true);
  const profile = await page.evaluate(() => keycloak.loadUserProfile());
  expect(profile).toMatchObject({ id: 'ada', firstName: 'Ada', lastName: 'Lovelace', email: ADA.email });
  await page.evaluate(() => void keycloak.accountManagement());
  await expect(page).toHaveTitle('Account');
});

test("keycloak-js hears from its session frame of another tab's logout", async ({ network, page, context, open }) => {
  await network.oidc(KEYCLOAK, { user: ADA });
  await open('keycloak', { checkLoginIframeInterval: 0.2 });
  await logIn(page);
  const other = await context.newPage();
  await other.goto('/spa/keycloak', { waitUntil: 'commit' });
  await expectUser(other, ADA.name);
  expect(await page.evaluate(() => keycloak.updateToken(-1))).toBe(true);
  await other.evaluate(() => void keycloak.logout());
  await page.waitForFunction(() => !keycloak.authenticated);
});

test('keycloak-js refreshes once page.clock has passed the end of its token', async ({ network, page, open }) => {
  await page.clock.install({ time: '2031-03-01' });
  await network.oidc(KEYCLOAK, { user: ADA, expiresIn: 300 });
  await open('keycloak');
  await logIn(page);
  const update = () => page.evaluate(() => keycloak.updateToken(30));
  expect(await update()).toBe(false);
  await page.clock.fastForward('10:00');
  expect([await update(), await update()]).toEqual([true, false]);
  expect(Math.abs(await page.evaluate(() => keycloak.timeSkew))).toBeLessThan(60);
});
