import { COGNITO, COGNITO_DOMAIN } from '../issuers.js';
import { bearer, expect, test } from './fixtures';

const user = { sub: 'ada', 'cognito:groups': ['staff'] };

test('aws-jwt-verify takes a good token, and no other', async ({ network, request }) => {
  const provider = await network.oidc(COGNITO, { user });
  const ask = async (claims) => (await request.get('/cognito/api', bearer(await provider.token(claims)))).text();
  expect(await ask({ client_id: 'shop' })).toBe('ada');
  expect(await ask({ client_id: 'other' })).toContain('Client ID not allowed');
  expect(await ask({ client_id: 'shop', exp: 1 })).toContain('Token expired');
});

test("aws-jwt-verify takes the tokens of a login at Cognito's own pages", async ({ network, page, request }) => {
  const endpoints = { authorization_endpoint: `${COGNITO_DOMAIN}/oauth2/authorize` };
  const provider = await network.oidc(COGNITO, { user, endpoints });
  // The server does not share this clock, and must not get tokens that have expired for it.
  await page.clock.setFixedTime('2020-01-01');
  await page.goto('/cognito/login');
  await expect(page.getByText('ID of ada, access for ada')).toBeVisible();
  expect(await (await request.get('/cognito/api', bearer(await provider.token()))).text()).toBe('ada');
  await page.goto('/cognito/logout');
  await expect(page.getByText('Home')).toBeVisible();
});
