// What the provider refuses, and what it does as one real provider and not as another. The logins stack has their real libraries.
import { expect, test } from '@playwright/test';
import { decodeJwt } from 'jose';
import { direct } from '../support/direct';

const ISSUER = 'https://id.example.test';
const CLIENT = { client_id: 'shop', redirect_uri: 'https://app.example.test/callback' };

async function start(issuer = ISSUER, options = {}, settings = {}) {
  const server = await direct({ unmatchedRequests: 'fail', ...settings });
  const provider = await server.network.oidc(issuer, options);
  const urlOf = (path) => (path.startsWith('/') ? issuer + path : path);
  const get = (path, query = {}, headers = {}) =>
    server.send(`${urlOf(path)}?${new URLSearchParams(query)}`, { headers });
  const post = (path, form) => server.send(urlOf(path), { method: 'POST', body: new URLSearchParams(form) });
  const target = (response) => new URL(response.headers.get('location').replace(server.prefix, ''));
  const authorize = (query) => get('/authorize', { ...CLIENT, response_type: 'code', scope: 'openid', ...query });
  const grant = async (form) => (await post('/oauth/token', { ...CLIENT, ...form })).json();
  const logIn = async (query) =>
    grant({ grant_type: 'authorization_code', code: target(await authorize(query)).searchParams.get('code') });
  const refresh = ({ refresh_token }, form) => grant({ grant_type: 'refresh_token', refresh_token, ...form });
  return { ...server, provider, get, post, target, authorize, grant, logIn, refresh };
}

const audienceOf = ({ access_token }) => decodeJwt(access_token).aud;
const bearer = ({ access_token }) => ({ authorization: `Bearer ${access_token}` });

test('a setting that the app lacks is refused wherever it is sent', async () => {
  await using id = await start();
  for (const unset of ['', ' ', 'undefined', 'null']) {
    expect((await id.authorize({ client_id: unset })).status).toBe(400);
    expect((await id.authorize({ redirect_uri: unset })).status).toBe(400);
    const own = { grant_type: 'client_credentials', client_secret: 'secret' };
    expect((await id.grant({ ...own, client_id: unset })).error).toBe('invalid_client');
    expect((await id.grant({ ...own, client_secret: unset })).error).toBe('invalid_client');
  }
  for (const url of ['undefined/callback', 'https://undefined/a', 'undefined://a.test', 'https://a.test/null/back']) {
    expect((await id.authorize({ redirect_uri: url })).status).toBe(400);
    expect((await id.get('/oidc/logout', { post_logout_redirect_uri: url })).status).toBe(400);
    expect((await id.get('/v2/logout', { returnTo: url })).status).toBe(400);
  }
  expect((await id.get('/oidc/logout', { client_id: 'undefined' })).status).toBe(400);
  for (const url of ['https://a.test/nullable', 'https://a.test', 'com.example.app:/callback'])
    expect((await id.authorize({ client_id: 'annulled', redirect_uri: url })).status).toBe(302);
});

test('a silent login needs an earlier one, whatever its hint says', async () => {
  await using earlier = await start();
  await using id = await start();
  const { id_token } = await earlier.logIn();
  for (const hint of ['', id_token]) {
    const outcome = id.target(await id.authorize({ prompt: 'none', id_token_hint: hint }));
    expect(outcome.searchParams.get('error')).toBe('login_required');
  }
});

for (const path of ['/oidc/logout', '/v2/logout', '/oauth2/v2.0/logout', '/oauth2/v1/logout']) {
  test(`a logout at ${path} ends each refresh token for good, but for an offline one`, async () => {
    await using id = await start();
    const offline = [await id.logIn({ scope: 'openid offline_access' }), await id.logIn({ access_type: 'offline' })];
    const online = [await id.logIn(), await id.refresh(await id.logIn({ prompt: 'none' }))];
    await id.get(path);
    const later = await id.logIn();
    for (const tokens of online) expect((await id.refresh(tokens)).error).toBe('invalid_grant');
    for (const tokens of [...offline, later]) expect(await id.refresh(tokens)).toHaveProperty('access_token');
  });
}

test("a server's logout ends the session that it names, and no other", async () => {
  await using id = await start();
  const logInAs = (sub) => ((id.provider.user = { sub }), id.logIn());
  const all = [await logInAs('ada'), await logInAs('bob'), await logInAs('cy')];
  await id.get('/oidc/logout', { id_token_hint: all[0].id_token });
  await id.post('/oidc/logout', { client_id: 'shop', refresh_token: all[1].refresh_token });
  const errors = await Promise.all(all.map(async (tokens) => (await id.refresh(tokens)).error));
  expect(errors).toEqual(['invalid_grant', 'invalid_grant', undefined]);
});

