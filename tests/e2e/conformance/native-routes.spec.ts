import { writeFileSync } from 'node:fs';
import { createNetwork, hold } from 'routewright';
import { API, expect, fetchIn, fetchOnServer, test } from '../../support/fixtures';

const body = (text) => (route) => route.fulfill({ body: text });

test.describe('beside native routes', () => {
  test('what no mock answers falls back to them, with its overrides', async ({ network, context, send }) => {
    await context.route('**/a*', (route, request) => route.fulfill({ body: `native ${request.headers().via}` }));
    await network.get('/a1', { body: 'ours' });
    await network.get('/a2', (route) => route.fallback({ headers: { via: 'ours' } }));
    expect([(await send('/a1')).text, (await send('/a2')).text]).toEqual(['ours', 'native ours']);
  });

  test("the order is Playwright's: page routes, then the newest", async ({ network, context, page, send }) => {
    await network.get('/a', { body: 'ours' });
    await context.route('**/a', body('context'));
    expect((await send('/a')).text).toBe('context');
    await network.get('/a', (route, request) => route.fulfill({ body: `ours again ${request.headers().via}` }));
    await page.route('**/a', (route) => route.fallback({ headers: { via: 'page' } }));
    expect((await send('/a')).text).toBe('ours again page');
  });

  test('context.unrouteAll() leaves our mocks, and the requests that they hold', async ({ network, context, send }) => {
    await context.route('**/native', body('native'));
    const gate = hold({ body: 'ours' });
    const mock = await network.get('/a', gate);
    const held = send('/a');
    await mock.waitForRequest();
    await context.unrouteAll();
    await gate.release();
    expect([(await held).text, (await send('/a')).text, (await send('/native')).status]).toEqual(['ours', 'ours', 404]);
  });
});

test.describe('with adoptRoutes', () => {
  test.use({ adoptRoutes: true, serverMocking: 'hook' });

  test('page.route and context.route answer the server too', async ({ page, context, send }) => {
    await page.route(`${API}/a`, body('page'));
    await context.route(`${API}/*`, body('context'));
    for (const from of [send, (url) => fetchOnServer(page.request, url)]) {
      expect([(await from(`${API}/a`)).text, (await from(`${API}/b`)).text]).toEqual(['page', 'context']);
    }
  });

  test("globs, times and page scope keep Playwright's meaning", async ({ page, context, send }) => {
    const other = await context.newPage();
    await other.goto('/');
    await context.route('**/*', body('base'));
    await page.route('**/a', body('once'), { times: 1 });
    await page.route('**/:id', body('param'));
    const texts = [
      await send('/a?x'),
      await send('/a/'),
      await fetchIn(other, '/a'),
      await send('/a'),
      await send('/a'),
    ];
    expect(texts.map(({ text }) => text)).toEqual(['base', 'base', 'base', 'once', 'base']);
  });

  test('unroute, unrouteAll and the disposable each remove only their own', async ({
    network,
    page,
    context,
    send,
  }) => {
    const second = body('second');
    await network.get('/a', { body: 'network' });
    await context.route('**/a', body('context'));
    await page.route('**/a', body('first'));
    await page.route('**/a', second);
    const third = await page.route('**/a', body('third'));
    const seen = [];
    for (const remove of [
      () => {},
      () => third.dispose(),
      () => page.unroute('**/a', second),
      () => page.unrouteAll(),
      () => context.unroute('**/a'),
    ]) {
      await remove();
      seen.push((await send('/a')).text);
    }
    expect(seen).toEqual(['third', 'second', 'first', 'context', 'network']);
  });

  test('routeFromHAR still works', async ({ page, send }, testInfo) => {
    const har = testInfo.outputPath('a.har');
    const entry = {
      request: { method: 'GET', url: `${API}/a`, headers: [] },
      response: { status: 200, headers: [], content: { text: 'har' } },
    };
    writeFileSync(har, JSON.stringify({ log: { entries: [entry] } }));
    await page.routeFromHAR(har, { url: `${API}/**` });
    expect((await send(`${API}/a`)).text).toBe('har');
  });
});

test("an adopted route's errors are Playwright's", async ({ browser, serve, networkDriver }) => {
  const real = await serve(({ url, socket }) => url === '/reset' && socket.destroy());
  const errorsUnder = async (adoptRoutes) => {
    await using network = await createNetwork({ networkDriver, adoptRoutes });
    await using page = await browser.newPage();
    await network.attach(page.context());
    const errors = [];
    const note = ({ name, message }) => errors.push(`${name}: ${message.split('\n')[0]}`);
    await page.route('**/page', async (route) => {
      await route.fetch({ timeout: 100 }).catch(note);
      await route.fetch({ url: `${real.url}/reset` }).catch(note);
      await route.fulfill({ json: 1, body: '1' }).catch(note);
      await route.fulfill({ body: '' });
      await route.abort().catch(note);
    });
    await page.goto(`${real.url}/page`);
    await expect.poll(() => errors).toHaveLength(4);
    return errors;
  };
  expect(await errorsUnder(true)).toEqual(await errorsUnder(false));
});

test.describe('an adopted route', () => {
  test.use({ adoptRoutes: true });

  test('may give keys that Playwright ignores', async ({ page, send }) => {
    await page.route(`${API}/a`, (route) => route.fulfill({ body: 'mocked', name: 'a fixture' }));
    await page.route(`${API}/a`, (route) => route.fallback({ note: 'seen' }));
    expect((await send(`${API}/a`)).text).toBe('mocked');
  });

  test("gets Playwright's own request under the route driver, with our additions", async ({
    page,
    send,
    networkDriver,
  }) => {
    const [reported, routed] = [[], []];
    page.on('request', (request) => reported.push(request));
    await page.route('**/a', (route, request) => {
      routed.push(route.request(), request);
      return route.fulfill({ body: `${request.source()} ${request.headers()['x-added']}` });
    });
    expect((await send('/a')).text).toBe('browser undefined');
    expect(routed.map((request) => reported.includes(request))).toEqual(Array(2).fill(networkDriver === 'route'));

    await page.route('**/a', (route) => route.fallback({ headers: { 'x-added': '1' } }));
    expect((await send('/a')).text).toBe('browser 1');
  });
});
