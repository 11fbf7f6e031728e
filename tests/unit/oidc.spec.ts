// The judges are openid-client and jose, which check what the provider says against the specifications.
import { readdirSync, statSync, writeFileSync, mkdirSync, readFileSync } from 'node:fs';
import { expect, test as base } from '@playwright/test';
import { createLocalJWKSet, decodeJwt, jwtVerify } from 'jose';
import * as openid from 'openid-client';
import { ROOT } from '../support/apps';
import { direct } from '../support/direct';
import { run } from '../support/run-spec';

const ISSUER = 'https://id.example.test/realms/shop';
const [API, CALLBACK] = ['https://api.example.test', 'https://app.example.test/callback'];
const ADA = { sub: 'ada', email: 'ada@example.test', roles: ['admin'] };
const VERIFIER = 'v'.repeat(43);

async function start(options = {}, issuer = ISSUER) {
  const server = await direct();
  const provider = await server.network.oidc(issuer, { user: ADA, ...options });
  const client = await openid.discovery(new URL(issuer), 'shop app', 's3:cret', openid.ClientSecretBasic('s3:cret'), {
    [openid.customFetch]: server.send,
    execute: [openid.enableNonRepudiationChecks],
  });
  const metadata = client.serverMetadata();
  const authorize = async (params = {}) =>
    server.send(
      openid.buildAuthorizationUrl(client, {
        redirect_uri: CALLBACK,
        scope: 'openid profile',
        state: 'a&b "<c>',
        code_challenge: await openid.calculatePKCECodeChallenge(VERIFIER),
        code_challenge_method: 'S256',
        ...params,
      }),
    );
  const target = (response) => new URL(response.headers.get('location').replace(server.prefix, ''));
  const callback = async (params) => target(await authorize(params));
  const logIn = async (params = {}) =>
    openid.authorizationCodeGrant(client, await callback(params), {
      pkceCodeVerifier: VERIFIER,
      expectedState: 'a&b "<c>',
      expectedNonce: params.nonce,
    });
  const token = async (form) => {
    const response = await server.send(metadata.token_endpoint, { method: 'POST', body: new URLSearchParams(form) });
    return { status: response.status, ...(await response.json()) };
  };
  const keys = createLocalJWKSet(await (await server.send(metadata.jwks_uri)).json());
  const verify = async (jwt, audience) => (await jwtVerify(jwt, keys, { issuer, audience })).payload;
  return { ...server, provider, client, metadata, authorize, target, callback, logIn, token, verify };
}

const test = base.extend({
  // oxlint-disable-next-line no-empty-pattern
  async id({}, use) {
    await using id = await start();
    await use(id);
  },
});

test('a client signs in, refreshes, asks who it is and signs out', async ({ id }) => {
  const tokens = await id.logIn({ nonce: 'n', resource: API, max_age: '60' });
  expect(tokens.claims()).toMatchObject({
    ...ADA,
    iss: ISSUER,
    aud: 'shop app',
    nonce: 'n',
    auth_time: expect.any(Number),
  });
  expect(await id.verify(tokens.access_token, API)).toMatchObject({
    ...ADA,
    client_id: 'shop app',
    scope: 'openid profile',
  });
  const refreshed = await openid.refreshTokenGrant(id.client, tokens.refresh_token);
  expect(refreshed.claims().nonce).toBeUndefined();
  expect((await id.verify(refreshed.access_token, API)).sub).toBe('ada');
  expect(await openid.fetchUserInfo(id.client, refreshed.access_token, 'ada')).toEqual(ADA);

  const bye = { id_token_hint: tokens.id_token, post_logout_redirect_uri: `${CALLBACK}?a=%20`, state: 's' };
  expect(id.target(await id.send(openid.buildEndSessionUrl(id.client, bye))).search).toBe('?a=%20&state=s');
  expect((await id.callback({ prompt: 'none' })).searchParams.get('error')).toBe('login_required');
  await id.logIn();
  expect((await id.logIn({ prompt: 'none' })).claims().sub).toBe('ada');
});

test('a client gets a token of its own, for the audience that it asks for', async ({ id }) => {
  const tokens = await openid.clientCredentialsGrant(id.client, { audience: API, scope: 'read' });
  expect(await id.verify(tokens.access_token, API)).toMatchObject({ sub: 'shop app', scope: 'read' });
  await expect(id.verify(tokens.access_token, 'https://other.example.test')).rejects.toThrow('"aud"');
  expect([tokens.refresh_token, tokens.id_token]).toEqual([undefined, undefined]);
  expect(await id.token({ grant_type: 'client_credentials', client_id: 'public' })).toMatchObject({
    error: 'invalid_client',
  });
});

