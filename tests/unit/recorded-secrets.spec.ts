import { createHash } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { expect } from '@playwright/test';
import { decodeJwt, SignJWT } from 'jose';
import { post } from '../support/direct';
import { answering, passed, test } from '../support/recording';

const LEAK = /LEAK[\w-]*/g;
const form = (fields) => ({ method: 'POST', body: new URLSearchParams(fields) });
const bearer = (token) => ({ headers: { authorization: `Bearer ${token}` } });
const sign = (claims) => new SignJWT(claims).setProtectedHeader({ alg: 'HS256' }).sign(new Uint8Array(32));
const jsonAt = async ({ send }, path, init) => (await send(path, init)).json();

for (const [kind, request] of Object.entries({
  'credential headers': (s) => [
    '/',
    { headers: { 'x-auth-key': s, 'x-vercel-protection-bypass': s, 'cf-access-jwt-assertion': s } },
  ],
  'a change of password': (s) => [
    '/',
    post({ currentPassword: s, new_password: `${s}a`, password_confirmation: `${s}b` }),
  ],
  'a code exchange': (s) => ['/', form({ grant_type: 'authorization_code', code: s, code_verifier: `${s}a` })],
  'a callback': (s) => [`/callback?code=${s}&state=abc`],
  "S3's signed URL": (s) => [`/a?X-Amz-Date=${s.length}&X-Amz-Credential=${s}%2Fs3&X-Amz-Signature=${s}a`],
  "Azure's signed URL": (s) => [`/a?se=${s.length}&sp=r&sig=${s}`],
  "a GraphQL document's argument": (s) => ['/', post({ query: `mutation { login(name: "ada", password: "${s}") }` })],
  "a GraphQL argument's variable": (s) => [
    '/',
    post({ query: 'mutation ($p: String) { login(password: $p) }', variables: { p: s } }),
  ],
  'a typed credential': (s) => ['/', post({ credentials: [{ type: 'password', value: s }] })],
  "a token's hash": (s) => [`/?token_hash=${s}`, post({ token_hash: `${s}a` })],
  'an authentication header': (s) => ['/', { headers: { authentication: s } }],
  'the path of a mailed link': (s) => [`/reset-password/${s}9fQ2xZ7pLm4R`],
  'an XML element': (s) => ['/', { method: 'POST', body: `<Login><Name>ada</Name><Password>${s}</Password></Login>` }],
  'a path that holds what a header does': (s) => [`/bot/${s}/send`, bearer(s)],
})) {
  test(`a request with ${kind} is saved with no secret, and replays with another`, async ({ record }) => {
    const { saved, replay } = await record(answering('ok'), ({ text }) => text(...request('LEAK-1234')));
    expect(saved.match(LEAK)).toBeNull();
    expect(await replay(({ text }) => text(...request('another-5678')))).toEqual(passed('ok'));
  });
}

