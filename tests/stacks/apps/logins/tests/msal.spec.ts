import { ENTRA_TENANT } from '../issuers.js';
import { ADA, bearer, claimsOf, expect, expectUser, REFRESH, test } from './fixtures';

const ISSUER = `${ENTRA_TENANT}/v2.0`;

const inFrame = (page) =>
  page.evaluate(() =>
    msal.ssoSilent({}).then(
      ({ account }) => account.username,
      ({ errorCode }) => errorCode,
    ),
  );
const silently = (page, request) =>
  page.evaluate((given) => msal.acquireTokenSilent({ account: msal.getAllAccounts()[0], ...given }), request);

for (const [issuer, isKnownHost] of [
  [ISSUER, true],
  [ISSUER, false],
  [ENTRA_TENANT, false],
]) {
  const setting = `at ${issuer}, ${isKnownHost ? 'with no' : 'by'} discovery`;

  test(`msal-browser signs in by a redirect, gets a token for another API and signs out, ${setting}`, async ({
    network,
    page,
    open,
  }) => {
    const provider = await network.oidc(issuer, { user: ADA });
    await open('msal', { isKnownHost });
    expect(await inFrame(page)).toBe('login_required');
    await page.evaluate(() => void msal.loginRedirect({ scopes: ['User.Read'] }));
    await expectUser(page, ADA.name);

    const orders = { scopes: ['api://orders/read'] };
    const { accessToken, account } = await silently(page, orders);
    expect(claimsOf(accessToken)).toMatchObject({ iss: issuer, aud: 'api://orders', scp: 'read', oid: 'ada' });
    expect(account).toMatchObject({ username: ADA.email, tenantId: 'contoso', homeAccountId: 'ada.contoso' });
    expect((await silently(page, orders)).fromCache).toBe(true);
    await expect(provider).toHaveBeenRequestedWith(REFRESH, { times: 1 });
    expect(await inFrame(page)).toBe(ADA.email);

    await page.evaluate(() => void msal.logoutRedirect());
    await expectUser(page, 'Nobody');
    expect(await inFrame(page)).toBe('login_required');
  });

  test(`msal-node signs in and gets a token for another API, ${setting}`, async ({ network, page, request }) => {
    await network.oidc(issuer, { user: ADA });
    await page.goto(`/msal/login${isKnownHost ? '?isKnownHost' : ''}`, { waitUntil: 'commit' });
    await expect(page.getByText(`Hello, ${ADA.email}`)).toBeVisible();
    const { accessToken } = await (await request.get('/msal/silent?scope=api://orders/read')).json();
    expect(claimsOf(accessToken)).toMatchObject({ sub: 'ada', aud: 'api://orders', scp: 'read' });
  });
}

test('msal-browser signs a user with no sub in and out by popups', async ({ network, page, open }) => {
  await network.oidc(ISSUER, { user: { email: ADA.email }, audience: 'orders-app-id' });
  await open('msal', { isKnownHost: true });
  const scopes = ['api://orders/read'];
  const { accessToken } = await page.evaluate((given) => msal.loginPopup(given), { scopes });
  expect(claimsOf(accessToken).aud).toBe('orders-app-id');
  expect((await silently(page, { scopes, forceRefresh: true })).account.username).toBe(ADA.email);
  await page.evaluate(() => msal.logoutPopup({ postLogoutRedirectUri: '/spa/msal-bridge' }));
  expect(await inFrame(page)).toBe('login_required');
});

test('msal-node gets a token of its own, and one on behalf of its caller', async ({ network, request }) => {
  const provider = await network.oidc(ISSUER, { user: ADA });
  const own = await (await request.get('/msal/own?scope=api://orders/.default')).json();
  expect(claimsOf(own.accessToken)).toMatchObject({ sub: 'shop', aud: 'api://orders' });
  const onBehalf = async (claims) =>
    request.get('/msal/on-behalf?scope=api://stock/write', bearer(await provider.token(claims)));
  const { accessToken } = await (await onBehalf()).json();
  expect(claimsOf(accessToken)).toMatchObject({ sub: 'ada', aud: 'api://stock', scp: 'write' });
  expect(await (await onBehalf({ exp: 1 })).text()).toContain('invalid_grant');
});