for (const [fault, change, error = 'invalid_grant'] of [
  ['a wrong verifier', { code_verifier: 'w'.repeat(43) }],
  ['no verifier', { code_verifier: '' }],
  ['another redirect_uri', { redirect_uri: `${CALLBACK}/` }],
  ['no redirect_uri', { redirect_uri: '' }],
  ['another client_id', { client_id: 'other' }],
  ['no client_id', { client_id: '' }, 'invalid_client'],
  ['a code that was made up', { code: 'x' }],
  ['no code', { code: '' }, 'invalid_request'],
  ['a password', { grant_type: 'password' }, 'unsupported_grant_type'],
]) {
  test(`${fault} gets ${error}`, async ({ id }) => {
    const code = (await id.callback()).searchParams.get('code');
    const right = {
      grant_type: 'authorization_code',
      code,
      client_id: 'shop app',
      redirect_uri: CALLBACK,
      code_verifier: VERIFIER,
    };
    expect(await id.token({ ...right, ...change })).toEqual({
      status: 400,
      error,
      error_description: expect.any(String),
    });
  });
}

test('a code works once, and a verifier only where there was a challenge', async ({ id }) => {
  const redeem = (url) =>
    openid.authorizationCodeGrant(id.client, url, { pkceCodeVerifier: VERIFIER, expectedState: openid.skipStateCheck });
  const url = await id.callback();
  const outcomes = await Promise.allSettled([redeem(url), redeem(url)]);
  expect(outcomes.map(({ reason }) => reason?.error).toSorted()).toEqual(['invalid_grant', undefined]);
  await expect(redeem(await id.callback({ code_challenge: '', code_challenge_method: '' }))).rejects.toMatchObject({
    error: 'invalid_grant',
  });
});

test('a refresh token serves only its own client, issuer and scopes, until it is revoked', async ({ id }) => {
  const { refresh_token, access_token } = await id.logIn();
  const form = { grant_type: 'refresh_token', refresh_token, client_id: 'shop app', client_secret: 's' };
  expect((await id.token({ ...form, client_secret: '' })).error).toBe('invalid_client');
  expect((await id.token({ ...form, resource: 'no uri' })).error).toBe('invalid_target');
  await using other = await start({}, 'https://id.example.test');
  expect((await other.token(form)).error).toBe('invalid_grant');
  expect((await id.token({ ...form, client_id: 'other' })).error).toBe('invalid_grant');
  expect((await id.token({ ...form, refresh_token: access_token })).error).toBe('invalid_grant');
  expect((await id.token({ ...form, scope: 'openid admin' })).error).toBe('invalid_scope');
  await expect(id.verify(refresh_token)).rejects.toThrow();
  expect(decodeJwt(refresh_token)).toBeTruthy();
  expect(await id.token({ ...form, scope: 'profile' })).not.toHaveProperty('id_token');
  await openid.tokenRevocation(id.client, refresh_token);
  expect((await id.token(form)).error).toBe('invalid_grant');
  await expect(openid.fetchUserInfo(id.client, access_token, 'ada')).rejects.toMatchObject({ status: 401 });
});

test('a client may name itself by an assertion that has not expired', async ({ id }) => {
  const client = new openid.Configuration(id.metadata, 'service', undefined, openid.ClientSecretJwt('s'.repeat(32)));
  client[openid.customFetch] = id.send;
  expect(decodeJwt((await openid.clientCredentialsGrant(client)).access_token).sub).toBe('service');
  const expired = {
    client_assertion: await id.provider.token({ exp: 1 }),
    client_assertion_type: 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer',
  };
  expect((await id.token({ grant_type: 'client_credentials', ...expired })).error).toBe('invalid_client');
});

test('userinfo takes only a good access token', async ({ id }) => {
  const ask = async (token) => {
    const response = await id.send(id.metadata.userinfo_endpoint, { headers: { authorization: `Bearer ${token}` } });
    return `${response.status} ${response.headers.get('www-authenticate')}`;
  };
  const good = await id.provider.token();
  expect(await ask(good)).toBe('200 null');
  expect(await ask(await id.provider.token({ exp: 1 }))).toMatch(/^401 Bearer error="invalid_token".*has expired/);
  for (const token of [(await id.logIn()).id_token, good.slice(0, -8), await id.provider.token({ iss: API }), ''])
    expect(await ask(token)).toMatch(/^401 Bearer error="invalid_token"/);
  expect(await ask(await id.provider.token({ scope: 'read' }))).toMatch(/^403 .*insufficient_scope/);
});

test('a bad login is sent back with its error, unless there is nowhere to send it', async ({ id }) => {
  for (const [params, error] of [
    [{ response_type: 'token' }, 'unsupported_response_type'],
    [{ code_challenge: `${VERIFIER}=` }, 'invalid_request'],
    [{ code_challenge_method: 'MD5' }, 'invalid_request'],
    [{ prompt: 'none login' }, 'invalid_request'],
    [{ prompt: 'none', max_age: '0' }, 'login_required'],
    [{ request_uri: API }, 'request_uri_not_supported'],
  ]) {
    const { searchParams } = await id.callback(params);
    expect([searchParams.get('error'), searchParams.get('state'), searchParams.has('code')]).toEqual([
      error,
      'a&b "<c>',
      false,
    ]);
  }
  for (const params of [{ redirect_uri: '/callback' }, { redirect_uri: `${CALLBACK}#a` }, { response_mode: 'jwt' }])
    expect((await id.authorize(params)).status).toBe(400);
});

