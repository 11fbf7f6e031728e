import { decodeJwt } from 'jose';
import { bundle } from '../../support/bundle';
import { API, expect, test as base } from '../../support/fixtures';

const ISSUER = 'https://id.example.test/';

const test = base.extend({
  unmatchedRequests: 'fail',
  allowRequests: [[/^http:\/\/127/], { scope: 'test' }],

  /** Serves a single-page app that runs this script on every path. */
  spa: async ({ serve }, use) =>
    use((modules, script) =>
      serve((request, response) => {
        if (request.url === '/bundle.js') return response.end(bundle(modules));
        response.setHeader('content-type', 'text/html').end(`<h1></h1><script src="/bundle.js"></script>
          <script type="module">const show = (text) => (document.querySelector('h1').textContent = text); ${script}</script>`);
      }),
    ),
});

const heading = (page) => page.getByRole('heading');

test.describe('oidc-client-ts', () => {
  const app = (settings = {}) => [
    "export { UserManager } from 'oidc-client-ts'",
    `self.manager = new UserManager({ authority: '${ISSUER}', client_id: 'spa', redirect_uri: origin + '/callback', scope: 'openid email',
      post_logout_redirect_uri: origin + '/bye', loadUserInfo: true, automaticSilentRenew: false, ...${JSON.stringify(settings)} });
    const user = location.pathname === '/callback' ? await manager.signinCallback().catch(({ error }) => ({ profile: { sub: error } })) : undefined;
    show(user?.profile.sub ?? location.pathname);`,
  ];
  const logIn = async (page, url) => {
    await page.goto(url);
    await page.evaluate(() => void manager.signinRedirect());
  };
  /** With no user in its store, it has no refresh token and uses a frame. */
  const inFrame = (page) =>
    page.evaluate(() =>
      manager
        .removeUser()
        .then(() => manager.signinSilent())
        .then(
          ({ profile }) => profile.sub,
          ({ error }) => error,
        ),
    );

  for (const response_mode of ['query', 'fragment']) {
    test(`signs in by ${response_mode}, refreshes and signs out`, async ({ network, page, spa }) => {
      const provider = await network.oidc(ISSUER, { user: { sub: 'ada' } });
      await logIn(page, (await spa(...app({ response_mode, revokeTokensOnSignout: true }))).url);
      await expect(heading(page)).toHaveText('ada');
      expect(await page.evaluate(async () => (await manager.signinSilent()).profile.sub)).toBe('ada');
      await expect(provider).toHaveBeenRequestedWith({ form: { grant_type: 'refresh_token' } }, { times: 1 });
      await page.evaluate(() => void manager.signoutRedirect());
      await expect(heading(page)).toHaveText('/bye');
      expect(await inFrame(page)).toBe('login_required');
    });
  }

  test('signs in by a popup', async ({ network, page, spa }) => {
    await network.oidc(ISSUER, { user: { sub: 'ada' } });
    await page.goto((await spa(...app())).url);
    expect(await page.evaluate(async () => (await manager.signinPopup()).profile.sub)).toBe('ada');
  });

  test('keeps two users apart, in their silent logins too', async ({ network, page, browser, spa }) => {
    const provider = await network.oidc(ISSUER, { user: { sub: 'ada' } });
    const { url } = await spa(...app());
    await logIn(page, url);
    await expect(heading(page)).toHaveText('ada');
    provider.user = { sub: 'bob' };
    await using second = await browser.newPage();
    await logIn(second, url);
    await expect(heading(second)).toHaveText('bob');
    expect([await inFrame(page), await inFrame(second)]).toEqual(['ada', 'bob']);
  });

  test('is signed out in a context that never signed in, or lost its cookies', async ({
    network,
    page,
    browser,
    spa,
  }) => {
    await network.oidc(ISSUER, { user: { sub: 'ada' } });
    const { url } = await spa(...app());
    await logIn(page, url);
    await expect(heading(page)).toHaveText('ada');
    await using fresh = await browser.newPage();
    await fresh.goto(url);
    expect([await inFrame(page), await inFrame(fresh)]).toEqual(['ada', 'login_required']);
    await page.context().clearCookies();
    expect(await inFrame(page)).toBe('login_required');
  });

  test('stays a user whose claims do not fit in a cookie', async ({ network, page, spa }) => {
    await network.oidc(ISSUER, { user: { sub: 'ada', groups: 'g'.repeat(5000) } });
    await logIn(page, (await spa(...app())).url);
    await expect(heading(page)).toHaveText('ada');
    expect(await inFrame(page)).toBe('ada');
  });

  test('gets tokens that are dated by page.clock, however that was moved', async ({ network, page, spa }) => {
    const { clock } = page;
    await clock.install({ time: '2020-01-01' });
    const provider = await network.oidc(ISSUER, { user: { sub: 'ada' }, expiresIn: 300 });
    await logIn(page, (await spa(...app())).url);
    await expect(heading(page)).toHaveText('ada');
    for (const move of [
      () => clock.fastForward('01:10:00'),
      () => clock.pauseAt(new Date('2020-02-01')),
      () => clock.runFor(600_000),
      () => expect(clock.fastForward('soon')).rejects.toThrow(),
      () => clock.resume(),
      () => clock.setFixedTime(Date.UTC(2040, 0)),
      () => clock.fastForward('30:00'),
      () => clock.setSystemTime('2041-01-01'),
    ]) {
      await move();
      const [before, { access_token }, after] = await page.evaluate(async () => [
        Date.now() / 1000,
        await manager.signinSilent(),
        Date.now() / 1000,
      ]);
      const { iat, exp } = decodeJwt(access_token);
      // The page hears of a move a moment after it is made.
      expect(iat, String(move)).toBeGreaterThan(before - 30);
      expect(iat, String(move)).toBeLessThan(after + 30);
      expect(exp - iat).toBe(300);
      const forTest = decodeJwt(await provider.token());
      expect(forTest.iat).toBeLessThan(Math.min(after, Date.now() / 1000) + 30);
      expect(forTest.exp).toBeGreaterThan(Math.max(after, Date.now() / 1000));
    }
  });

  test('has its token expire, and its login age, by page.clock', async ({ network, page, spa }) => {
    await network.oidc(ISSUER, { user: { sub: 'ada' }, expiresIn: 300 });
    await logIn(page, (await spa(...app({ max_age: 300 }))).url);
    await expect(heading(page)).toHaveText('ada');
    const headers = {
      authorization: `Bearer ${await page.evaluate(async () => (await manager.getUser()).access_token)}`,
    };
    const status = () =>
      page.evaluate(async ([url, init]) => (await fetch(url, init)).status, [`${ISSUER}userinfo`, { headers }]);
    expect([await status(), await inFrame(page)]).toEqual([200, 'ada']);
    await page.clock.fastForward('10:00');
    expect([await status(), await inFrame(page)]).toEqual([401, 'login_required']);
  });

  test('is told when nobody may sign in', async ({ network, page, spa }) => {
    await network.oidc(ISSUER, { user: null });
    await logIn(page, (await spa(...app())).url);
    await expect(heading(page)).toHaveText('access_denied');
  });
});

