import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import Provider from 'oidc-provider';
import { expect, test } from 'routewright';
import S3rver from 's3rver';

test.describe.configure({ mode: 'serial' });
test.use({ networkReport: 'on' });

/** What the real servers were sent or gave out, by their own account. */
const secrets = new Set<string>();
/** The recordings and the reports. */
const files: string[] = [];

function noteFiles() {
  const [har, ...reports] = ['a.har', 'network.txt', 'network.html'].map((name) => test.info().outputPath(name));
  files.push(har, ...reports);
  return har;
}

test('an OpenID login replays with its provider gone', async ({ network, page, context, baseURL }) => {
  const [secret, password] = ['fixture-client-secret', 'fixture-password'];
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const issuer = `http://127.0.0.1:${server.address().port}`;
  const provider = new Provider(issuer, {
    clients: [
      {
        client_id: 'shop',
        client_secret: secret,
        redirect_uris: [`${baseURL}/callback`],
        grant_types: ['authorization_code', 'refresh_token'],
        token_endpoint_auth_method: 'client_secret_post',
      },
    ],
    claims: { profile: ['name'] },
    findAccount: (_context, sub) => ({ accountId: sub, claims: () => ({ sub, name: 'Ada' }) }),
  });
  provider.on('grant.success', ({ oidc: { params }, body }) => {
    const signature = body.id_token.split('.')[2];
    for (const one of [params.code, params.code_verifier, body.access_token, body.refresh_token, signature])
      if (one) secrets.add(one);
  });
  provider.on('session.saved', ({ jti }) => secrets.add(jti));
  server.on('request', provider.callback());
  secrets.add(secret).add(password);
  await network.route('https://fonts.googleapis.com/**', { body: '' }, { optional: true });

  const har = noteFiles();
  for (const mode of ['record', 'replay'] as const) {
    await using _recording = await network.replay(har, { match: `${issuer}/**`, mode });
    await page.goto(`/login?${new URLSearchParams({ issuer, secret })}`);
    await page.getByPlaceholder('Enter any login').fill('ada');
    await page.getByPlaceholder('and password').fill(password);
    await page.getByRole('button', { name: 'Sign-in' }).click();
    await page.getByRole('button', { name: 'Continue' }).click();
    await expect(page.getByRole('heading')).toHaveText('Hello, Ada');
    server.close().closeAllConnections();
    await context.clearCookies();
  }
});

test('uploads to S3 replay with the store gone, and with other credentials', async ({ network, page }, testInfo) => {
  const rule =
    '<AllowedOrigin>*</AllowedOrigin><AllowedMethod>GET</AllowedMethod><AllowedMethod>PUT</AllowedMethod><AllowedHeader>*</AllowedHeader>';
  const store = new S3rver({
    address: '127.0.0.1',
    port: 0,
    silent: true,
    directory: testInfo.outputPath('store'),
    configureBuckets: [
      { name: 'files', configs: [`<CORSConfiguration><CORSRule>${rule}</CORSRule></CORSConfiguration>`] },
    ],
  });
  const endpoint = `http://127.0.0.1:${(await store.run()).port}`;
  store.httpServer.on('request', ({ url, headers }) => {
    const signature = /Signature=(\w+)/.exec(`${url} ${headers.authorization}`)?.[1];
    if (signature) secrets.add(signature);
  });
  // S3rver knows no other key.
  const real = { accessKeyId: 'S3RVER', secretAccessKey: 'S3RVER', sessionToken: 'fixture/session+token=' };
  const dummy = { accessKeyId: 'dummy-id', secretAccessKey: 'dummy-key', sessionToken: 'dummy-token' };
  secrets.add(real.accessKeyId).add(real.sessionToken).add(encodeURIComponent(real.sessionToken));
  writeFileSync(testInfo.outputPath('avatar.txt'), 'From the disk');

  const har = noteFiles();
  for (const [mode, credentials] of [
    ['record', real],
    ['replay', dummy],
  ] as const) {
    await using _recording = await network.replay(har, { match: `${endpoint}/**`, mode });
    await page.goto(`/files?${new URLSearchParams({ endpoint, ...credentials })}`);
    await expect(page.getByRole('heading')).toHaveText('A note');
    await page.locator('input').setInputFiles(testInfo.outputPath('avatar.txt'));
    await expect(page.getByRole('status')).toHaveText('From the disk');
    store.httpServer.close().closeAllConnections();
  }
});

test('neither leaves a secret in its recording or its report', () => {
  expect(secrets.size).toBeGreaterThan(15);
  for (const file of files) {
    const text = readFileSync(file, 'utf8');
    expect(
      [...secrets].filter((secret) => text.includes(secret)),
      file,
    ).toEqual([]);
  }
});
