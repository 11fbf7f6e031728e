import { ACME, GITHUB, GITLAB, KEYCLOAK, OKTA } from '../issuers.js';
import { ADA, expect, test } from './fixtures';

const ON_GITHUB = {
  authorization_endpoint: '/login/oauth/authorize',
  token_endpoint: '/login/oauth/access_token',
  userinfo_endpoint: '/api/v3/user',
};
const ON_GITLAB = { authorization_endpoint: '/oauth/authorize', userinfo_endpoint: '/api/v4/user' };

// The sign-in page shows each provider's logo from Auth.js's own site, so the form is posted without it.
async function post(page, action) {
  const { csrfToken } = await (await page.request.get('/auth/csrf')).json();
  await page.goto((await page.request.post(action, { form: { csrfToken }, maxRedirects: 0 })).headers().location);
}
const sessionOf = async (page) => (await page.request.get('/auth/session')).json();

for (const [id, issuer, endpoints] of [
  ['acme', ACME],
  ['keycloak', KEYCLOAK],
  ['okta', OKTA],
  ['github', GITHUB, ON_GITHUB],
  ['gitlab', GITLAB, ON_GITLAB],
]) {
  test(`Auth.js signs in with ${id}, and out`, async ({ network, page }) => {
    await network.oidc(issuer, { user: ADA, endpoints });
    await post(page, `/auth/signin/${id}`);
    expect(await sessionOf(page)).toMatchObject({
      user: { name: ADA.name, email: ADA.email },
      account: { provider: id },
    });
    await post(page, '/auth/signout');
    expect(await sessionOf(page)).toBeNull();
  });
}

test('Auth.js takes the id and login that a GitHub user is given', async ({ network, page }) => {
  await network.oidc(GITHUB, { user: { id: 7, login: 'ada', email: ADA.email }, endpoints: ON_GITHUB });
  await post(page, '/auth/signin/github');
  expect(await sessionOf(page)).toMatchObject({ user: { name: 'ada' }, account: { providerAccountId: '7' } });
});

test('Auth.js signs nobody in if its client id is not set', async ({ network, page }) => {
  await network.oidc(ACME);
  await post(page, '/auth/signin/unset');
  await expect(page.getByText("client_id is 'undefined'")).toBeVisible();
  expect(await sessionOf(page)).toBeNull();
});