test.describe('auth0-spa-js', () => {
  const app = (settings = {}) => [
    "export { Auth0Client } from '@auth0/auth0-spa-js'",
    `self.auth0 = new Auth0Client({ domain: 'id.example.test', clientId: 'spa', ...${JSON.stringify(settings)},
      authorizationParams: { redirect_uri: origin + '/callback', audience: '${API}' } });
    if (location.pathname === '/callback') await auth0.handleRedirectCallback();
    show((await auth0.getUser())?.sub ?? location.pathname);`,
  ];
  const renew = (page) => page.evaluate(() => auth0.getTokenSilently({ cacheMode: 'off' }).catch(({ error }) => error));

  for (const useRefreshTokens of [false, true]) {
    test(`signs in by a redirect, renews ${useRefreshTokens ? 'by a refresh token' : 'in a frame'} and signs out`, async ({
      network,
      page,
      spa,
    }) => {
      const provider = await network.oidc(ISSUER, { user: { sub: 'ada' } });
      await page.goto((await spa(...app({ useRefreshTokens, useRefreshTokensFallback: true }))).url);
      await page.evaluate(() => void auth0.loginWithRedirect());
      await expect(heading(page)).toHaveText('ada');
      expect(decodeJwt(await renew(page))).toMatchObject({ sub: 'ada', aud: API });
      await expect(provider).toHaveBeenRequestedWith(
        useRefreshTokens ? { form: { grant_type: 'refresh_token' } } : { query: { prompt: 'none' } },
      );
      await page.evaluate(() => void auth0.logout({ logoutParams: { returnTo: `${origin}/bye` } }));
      await expect(heading(page)).toHaveText('/bye');
      expect(await renew(page)).toBe('login_required');
    });
  }

  test("a saved state stays its user's, or signed out, under a later provider with another user", async ({
    network,
    page,
    browser,
    spa,
  }) => {
    const { url } = await spa(...app());
    const restored = async () => {
      await using _later = await network.oidc(ISSUER, { user: { sub: 'admin' } });
      await using other = await browser.newPage({ storageState: await page.context().storageState() });
      await other.goto(url);
      return await renew(other);
    };
    await network.oidc(ISSUER, { user: { sub: 'ada', roles: ['guest'] } });
    await page.goto(url);
    await page.evaluate(() => auth0.loginWithPopup());
    expect(decodeJwt(await restored())).toMatchObject({ sub: 'ada', roles: ['guest'] });
    await page.evaluate(() => void auth0.logout({ logoutParams: { returnTo: `${origin}/bye` } }));
    await expect(heading(page)).toHaveText('/bye');
    expect(await restored()).toBe('login_required');
  });

  test('signs in by a popup', async ({ network, page, spa }) => {
    await network.oidc(ISSUER, { user: { sub: 'ada', name: '</script>é' } });
    await page.goto((await spa(...app())).url);
    expect(await page.evaluate(() => auth0.loginWithPopup().then(() => auth0.getUser()))).toMatchObject({
      sub: 'ada',
      name: '</script>é',
    });
  });
});