for (const [kind, body, type] of [
  ['tokens', { accessToken: 'LEAK-a', data: [{ refresh_token: 'LEAK-b' }], tokens: { access: 'LEAK-c' } }],
  ['an object for a key', { apiKey: { name: 'CI', value: 'LEAK-a' }, session: { token: 'LEAK-b' } }],
  ['a signed URL', '{"url":"https:\\/\\/files.example.test\\/a?b=1\\u0026X-Goog-Signature=LEAK-a"}'],
  ['a connection string', { database: 'postgresql://ada:LEAK-a@db.example.test/shop' }],
  [
    'settings with semicolons',
    [
      'Server=db;User Id=a;Password=LEAK a;',
      'AccountName=a;AccountKey=LEAK-b==',
      'jdbc:sqlserver://db;password=LEAK-c',
    ].map((db) => ({ db })),
  ],
  [
    'pairs',
    [
      { name: 'DB_PASSWORD', value: 'LEAK-a' },
      { value: 'LEAK-b', key: 'API_KEY' },
    ],
  ],
  [
    'rarer names',
    {
      session_key: 'LEAK-a',
      service_role_key: 'LEAK-b',
      bearer: 'LEAK-c',
      tokenValue: 'LEAK9fQ2xZ7pLm4',
      ticket: 'ST-1-LEAK9fQ2xZ7pLm5',
    },
  ],
  ['passwords like words', [{ password: 'LEAK' }, { password: 'LEAK-a horse' }, { authorization: 'Basic LEAK' }]],
  ['nothing but a key', { key: 'LEAK'.repeat(10) }],
  ['JSON in an attribute', '<div data-page="{&quot;token&quot;:&quot;LEAK-a&quot;}">', 'text/html'],
  ['YAML', 'db:\n  password: LEAK-a # note\n  api_key: "LEAK-b"\n', 'application/yaml'],
  ['a key under any name', { value: `sk_test_${'LEAK'.repeat(6)}` }],
  ['an echo of a secret', { token: 'LEAK-1234', message: 'Your link is /verify/LEAK-1234.' }],
  ['a form', 'access_token=LEAK-a&scope=repo', 'application/x-www-form-urlencoded'],
  ['XML', '<Credentials><SecretAccessKey>LEAK-a</SecretAccessKey></Credentials>', 'text/xml'],
  [
    'a form post',
    '<input name="code" value="LEAK-a"><input name="state" value="s"><a href="/a?b=1&amp;sig=LEAK-b">',
    'text/html',
  ],
]) {
  test(`a response with ${kind} is saved with no secret`, async ({ record }) => {
    const { saved, recorded } = await record(answering(body, type), ({ text }) => text('/'));
    expect([recorded[0].result.includes('LEAK'), saved.match(LEAK)]).toEqual([true, null]);
  });
}

for (const [kind, body, type] of [
  [
    'flags and objects',
    {
      hasPassword: true,
      password: null,
      token: '',
      cookieBanner: 'not-shown',
      session: { id: 's1', user: { name: 'Ada' } },
    },
  ],
  [
    'what is said about a secret',
    {
      token_type: 'Bearer',
      token_endpoint: 'https://id.example.test/token',
      password: { minLength: 128 },
      nextPageToken: 'p2',
      max_tokens: 4096,
    },
  ],
  [
    'wording',
    {
      errors: { password: ['is too short'] },
      password: 'Password',
      forgotPassword: 'Forgot your password?',
      signature: 'Yours, Ada',
    },
  ],
  [
    'other codes and keys',
    { code: 'CA', state: 'California', key: 'photos/2024/a1b2c3d4e5f6.png', next: '/a?code=US&key=colour' },
  ],
  ['messages', { password: ['This field is required.', "can't be blank"], newPassword: 'At least 8 characters' }],
  [
    'translations',
    ['Passwort', 'Mot de passe', 'Passwort bestätigen', 'パスワード', 'Пароль'].map((password) => ({ password })),
  ],
  ['translations in YAML', 'password: Mot de passe\nsecret: false\n', 'application/yaml'],
  [
    'other passes, tokens and tickets',
    { boardingPass: 'BA123-14C', token: 'USDC', tokenValue: '1000', ticket: 'TICKET-2024-000017' },
  ],
  [
    'other pairs',
    [
      { name: 'colour', value: 'a1' },
      { type: 'token', value: 'if' },
      { key: 'password', value: 'Senha' },
    ],
  ],
  ['other paths', ['/reset-password/page-3f2a9c1b7d4e5f60.js', '/reset-password/how-to-do-it-in-3-steps']],
  ['a script', 'fetch(`/a?token=${token}`, { body: { "password": 1234 } })', 'text/javascript'],
]) {
  test(`${kind} replay as they were`, async ({ record }) => {
    const { recorded, replay } = await record(answering(body, type), ({ text }) => text('/'));
    expect(await replay(({ text }) => text('/'))).toEqual(recorded[0]);
  });
}

