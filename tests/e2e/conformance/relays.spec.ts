import { writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { http, HttpResponse } from 'msw';
import { modifyJson, modifyRequest, modifyResponse, stream } from 'routewright';
import { API, expect, fetchIn, forEachSource, test } from '../../support/fixtures';
import { site } from '../../support/serve';

const utf8 = (text) => Buffer.from(text).toString('latin1');
const unchanged = () => modifyResponse(() => {});
const cookieNames = async (context) => (await context.cookies()).map(({ name }) => name).toSorted();

forEachSource((sourceTest) => {
  sourceTest('header text beyond Latin-1 is encoded once, in both directions', async ({ network, send, serve }) => {
    const real = await serve();
    const headers = { 'content-disposition': 'inline; filename=東京', 'x-city': '東京' };
    const mock = await network.get(`${API}/whole`, { headers, body: 'x' });
    await network.get(`${API}/stream`, stream(['x'], { headers }));
    for (const path of ['/whole', '/stream']) {
      const seen = await send(API + path, { headers: { 'x-sent': utf8('大阪') } });
      expect(seen.headers).toMatchObject({
        'content-disposition': utf8(headers['content-disposition']),
        'x-city': utf8('東京'),
      });
    }
    await expect(mock).toHaveBeenRequestedWith({ headers: { 'x-sent': '大阪' } });
    expect((await mock.lastRequest.response()).headers()['x-city']).toBe('東京');

    await network.get(`${real.url}/`, modifyRequest({ headers: { 'x-added': '東京' } }));
    await send(real.url, { headers: { 'x-sent': utf8('résumé') } });
    expect(real.requests[0].headers).toMatchObject({ 'x-added': utf8('東京'), 'x-sent': utf8('résumé') });
  });
});

test('a cookie beyond Latin-1 reaches MSW, a real server and the page as it is', async ({
  network,
  page,
  send,
  serve,
}) => {
  const real = await serve();
  await network.use(http.get('/me', ({ cookies }) => HttpResponse.text(cookies.city)));
  await network.get('/login', { headers: { 'set-cookie': ['city=東京', 'name=Né'] } });
  await network.get(`${real.url}/`, unchanged());
  await send('/login');
  expect([await page.evaluate(() => document.cookie), (await send('/me')).text]).toEqual([
    'city=東京; name=Né',
    '東京',
  ]);
  await send(real.url, { credentials: 'include' });
  expect(real.requests[0].headers.cookie).toBe(utf8('city=東京; name=Né'));
});

test('a relay sends only the cookies that the sender chose, and stores only those that it finally gets', async ({
  network,
  page,
  context,
  serve,
}) => {
  const real = await serve(
    site({
      '/': [200, { 'content-type': 'text/html', 'set-cookie': 'session=1' }],
      '/a': [200, { 'set-cookie': 'a=1' }, '{}'],
      '/b': [200, { 'set-cookie': 'b=1' }],
    }),
  );
  await page.goto(real.url);
  await network.get(
    '**/a',
    modifyJson(() => {}),
  );
  await network.get(
    '**/b',
    modifyResponse((response) => response.headers.delete('set-cookie')),
  );
  await fetchIn(page, '/a', { credentials: 'omit' });
  await fetchIn(page, '/b');
  expect(real.requests.slice(1).map(({ headers }) => headers.cookie)).toEqual([undefined, 'session=1']);
  expect(await cookieNames(context)).toEqual(['session']);
});

for (const type of ['application/x-ndjson', 'text/plain']) {
  test(
    `an open ${type} response reaches the page while it is recorded, and is kept as far as it came`,
    { tag: type === 'text/plain' ? '@chromium' : [] },
    async ({ network, page, serve }, testInfo) => {
      const feed = (_request, response) =>
        response.writeHead(200, { 'content-type': type, 'x-content-type-options': 'nosniff' }).write('{"n":1}\n');
      await page.goto((await serve(site({ '/': '', '/feed': feed, '/poll': () => {} }))).url);
      const har = testInfo.outputPath('a.har');
      const recording = await network.replay(har, { mode: 'record' });
      const first = await page.evaluate(async () => {
        window.poll = new AbortController();
        fetch('/poll', window.poll).catch(() => {});
        return new TextDecoder().decode((await (await fetch('/feed')).body.getReader().read()).value);
      });
      await recording.dispose();
      await Promise.all([network.waitForEvent('requestfailed'), page.evaluate(() => window.poll.abort())]);
      await network.replay(har);
      expect([first, (await fetchIn(page, '/feed')).text]).toEqual(['{"n":1}\n', '{"n":1}\n']);
    },
  );
}

test("a relay uses the context's HTTP proxy and credentials", async ({ browser, network, serve }) => {
  const proxy = await serve(({ url, headers }, response) => {
    if (!headers['proxy-authorization']) return response.writeHead(407, { 'proxy-authenticate': 'Basic' }).end();
    if (!headers.authorization) return response.writeHead(401, { 'www-authenticate': 'Basic' }).end();
    response.writeHead(200, { 'content-type': 'text/html' }).end(`${url} ${atob(headers.authorization.slice(6))}`);
  });
  const credentials = { username: 'ada', password: 'fixture' };
  await using context = await browser.newContext({
    proxy: { server: proxy.url, ...credentials },
    httpCredentials: credentials,
  });
  await network.attach(context);
  await network.route('**', unchanged());
  const page = await context.newPage();
  await page.goto('http://app.example.test/');
  const { text } = await fetchIn(page, '/feed', { headers: { accept: 'text/event-stream' } });
  expect(text).toBe('http://app.example.test/feed ada:fixture');
});

test("a relay uses the context's SOCKS proxy", async ({ browser, network, serve }) => {
  const real = await serve();
  const socks = createServer((client) => {
    client
      .on('error', () => {})
      .once('data', () => {
        client.write(Buffer.from([5, 0]));
        client.once('data', () => {
          client.write(Buffer.from([5, 0, 0, 1, 0, 0, 0, 0, 0, 0]));
          client.pipe(connect(real.port, '127.0.0.1').on('error', () => {})).pipe(client);
        });
      });
  });
  await new Promise((resolve) => socks.listen(0, '127.0.0.1', resolve).unref());
  await using context = await browser.newContext({ proxy: { server: `socks5://127.0.0.1:${socks.address().port}` } });
  await network.attach(context);
  await network.route(
    '**',
    modifyResponse(async (response) => new Response(`relayed ${await response.text()}`)),
  );
  const page = await context.newPage();
  await page.goto('http://app.example.test/', { waitUntil: 'commit' });
  await expect(page.getByText('relayed real')).toBeVisible();
  socks.close();
});

test('headers that the browser owns are kept, and cannot be overridden', async ({ network, page, serve }) => {
  const real = await serve(site({ '/': '', '/moved': [307, { location: '/a' }], '/a': [200] }));
  await page.goto(real.url);
  await network.route('**/a', (route) => route.continue({ headers: { 'x-own': '1', te: 'trailers', origin: API } }));
  for (const path of ['/a', '/moved']) {
    await fetchIn(page, path, { method: 'POST', body: 'x' });
    const { headers } = real.requests.at(-1);

    expect([headers['x-own'], headers.origin, headers.te]).toEqual(['1', real.url, undefined]);
  }
});

test('a removed or changed header stays so after redirects', async ({ network, page, serve }) => {
  const real = await serve(
    site({ '/': '', '/a': [302, { location: '/b' }], '/b': [302, { location: '/c' }], '/c': [200] }),
  );
  await page.goto(real.url);
  await network.get('**/a', modifyRequest({ headers: { authorization: undefined, 'x-role': 'guest' } }));
  await fetchIn(page, '/a', { headers: { authorization: 'Bearer t', 'x-role': 'admin' } });
  expect(real.requests.slice(1).map(({ headers }) => [headers.authorization, headers['x-role']])).toEqual(
    Array.from({ length: 3 }, () => [undefined, 'guest']),
  );
});

test.describe(() => {
  test.use({ serverMocking: 'proxy-header', baseURL: undefined });

  test('a page can fetch /favicon.ico', { tag: '@chromium' }, async ({ page, serve }) => {
    await page.goto((await serve()).url);
    expect(await fetchIn(page, '/favicon.ico')).toMatchObject({ status: 200 });
  });
});

test(
  "a stream leaves the page's permissions as they were, whatever was granted",
  { tag: '@chromium' },
  async ({ network, page, context }) => {
    await network.route('**', { contentType: 'text/html', body: 'app' });
    await network.get('**/feed', stream(['a', 'b']));
    await page.goto('https://app.example.test/');
    const states = () =>
      page.evaluate(() =>
        Promise.all(
          ['geolocation', 'clipboard-read', 'local-network-access'].map(
            async (name) => (await navigator.permissions.query({ name })).state,
          ),
        ),
      );
    for (const grant of [false, true]) {
      if (grant) await context.grantPermissions(['clipboard-read'], { origin: 'https://app.example.test' });
      const before = await states();
      const feed = stream();
      await network.get('**/feed', feed);
      feed.write('live');
      const first = await page.evaluate(async () =>
        new TextDecoder().decode((await (await fetch('/feed')).body.getReader().read()).value),
      );
      expect([first, await states()]).toEqual(['live', before]);
    }
  },
);

test(
  "a stream's cookies are stored exactly when a whole reply's are",
  { tag: '@chromium' },
  async ({ network, page, context }) => {
    const headers = {
      'set-cookie': [
        'plain=1',
        'strict=1; SameSite=Strict',
        'none=1; SameSite=None',
        'shared=1; SameSite=None; Secure',
        'foreign=1; Domain=other.test',
      ],
    };
    await network.route('**', { contentType: 'text/html', body: 'app' });
    await network.get('**/whole', { body: 'a', headers });
    await network.get('**/feed', stream(['a'], { headers }));
    await page.goto('https://app.example.test/');
    const jars = { whole: [], feed: [] };
    for (const origin of ['', API, 'https://elsewhere.test']) {
      for (const credentials of ['omit', 'same-origin', 'include']) {
        for (const [path, stored] of Object.entries(jars)) {
          await fetchIn(page, `${origin}/${path}`, { credentials });
          stored.push(await cookieNames(context));
          await context.clearCookies();
        }
      }
    }
    expect(jars.feed).toEqual(jars.whole);
    expect(new Set(jars.whole.map(String))).toEqual(new Set(['', 'plain,shared,strict', 'shared']));
  },
);

test("automatic CORS exposes the mock's headers, and a mock's own CORS is left alone", async ({ network, send }) => {
  await network.get(`${API}/a`, { headers: { 'x-total': '3' } });
  await network.get(`${API}/b`, { headers: { 'x-total': '3', 'access-control-allow-origin': '*' } });
  expect([(await send(`${API}/a`)).headers['x-total'], (await send(`${API}/b`)).headers['x-total']]).toEqual([
    '3',
    undefined,
  ]);
});

test('audio from a file can seek', async ({ network, page }, testInfo) => {
  const samples = 8000 * 30;
  const format = Buffer.from(new Uint32Array([16, 0x1_00_01, 8000, 8000, 0x8_00_01]).buffer);
  const length = (bytes) => Buffer.from(new Uint32Array([bytes]).buffer);
  const parts = ['RIFF', length(36 + samples), 'WAVEfmt ', format, 'data', length(samples), Buffer.alloc(samples, 128)];
  writeFileSync(testInfo.outputPath('a.wav'), Buffer.concat(parts.map((part) => Buffer.from(part))));
  await network.get('/a.wav', { path: testInfo.outputPath('a.wav') });
  await page.goto('/');
  const position = await page.evaluate(async () => {
    const audio = new Audio('/a.wav');
    await new Promise((resolve) => audio.addEventListener('canplay', resolve));
    audio.currentTime = 20;
    await new Promise((resolve) => audio.addEventListener('seeked', resolve));
    return audio.currentTime;
  });
  expect(position).toBe(20);
});

test(
  'a recording replays for a page on another origin, and under another origin',
  { tag: '@chromium' },
  async ({ network, page, context, send, baseURL }, testInfo) => {
    const STAGING = 'https://staging.example.test';
    const headers = (record) => Object.entries(record).map(([name, value]) => ({ name, value }));
    const entry = (url, status, given, text) => ({
      request: { method: 'GET', url, headers: headers({ origin: STAGING }) },
      response: { status, headers: headers(given), content: { text } },
    });
    const entries = [
      entry(`${API}/me`, 200, { 'access-control-allow-origin': STAGING }, 'ada'),
      entry(`${API}/closed`, 200, { 'access-control-allow-origin': 'https://admin.example.test' }, 'secret'),
      entry(
        `${STAGING}/login?back=${encodeURIComponent(`${STAGING}/home`)}`,
        302,
        { location: `${STAGING}/home`, 'set-cookie': 'id=1; Domain=.example.test; Secure' },
        '',
      ),
      entry(`${STAGING}/home`, 200, {}, 'home'),
    ];
    const har = testInfo.outputPath('a.har');
    writeFileSync(har, JSON.stringify({ log: { entries } }));
    await network.replay(har, { match: `${API}/*` });
    expect([(await send(`${API}/me`)).text, (await send(`${API}/closed`)).text]).toEqual(['ada', undefined]);

    await network.replay(har, { origins: { [STAGING]: baseURL } });
    expect(await fetchIn(page, `/login?back=${encodeURIComponent(`${baseURL}/home`)}`)).toMatchObject({
      url: `${baseURL}/home`,
      text: 'home',
    });
    expect(await context.cookies()).toMatchObject([{ name: 'id', domain: new URL(baseURL).hostname }]);
  },
);