test('a logout may send only its return address, unless the real provider wants more', async () => {
  await using id = await start();
  await using keycloak = await start(`${ISSUER}/realms/shop`);
  const back = CLIENT.redirect_uri;
  for (const name of ['post_logout_redirect_uri', 'logout_uri'])
    expect(id.target(await id.get('/oidc/logout', { [name]: back })).href).toBe(back);
  expect((await keycloak.get('/protocol/openid-connect/logout', { post_logout_redirect_uri: back })).status).toBe(400);
});

test('audience is that of each access token whose client asks for none', async () => {
  await using id = await start(ISSUER, { audience: 'api://orders' });
  const tokens = await id.logIn();
  const own = await id.grant({ grant_type: 'client_credentials', client_secret: 'secret' });
  const all = [tokens, await id.refresh(tokens), own, { access_token: await id.provider.token() }];
  expect(all.map(audienceOf)).toEqual(Array(4).fill('api://orders'));
  expect(decodeJwt(tokens.id_token).aud).toBe('shop');
  expect(audienceOf(await id.refresh(await id.logIn({ audience: 'other' })))).toBe('other');
  expect(decodeJwt(await (await id.network.oidc(ISSUER, { audience: ['a', 'b'] })).token()).aud).toEqual(['a', 'b']);
  for (const audience of ['', [], [7]])
    await expect(id.network.oidc(ISSUER, { audience })).rejects.toThrow('The audience option must be');
});

test("only Entra's refresh tokens serve another API", async () => {
  await using id = await start();
  const [tokens, scope] = [await id.logIn(), 'api://orders/read openid'];
  expect((await id.refresh(tokens, { scope })).error).toBe('invalid_scope');
  expect(audienceOf(await id.refresh(tokens, { scope, client_info: '1' }))).toBe('api://orders');
});

test("Keycloak's tokens have the nonce and session where keycloak-js 23 looks for them", async () => {
  await using id = await start(`${ISSUER}/realms/shop`);
  const tokens = await id.logIn({ nonce: 'n' });
  const [access, refresh, { sid }] = [tokens.access_token, tokens.refresh_token, tokens.id_token].map(decodeJwt);
  expect([access.nonce, refresh.nonce, access.session_state]).toEqual(['n', 'n', sid]);
});

test('GitHub does without the parameters that its own guide leaves out, and lists emails', async () => {
  const [authorize, token, profile] = [
    '/login/oauth/authorize',
    '/login/oauth/access_token',
    'https://api.example.test/user',
  ];
  const endpoints = { authorization_endpoint: authorize, token_endpoint: token, userinfo_endpoint: profile };
  await using id = await start(ISSUER, { endpoints });
  const code = id.target(await id.get(authorize, CLIENT)).searchParams.get('code');
  const tokens = await (await id.post(`${token}?client_id=shop&client_secret=s&code=${code}`, {})).json();
  const read = async (url) => (await id.get(url, {}, { authorization: `token ${tokens.access_token}` })).json();
  expect(await read(profile)).toMatchObject({ id: expect.any(Number), login: 'user-1', name: 'Test User' });
  expect(await read(`${profile}/emails`)).toMatchObject([
    { email: 'user@example.test', primary: true, verified: true },
  ]);
});

test("a plain profile takes a user's token, and not a client's", async () => {
  await using id = await start(ISSUER, { user: { sub: 'ada' }, endpoints: { userinfo_endpoint: '/me' } });
  const { access_token } = await id.logIn({ scope: 'identify' });
  expect(await (await id.get('/me', { access_token })).json()).toEqual({ id: 'ada', sub: 'ada' });
  const own = await id.grant({ grant_type: 'client_credentials', client_secret: 'secret' });
  expect((await id.get('/me', {}, bearer(own))).status).toBe(403);
});

test("no provider's paths take the place of the app's own", async () => {
  await using id = await start(ISSUER, {}, { appOrigins: [ISSUER] });
  await id.network.route(`${ISSUER}/**`, { body: 'own' });
  await id.network.oidc(ISSUER);
  for (const path of ['/api/v1/sessions/me', '/account', '/login', '/logout'])
    expect(await id.text(ISSUER + path)).toBe('own');
  expect(await id.logIn()).toHaveProperty('id_token');
});

test('a secret that the app lacks is refused in a code exchange too', async () => {
  await using id = await start();
  const errors = [];
  for (const client_secret of ['undefined', 'null', ''])
    errors.push((await id.grant({ grant_type: 'authorization_code', code: 'none', client_secret })).error);
  expect(errors).toEqual(['invalid_client', 'invalid_client', 'invalid_grant']);
});