test('redact.keep leaves what it names', async ({ record }) => {
  const handler = answering({ pair: { token: 'ETH' }, token: 'LEAK-a' }, undefined, { 'set-cookie': 'theme=dark' });
  const { replay } = await record(handler, ({ text }) => text('/'), { redact: { keep: ['pair.token', 'theme'] } });
  const { result } = await replay(({ send }) =>
    send('/').then(async (got) => [await got.json(), got.headers.get('set-cookie')]),
  );
  expect(result).toEqual([{ pair: { token: 'ETH' }, token: 'REDACTED' }, 'theme=dark']);
});

test('a JWT keeps its claims, and is renewed if it was live when it was recorded', async ({ record }) => {
  const now = Math.floor(Date.now() / 1000);
  const claims = {
    '/lasting': { sub: 'ada', iat: now, exp: now + 3600 },
    '/ageing': { iat: now - 3000, exp: now + 600 },
    '/expired': { iat: 1, exp: 2 },
  };
  const signatures = [];
  const handler = async ({ url }, response) => {
    const jwt = await sign(claims[url]);
    signatures.push(jwt.split('.')[2]);
    response.end(JSON.stringify({ data: jwt }));
  };
  const client = (session) =>
    Promise.all(Object.keys(claims).map(async (path) => decodeJwt((await jsonAt(session, path)).data)));
  const { saved, replay } = await record(handler, client);
  for (const signature of signatures) expect(saved).not.toContain(signature);
  const [lasting, ageing, expired] = (await replay(client)).result;
  expect([lasting, expired]).toEqual([claims['/lasting'], claims['/expired']]);
  expect([ageing.iat >= now, ageing.exp - ageing.iat]).toEqual([true, 3600]);
});

for (const [place, request] of Object.entries({
  query: (value) => [`/?token=${value}`],
  JSON: (value) => ['/', post({ token: value })],
  form: (value) => ['/', form({ token: value })],
  header: (value) => ['/', bearer(value)],
  'URL in the query': (value) => [`/?next=${encodeURIComponent(`/a?token=${value}`)}`],
})) {
  test(`a masked value in the ${place} never matches one that the app has lost`, async ({ record }) => {
    const { replay } = await record(answering('ok'), ({ text }) => text(...request('good')));
    for (const lost of ['', undefined, null]) {
      const { result, verdict } = await replay(({ text }) => text(...request(lost)));
      expect([result, verdict]).toEqual(['aborted', expect.stringContaining('has no entry')]);
    }
  });
}

for (const value of ['', null]) {
  test(`a miss shows that a password was ${JSON.stringify(value)}`, async ({ record }) => {
    const { replay } = await record(answering('ok'), ({ text }) => text('/', post({ password: 'good' })));
    const { verdict } = await replay(({ text }) => text('/', post({ password: value })));
    expect(verdict).toContain(`expected REDACTED, received ${JSON.stringify(value)}`);
  });
}

test('a miss masks a value that gets its name from elsewhere', async ({ record }) => {
  const { replay } = await record(answering('ok'), ({ text }) => text('/', { method: 'POST' }));
  const body = { query: '{ a(password: $p) }', variables: { p: 'LEAK-a' }, env: { name: 'API_KEY', value: 'LEAK-b' } };
  const { verdict } = await replay(({ text }) => text('/', post(body)));
  expect([verdict.includes('API_KEY'), verdict.match(LEAK)]).toEqual([true, null]);
});

test("a request without its credential header has no entry, unless the file is another tool's", async ({
  record,
  file,
}) => {
  const asking =
    (headers) =>
    ({ text }) =>
      text('/', { headers });
  const { saved, replay } = await record(answering('ok'), asking({ authorization: 'a', 'x-amz-security-token': 'b' }));
  expect(await replay(asking({ authorization: 'dummy' }))).toEqual(passed('ok'));
  for (const headers of [{}, { 'x-amz-security-token': 'b' }])
    expect((await replay(asking(headers))).verdict).toContain('authorization had a credential, received nothing');
  writeFileSync(file, saved.replaceAll('_routewright', '_other'));
  expect(await replay(asking({}))).toEqual(passed('ok'));
});

