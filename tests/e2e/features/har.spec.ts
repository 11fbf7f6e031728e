import { readFileSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { modifyJson } from 'routewright';
import { NEXT_HOOKED, NEXT_TESTMODE } from '../../support/apps';
import { API, expect, fetchIn, forBothSides, test } from '../../support/fixtures';
import { site } from '../../support/serve';

const BYTES = Buffer.from([0, 255, 200, 10]);

function backend() {
  let polls = 0;
  return site({
    '/poll': (_request, response) => response.end(String(++polls)),
    '/echo': (_request, response, body) => response.end(body.includes('second') ? 'second' : 'first'),
    '/moved': [302, { location: '/user' }],
    '/user': [
      200,
      { 'content-encoding': 'gzip', 'set-cookie': ['a=1', 'b=2'], 'content-type': 'application/json' },
      gzipSync('{"name":"Né"}'),
    ],
    '/bytes': [200, {}, BYTES],
    '/events': (_request, response) =>
      response
        .writeHead(200, { 'content-type': 'text/event-stream' })
        .write('data: 1\n\n', () => response.end('data: 2\n\n')),
  });
}

forBothSides((sourceTest) => {
  sourceTest('records, then replays faithfully with the server gone', async ({ network, send, serve }, testInfo) => {
    const real = await serve(backend());
    const har = testInfo.outputPath('new/folder/api.har');
    const options = {
      match: `${real.url}/**`,
      redact: false,
      ignore: { query: ['at'], json: ['meta.id', 'items[*].at'] },
    };
    const traffic = async (run) => {
      const results = [];
      for (const [path, spec] of [
        [`/poll?at=${run}`],
        [`/poll?at=${run}`],
        ['/moved'],
        ['/bytes'],
        ['/events', { headers: { accept: 'text/event-stream' } }],
        [
          run ? '/echo?b=2&a=1' : '/echo?a=1&b=2',
          {
            json: run
              ? { items: [{ at: 1 }], meta: { id: 1 }, v: 'first' }
              : { v: 'first', meta: { id: 0 }, items: [{ at: 0 }] },
          },
        ],
        ['/echo', { method: 'POST', multipart: { v: 'first' } }],
        ['/echo', { method: 'POST', multipart: { v: 'second' } }],
      ]) {
        const { status, text, base64, cookies, headers } = await send(real.url + path, spec);
        results.push({ status, text, base64, cookies, type: headers['content-type'] });
      }
      return results;
    };

    const recording = await network.replay(har, { ...options, mode: 'record' });
    const recorded = await traffic(0);
    await recording.dispose();
    await real.close();
    await network.replay(har, options);

    expect(await traffic(1)).toEqual(recorded);
    expect(recorded).toMatchObject([
      { text: '1' },
      { text: '2' },
      { text: '{"name":"Né"}' },
      { base64: BYTES.toString('base64') },
      { text: 'data: 1\n\ndata: 2\n\n' },
      { text: 'first' },
      { text: 'first' },
      { text: 'second' },
    ]);
    expect((await send(`${real.url}/poll`)).text).toBe('2');
    await network.get(
      `${real.url}/user`,
      modifyJson((user) => ({ ...user, admin: true })),
    );
    expect((await send(`${real.url}/user`)).text).toBe('{"name":"Né","admin":true}');
  });
});

test('the same traffic gives the same file, which routeFromHAR can read', async ({
  network,
  page,
  context,
  send,
  serve,
}, testInfo) => {
  const real = await serve(backend());
  const files = [];
  for (const paths of [
    ['/user', '/bytes'],
    ['/bytes', '/user'],
  ]) {
    const har = testInfo.outputPath(`${files.length}.har`);
    await using _recording = await network.replay(har, { match: `${real.url}/**`, mode: 'record' });
    for (const path of paths) await send(real.url + path);
    await send(`${real.url}/echo`, { method: 'POST', multipart: { v: 'second' } });
    files.push(har);
    await context.clearCookies();
  }
  expect(readFileSync(files[0], 'utf8')).toBe(readFileSync(files[1], 'utf8'));

  await real.close();
  await page.routeFromHAR(files[0]);
  expect((await send(`${real.url}/user`)).text).toBe('{"name":"Né"}');
  expect((await send(`${real.url}/bytes`)).base64).toBe(BYTES.toString('base64'));
  expect((await send(`${real.url}/echo`, { method: 'POST', multipart: { v: 'second' } })).text).toBe('second');
});

for (const [name, content] of [
  ['embedded.har', 'embed'],
  ['attached.har', 'attach'],
  ['zipped.zip', 'attach'],
]) {
  test(
    `replays what Playwright recorded as ${name}`,
    { tag: '@chromium' },
    async ({ browser, network, context, send, serve, baseURL }, testInfo) => {
      const real = await serve(backend());
      const path = testInfo.outputPath(name);
      const traffic = async (from) => [
        (await from(`${real.url}/moved`, { credentials: 'include' })).text,
        (await from(`${real.url}/bytes`)).base64,
        (await from(`${real.url}/echo`, { json: { v: 'second' } })).text,
      ];
      const recorder = await browser.newContext({ recordHar: { path, content } });
      const page = await recorder.newPage();
      await page.goto(baseURL);
      const recorded = await traffic((url, spec) => fetchIn(page, url, spec));
      await recorder.close();
      await real.close();

      await network.replay(path);
      expect(await traffic(send)).toEqual(recorded);
      expect((await context.cookies()).map((cookie) => cookie.name)).toEqual(['a', 'b']);
    },
  );
}

for (const [serverMocking, baseURL] of Object.entries({ hook: NEXT_HOOKED, 'next-testmode': NEXT_TESTMODE })) {
  test.describe(() => {
    test.use({ serverMocking, baseURL });

    test(`records the Next.js app's server and browser by ${serverMocking}, then passes with the upstream stopped`, async ({
      network,
      page,
      launch,
    }, testInfo) => {
      const upstream = await launch(['node', '--import', 'tsx', 'tests/apps/shop/upstream.ts']);
      for (const mode of ['record', 'replay']) {
        await using har = await network.replay(testInfo.outputPath('shop.har'), {
          mode,
          match: `${upstream.url}/**`,
          ignore: { query: ['at'] },
        });
        await page.goto(`/shop?api=${upstream.url}`);
        await expect(page.getByRole('status')).toHaveText('3 left');
        await page.getByRole('button', { name: 'Buy Real anvil' }).click();
        await expect(page.getByRole('heading')).toHaveText('Order 1000 placed');
        await page.goto('about:blank');
        expect(new Set(har.requests.map((request) => request.source()))).toEqual(new Set(['server', 'browser']));
        await har.dispose();
        await upstream.kill();
      }
    });
  });
}

test('a recording of format 1 replays whole', async ({ network, context, send }) => {
  await network.replay(`${__dirname}/../recordings/format-1.har`);
  expect([(await send(`${API}/poll?api_key=any`)).text, (await send(`${API}/poll?api_key=other`)).text]).toEqual([
    '1',
    '2',
  ]);
  expect(await send(`${API}/moved`, { credentials: 'include' })).toMatchObject({
    url: `${API}/user`,
    text: '{"name":"Né"}',
  });
  expect((await context.cookies(API)).map(({ name, value }) => `${name}=${value}`)).toEqual([
    'a=REDACTED',
    'b=REDACTED',
  ]);
  expect((await send(`${API}/bytes`, { method: 'PUT', base64: BYTES.toString('base64') })).base64).toBe(
    BYTES.toString('base64'),
  );
  expect((await send(`${API}/events`)).text).toBe('data: 1\n\ndata: 2\n\n');
  expect((await send(`${API}/echo`, { method: 'POST', multipart: { v: 'second' } })).text).toBe('second');
  expect((await send(`${API}/echo`, { json: { password: 'any', v: 'first' } })).text).toBe('first');
});

test.describe('an upload from disk', () => {
  const FORM =
    '<form method="post" action="/api/form" enctype="multipart/form-data"><input type="file" name="avatar"></form>';
  const stored = (_request, response, body) => response.end(body.includes('from the disk') ? 'stored' : 'lost');
  const app = () =>
    site({
      '/': FORM,
      '/api/avatar': stored,
      '/api/raw': stored,
      '/api/form': [303, { location: '/done' }],
      '/done': 'done',
    });

  async function upload(page, url) {
    const file = test.info().outputPath('a.txt');
    writeFileSync(file, 'from the disk');
    await page.goto(url);
    await page.locator('input').setInputFiles(file);
    const answers = await page.evaluate(async () => {
      const form = await fetch('/api/avatar', { method: 'POST', body: new FormData(document.forms[0]) });
      const raw = new XMLHttpRequest();
      raw.open('PUT', '/api/raw');
      raw.send(document.querySelector('input').files[0]);
      await new Promise((resolve) => raw.addEventListener('loadend', resolve));
      return [await form.text(), raw.responseText];
    });
    await page.evaluate(() => document.forms[0].submit());
    await page.waitForURL('**/done');
    return answers;
  }

  test('is recorded and replayed', async ({ network, page, serve }, testInfo) => {
    const real = await serve(app());
    for (const mode of ['record', 'replay']) {
      await using _har = await network.replay(testInfo.outputPath('a.har'), { match: '**/api/*', mode });
      expect(await upload(page, real.url)).toEqual(['stored', 'stored']);
      expect(real.requests.filter(({ method }) => method !== 'GET')).toHaveLength(3);
    }
  });

  test(
    'that Playwright recorded is replayed',
    { tag: '@chromium' },
    async ({ browser, network, page, serve }, testInfo) => {
      const real = await serve(app());
      const path = testInfo.outputPath('a.har');
      const recorder = await browser.newContext({ recordHar: { path } });
      await upload(await recorder.newPage(), real.url);
      await recorder.close();
      await network.replay(path, { match: '**/api/*' });
      // Playwright's file lacks the body of the answer to the XHR.
      expect(await upload(page, real.url)).toEqual(['stored', expect.stringMatching(/^(stored)?$/)]);
      expect(real.requests.filter(({ method }) => method !== 'GET')).toHaveLength(3);
    },
  );
});

test('contexts of different locales each replay their own language', async ({ browser, network, serve }, testInfo) => {
  const real = await serve(
    site({ '/': '', '/greeting': ({ headers }, response) => response.end(headers['accept-language']) }),
  );
  const greet = async (locale) => {
    await using context = await browser.newContext({ locale });
    await network.attach(context);
    const page = await context.newPage();
    await page.goto(real.url);
    return (await fetchIn(page, '/greeting')).text.slice(0, 2);
  };
  for (const [mode, locales] of [
    ['record', ['de', 'fr']],
    ['replay', ['fr', 'de']],
  ]) {
    await using _har = await network.replay(testInfo.outputPath('a.har'), { match: '**/greeting', mode });
    expect([await greet(locales[0]), await greet(locales[1])]).toEqual(locales);
  }
});