test('the user can be changed or taken away, and an earlier login stays its own', async ({ id }) => {
  const { refresh_token } = await id.logIn();
  id.provider.user = { email: 'bob@example.test' };
  expect((await id.logIn()).claims().sub).toBe('bob@example.test');
  expect((await openid.refreshTokenGrant(id.client, refresh_token)).claims()).toMatchObject(ADA);
  id.provider.user = { ...ADA, roles: [] };
  expect((await openid.refreshTokenGrant(id.client, refresh_token)).claims().roles).toEqual([]);
  id.provider.user = null;
  await expect(id.logIn()).rejects.toMatchObject({ error: 'access_denied' });
  await expect(id.logIn({ prompt: 'none' })).rejects.toMatchObject({ error: 'login_required' });
  await expect(id.provider.token()).rejects.toThrow('provider.user is null');
  expect(() => (id.provider.user = { sub: 7 })).toThrow(
    'provider.user must be an object of claims whose sub is a string',
  );
});

test('endpoints may be anywhere, and the rest of the issuer is a 404 beneath other mocks', async () => {
  const endpoints = {
    token_endpoint: 'https://tokens.example.test/t?p=1',
    jwks_uri: '/certs',
    userinfo_endpoint: '/realms/shop/me',
  };
  await using id = await start({ endpoints, expiresIn: 60 });
  expect(id.metadata).toMatchObject({ ...endpoints, jwks_uri: `${ISSUER}/certs`, userinfo_endpoint: `${ISSUER}/me` });
  const { exp, iat } = decodeJwt((await id.logIn()).access_token);
  expect(exp - iat).toBe(60);
  await id.network.get(`${ISSUER}/users`, { body: 'own' });
  await id.network.oidc(ISSUER);
  expect([await id.text(`${ISSUER}/users`), (await id.send(`${ISSUER}/groups`)).status]).toEqual(['own', 404]);
});

test('bad options are refused', async ({ id: { network } }) => {
  await expect(network.oidc('id.example.test')).rejects.toThrow("the issuer's whole URL");
  await expect(network.oidc(ISSUER, { endpoints: { token: '/t' } })).rejects.toThrow(/endpoints.*token_endpoint/);
  await expect(network.oidc(ISSUER, { endpoints: { jwks_uri: '/userinfo' } })).rejects.toThrow('two endpoints at');
  await expect(network.oidc(ISSUER, { expiresIn: '1h' })).rejects.toThrow('expiresIn');
  await expect(network.oidc(ISSUER, { users: [] })).rejects.toThrow('Unknown option "users"');
});

test.describe('the key', () => {
  const SCRIPT = `const network = await require(${JSON.stringify(ROOT)}).createNetwork();
    console.log((await (await network.oidc('${ISSUER}')).token()).split('.')[0]);`;
  const headerIn = async (cwd, env) => {
    mkdirSync(cwd, { recursive: true });
    writeFileSync(`${cwd}/package.json`, '{}');
    return (await run([process.execPath, '-e', `(async () => { ${SCRIPT} })()`], { cwd, env })).output;
  };

  // oxlint-disable-next-line no-empty-pattern
  test("is one for a project, even if workers make it at once, and is the user's alone", async ({}, info) => {
    test.skip(process.platform === 'win32', 'Its files have no modes.');
    const [env, shop] = [{ XDG_CACHE_HOME: info.outputPath('cache') }, info.outputPath('shop')];
    const headers = await Promise.all([1, 2, 3].map(() => headerIn(shop, env)));
    expect(new Set([...headers, await headerIn(shop, env)])).toEqual(new Set([expect.stringMatching(/^ey\S+\n$/)]));
    expect(await headerIn(info.outputPath('other'), env)).not.toBe(headers[0]);
    const folder = info.outputPath('cache', 'routewright');
    expect(readdirSync(folder).map((name) => statSync(`${folder}/${name}`).mode & 0o777)).toEqual([0o600, 0o600]);
  });

  // oxlint-disable-next-line no-empty-pattern
  test('can be named, and a file that holds none is left as it is', async ({}, info) => {
    const env = { ROUTEWRIGHT_OIDC_KEY: info.outputPath('key.pem') };
    expect(await headerIn(info.outputPath('a'), env)).toBe(await headerIn(info.outputPath('b'), env));
    writeFileSync(env.ROUTEWRIGHT_OIDC_KEY, 'notes');
    expect(await headerIn(info.outputPath('a'), env)).toContain('key.pem is not a private RSA key');
    expect(readFileSync(env.ROUTEWRIGHT_OIDC_KEY, 'utf8')).toBe('notes');
  });
});

test("a refresh token works in a later test's provider, which has another user", async ({ id }) => {
  const { refresh_token } = await id.logIn({ audience: API });
  await using later = await start({ user: undefined });
  expect((await id.verify((await openid.refreshTokenGrant(later.client, refresh_token)).access_token, API)).sub).toBe(
    'ada',
  );
});