test('form_post sends the code and the state as they are', async ({ network, page, serve }) => {
  await network.oidc(ISSUER);
  const app = await serve();
  const state = `"><script>é&amp;`;
  const query = {
    client_id: 'app',
    response_type: 'code',
    response_mode: 'form_post',
    redirect_uri: `${app.url}/callback?a=1&b=2`,
    state,
  };
  await page.goto(`${ISSUER}authorize?${new URLSearchParams(query)}`, { waitUntil: 'commit' });
  await expect(page.getByText('real')).toBeVisible();
  const [{ method, url, body }] = app.requests;
  expect([method, url, Object.fromEntries(new URLSearchParams(String(body)))]).toEqual([
    'POST',
    '/callback?a=1&b=2',
    { code: expect.any(String), state },
  ]);
});

test("Keycloak keeps a hash router's route, which older versions of keycloak-js send", async ({
  network,
  page,
  serve,
}) => {
  await network.oidc(`${ISSUER}realms/shop`);
  const { url } = await serve();
  const query = { client_id: 'app', response_type: 'code', response_mode: 'fragment', redirect_uri: `${url}/#/cart` };
  await page.goto(`${ISSUER}realms/shop/protocol/openid-connect/auth?${new URLSearchParams(query)}`);
  await expect(page).toHaveURL(/#\/cart&code=[\w-]+&session_state=/);
});
