import { OKTA } from '../issuers.js';
import { ADA, bearer, expect, expectUser, REFRESH, test } from './fixtures';

const inFrame = (page) =>
  page.evaluate(() =>
    okta.token.getWithoutPrompt().then(
      ({ tokens }) => tokens.idToken.claims.sub,
      ({ errorCode }) => errorCode,
    ),
  );
const hasSession = (page) => page.evaluate(() => okta.session.exists());
const byPopup = (page, options = {}) =>
  page.evaluate(async (given) => okta.tokenManager.setTokens((await okta.token.getWithPopup(given)).tokens), options);

for (const issuer of [OKTA, new URL(OKTA).origin]) {
  test(`okta-auth-js signs in by a redirect, renews and signs out, at ${issuer}`, async ({ network, page, open }) => {
    const provider = await network.oidc(issuer, { user: ADA });
    await open('okta', { issuer, scopes: ['openid', 'profile', 'offline_access'] });
    expect([await inFrame(page), await hasSession(page)]).toEqual(['login_required', false]);
    await page.evaluate(() => void okta.signInWithRedirect());
    await expectUser(page, ADA.name);
    expect([await inFrame(page), await hasSession(page)]).toEqual(['ada', true]);
    expect(await page.evaluate(async () => (await okta.token.renewTokens()).idToken.claims.sub)).toBe('ada');
    await expect(provider).toHaveBeenRequestedWith(REFRESH, { times: 1 });
    await page.evaluate(() => void okta.signOut());
    await expectUser(page, 'Nobody');
    expect([await inFrame(page), await hasSession(page)]).toEqual(['login_required', false]);
  });
}

test("okta-auth-js signs in by a popup, and Okta's verifier takes its token", async ({
  network,
  page,
  request,
  open,
}) => {
  await network.oidc(OKTA, { user: ADA, audience: 'api://default' });
  await open('okta');
  await byPopup(page, { acrValues: 'urn:okta:loa:2fa:any' });
  const token = await page.evaluate(() => okta.getAccessToken());
  expect(await (await request.get('/okta', bearer(token))).text()).toBe('ada');
  const isActive = () =>
    page.evaluate(
      async () => (await okta.token.introspect('accessToken', okta.tokenManager.getSync('accessToken'))).active,
    );
  expect(await isActive()).toBe(true);
  await page.evaluate(() => okta.token.revoke(okta.tokenManager.getSync('accessToken')));
  expect(await isActive()).toBe(false);
});

test('okta-auth-js drops its refresh token once its session is closed', async ({ network, page, open }) => {
  await network.oidc(OKTA, { user: ADA });
  await open('okta');
  await byPopup(page);
  expect(await page.evaluate(() => okta.session.refresh())).toMatchObject({ userId: 'ada' });
  await page.evaluate(() => okta.session.close());
  const renew = () => page.evaluate(() => okta.token.renewTokens().catch(({ errorCode }) => errorCode));
  expect([await renew(), await renew()]).toEqual(['invalid_grant', 'login_required']);
});

for (const time of ['2020-01-01', '2040-01-01']) {
  test(`okta-auth-js, which checks a token's dates, signs in on ${time}`, async ({ network, page, open }) => {
    await network.oidc(OKTA, { user: ADA });
    await page.clock.setFixedTime(time);
    await open('okta');
    await page.evaluate(() => void okta.signInWithRedirect());
    await expectUser(page, ADA.name);
  });
}