test('a code that is masked in one request still counts in another', async ({ record }) => {
  const paths = ['/a?code=LEAK-1234&state=s', '/a?code=US', '/a?code=FR'];
  const client =
    (order) =>
    ({ text }) =>
      Promise.all(order.map((path) => text(path)));
  const { replay } = await record(({ url }, response) => response.end(url.slice(-2)), client(paths));
  expect(await replay(client(paths.toReversed()))).toEqual(passed(['FR', 'US', '=s']));
});

test.describe('logins with different passwords', () => {
  const check = (_request, response, body) => response.writeHead(String(body).includes('LEAK-right') ? 200 : 401).end();
  const logIn =
    (...passwords) =>
    async ({ send }) => {
      const statuses = [];
      for (const password of passwords)
        statuses.push(
          await send('/login', post({ password })).then(
            ({ status }) => status,
            () => 0,
          ),
        );
      return statuses;
    };

  for (const [how, clients] of [
    ['together', logIn('LEAK-wrong', 'LEAK-right')],
    ['one after the other', [logIn('LEAK-right'), logIn('LEAK-wrong')]],
  ]) {
    test(`stay apart when recorded ${how}`, async ({ record }) => {
      const { saved, replay } = await record(check, clients);
      expect(saved.match(LEAK)).toBeNull();
      expect(await replay(logIn('LEAK-right', 'LEAK-wrong', 'LEAK-right'))).toEqual(passed([200, 401, 200]));
      expect((await replay(logIn('a third'))).verdict).toContain(
        'the masked body.password is none of those that were recorded',
      );
    });
  }

  test('cannot be guessed from the file, as many wrong guesses fit', async ({ record }) => {
    const { saved, replay } = await record(check, logIn('LEAK-wrong', 'LEAK-right'));
    expect(saved).not.toContain(createHash('sha256').update('LEAK-right').digest('hex').slice(0, 6));
    const { result } = await replay(logIn(...Array.from({ length: 400 }, (_, n) => `guess ${n}`)));
    expect(result.filter((status) => status === 200).length).toBeGreaterThan(1);
  });
});

for (const carrier of ['authorization', 'cookie']) {
  test(`two users who were given their tokens each get their own answers, by ${carrier}`, async ({ record }) => {
    const handler = ({ url, headers }, response, body) => {
      if (url === '/me') return response.end(headers[carrier].slice(-3));
      response.end(JSON.stringify({ token: `LEAK-1-${JSON.parse(body).name}` }));
    };
    const client =
      (...order) =>
      async (session) => {
        const tokens = {};
        for (const name of ['ada', 'bob']) tokens[name] = (await jsonAt(session, '/login', post({ name }))).token;
        const prefix = carrier === 'cookie' ? 'sid=' : 'Bearer ';
        const names = [];
        for (const name of order)
          names.push(await session.text('/me', { headers: { [carrier]: prefix + tokens[name] } }));
        return names;
      };
    const { saved, replay } = await record(handler, client('ada', 'bob'));
    expect(saved.match(LEAK)).toBeNull();
    expect(await replay(client('bob', 'bob', 'ada'))).toEqual(passed(['bob', 'bob', 'ada']));
  });
}

test("a login comes back with this run's state and nonce", async ({ record }) => {
  const handler = async ({ url }, response) => {
    const { state, nonce } = Object.fromEntries(new URL(url, 'http://id.test').searchParams);
    response.writeHead(302, { location: `/back?state=${state}&id_token=${await sign({ nonce })}` }).end();
  };
  const logIn =
    (state, nonce) =>
    async ({ send }) => {
      const { headers } = await send(`/authorize?client_id=a&response_type=id_token&state=${state}&nonce=${nonce}`);
      const back = new URLSearchParams(headers.get('location').split('?')[1]);
      return [back.get('state'), decodeJwt(back.get('id_token')).nonce];
    };
  const { replay } = await record(handler, logIn('first-state', 'first-nonce'));
  expect(await replay(logIn('second-state', 'second-nonce'))).toEqual(passed(['second-state', 'second-nonce']));
});
