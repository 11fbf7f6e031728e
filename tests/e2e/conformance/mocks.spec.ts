import { hold } from 'routewright';
import { API, expect, fetchIn, test } from '../../support/fixtures';
import { openUnderServiceWorker, site } from '../../support/serve';

test('each shorthand takes only its method', async ({ network, send }) => {
  const methods = ['get', 'post', 'put', 'patch', 'delete', 'head', 'options'];
  for (const method of methods) await network[method]('/thing', { headers: { 'x-mock': method } });
  for (const method of methods) {
    expect((await send('/thing', { method: method.toUpperCase() })).headers['x-mock']).toBe(method);
  }
});

test('disposing uncovers the mock beneath, and twice is harmless', async ({ network, send }) => {
  await network.get('/a', { body: 'old' });
  const newer = await network.get('/a', { body: 'new' });
  {
    await using scoped = await network.get('/a', { body: 'scoped' });
    expect((await send('/a')).text).toBe('scoped');
    expect(scoped.requests).toHaveLength(1);
  }
  expect((await send('/a')).text).toBe('new');
  await newer.dispose();
  await newer.dispose();
  expect((await send('/a')).text).toBe('old');
});

test('a request in the hands of the last mock still gets its answer after disposal', async ({
  network,
  send,
  serve,
}) => {
  const real = await serve();
  const gate = hold({ body: 'mocked' });
  const mock = await network.get(`${real.url}/a`, gate);
  const sent = send(`${real.url}/a`);
  await mock.waitForRequest();
  await mock.dispose();
  await gate.release();
  expect([(await sent).text, real.requests]).toEqual(['mocked', []]);
});

test('times holds under concurrent requests, even with an async condition', async ({ network, send }) => {
  await network.get('/a', { body: 'rest' });
  await network.get({ url: '/a', where: async () => true }, { body: 'limited' }, { times: 2 });
  const results = await Promise.all([1, 2, 3, 4].map((n) => send(`/a?n=${n}`)));
  expect(results.map(({ text }) => text).toSorted()).toEqual(['limited', 'limited', 'rest', 'rest']);
});

test('a mock with no answer only records', async ({ network, send, serve }) => {
  const real = await serve();
  const spy = await network.post(`${real.url}/a`);
  expect((await send(`${real.url}/a`, { json: { n: 1 } })).text).toBe('real');
  expect(spy.lastRequest.postDataJSON()).toEqual({ n: 1 });
});

test('page mocks apply to their page alone, ahead of newer context mocks', async ({ network, page, context, send }) => {
  const other = await context.newPage();
  await other.goto('/');
  await network.get('/a', { body: 'page' }, { page });
  await network.get('/a', { body: 'context' });
  expect([(await send('/a')).text, (await fetchIn(other, '/a')).text]).toEqual(['page', 'context']);
});

test('unroute removes by match, and by answer if given', async ({ network, send }) => {
  const handler = (route) => route.fulfill({ body: 'handler' });
  await network.route('**/*', { body: 'base' });
  await network.route(/\/a$/, { body: 'reply' });
  await network.route(/\/a$/, handler);
  await network.unroute(/\/a$/, handler);
  expect((await send('/a')).text).toBe('reply');
  await network.unroute(/\/a$/);
  expect((await send('/a')).text).toBe('base');
  await network.unrouteAll();
  expect((await send('/a')).status).toBe(404);
});

test("unrouteAll's wait outlasts running handlers", async ({ network, send }) => {
  const gate = hold({ body: 'done' });
  const mock = await network.get('/a', gate);
  const sent = send('/a');
  await mock.waitForRequest();
  const order = [];
  const removed = network.unrouteAll({ behavior: 'wait' }).then(() => order.push('unrouted'));
  expect((await send('/a?again')).status).toBe(404);
  order.push('released');
  await Promise.all([gate.release(), removed]);
  expect([order, (await sent).text]).toEqual([['released', 'unrouted'], 'done']);
});

test("unrouteAll's ignoreErrors silences running handlers", async ({ network, send }) => {
  const gate = hold(() => Promise.reject(new Error('ignored')));
  const mock = await network.get('/a', gate);
  const sent = send('/a');
  await mock.waitForRequest();
  await network.unrouteAll({ behavior: 'ignoreErrors' });
  await gate.release();
  expect(await sent).toHaveProperty('error');
});

test('covers navigations, popups and frames of either origin', async ({ network, page }) => {
  const html = (body) => ({ contentType: 'text/html', body });
  await network.get(
    'https://app.example.test/',
    // The link comes first: just after a scroll, Chromium may send a click to the frame that was there.
    html(
      '<a href="/inner" target="_blank">Open</a><iframe src="/inner"></iframe><iframe src="https://other.test/inner"></iframe>',
    ),
  );
  await network.get('**/inner', html('<h1>Inner</h1>'));
  await network.get('**/data', { body: 'data' });
  await page.goto('https://app.example.test/');
  const opened = page.waitForEvent('popup');
  await page.getByText('Open').click();
  const popup = await opened;

  for (const frame of [...page.mainFrame().childFrames(), popup.mainFrame()]) {
    await expect(frame.getByRole('heading')).toHaveText('Inner');
    expect((await fetchIn(frame, '/data')).text).toBe('data');
  }
  expect(network.requests('**/inner')).toHaveLength(3);
  expect(network.requests('**/data').map((request) => request.frame().url())).toContain('https://other.test/inner');
});

test('covers a worker that was running before the mock', { tag: '@chromium' }, async ({ network, page, serve }) => {
  const script = [200, { 'content-type': 'text/javascript' }, 'postMessage("ready")'];
  const real = await serve(site({ '/': '<h1>App</h1>', '/worker.js': script }));
  await page.goto(real.url);
  await page.evaluate(
    () => new Promise((resolve) => ((window.worker = new Worker('/worker.js')).onmessage = () => resolve(0))),
  );
  await network.get('**/data', { body: 'mocked' });
  expect((await fetchIn(page.workers()[0], `${real.url}/data`)).text).toBe('mocked');
});

test("covers a service worker's own requests", async ({ network, page, serve, browserName }) => {
  const mock = await network.get('**/data', { body: 'mocked' });
  const real = await openUnderServiceWorker(page, serve, 'fetch(event.request)');
  expect((await fetchIn(page, '/data')).text).toBe('mocked');
  expect(mock.requests.map((request) => request.serviceWorker()?.url())).toEqual([
    browserName === 'chromium' ? `${real.url}/sw.js` : undefined,
  ]);
});

test('answers a synchronous XHR', async ({ network, page }) => {
  await network.get('/a', { body: 'mocked' });
  await page.goto('/');
  const text = await page.evaluate(() => {
    const request = new XMLHttpRequest();
    request.open('GET', '/a', false);
    request.send();
    return request.responseText;
  });
  expect([text, network.requests('/a').length]).toEqual(['mocked', 1]);
});

test('answers the preflight of a cross-origin request with credentials', async ({ network, send }) => {
  await network.put(`${API}/a`, { body: 'ok' });
  const result = await send(`${API}/a`, {
    method: 'PUT',
    json: {},
    credentials: 'include',
    headers: { authorization: 'Bearer x' },
  });
  expect([result.text, network.requests(`${API}/a`).map((request) => request.method())]).toEqual(['ok', ['PUT']]);
});

test('aborts with each of the 14 error codes', async ({ network, send }) => {
  const codes =
    'aborted accessdenied addressunreachable blockedbyclient blockedbyresponse connectionaborted connectionclosed connectionfailed connectionrefused connectionreset internetdisconnected namenotresolved timedout failed';
  const mock = await network.get('/abort/:code', (route, request) => route.abort(request.params().code));
  for (const code of codes.split(' ')) {
    await send(`/abort/${code}`);
    await mock.lastRequest.response();
    expect(mock.lastRequest.failure().errorText.replaceAll('_', '').toLowerCase()).toMatch(
      new RegExp(`^net::err${code}`),
    );
  }
});

test.describe(() => {
  test.use({ attachContexts: false });

  test('without attachContexts, leaves other contexts alone until they are attached', async ({
    network,
    browser,
    send,
    serve,
  }) => {
    const real = await serve(site({ '/': '<iframe src="/inner"></iframe>', '/inner': '', '/a': [200, {}, 'real'] }));
    await network.get(`${real.url}/a`, { body: 'mocked' });
    await using other = await browser.newContext();
    const page = await other.newPage();
    await page.goto(real.url);
    const texts = () => Promise.all(page.frames().map(async (frame) => (await fetchIn(frame, '/a')).text));

    expect([await texts(), (await send(`${real.url}/a`)).text]).toEqual([['real', 'real'], 'mocked']);
    await network.attach(other);
    expect(await texts()).toEqual(['mocked', 'mocked']);
    expect(network.requests(`${real.url}/a`)).toHaveLength(3);
  });
});

test.describe(() => {
  test.use({ networkDriver: 'route' });

  test('a mock that is not awaited is in force for the next action, as with page.route', async ({ network, page }) => {
    void network.get('/', { contentType: 'text/html', body: '<h1>Mocked</h1>' });
    await page.goto('/');
    await expect(page.getByRole('heading')).toHaveText('Mocked');
  });
});

test(
  'covers a persistent context',
  { tag: '@chromium' },
  async ({ network, playwright, launchOptions, baseURL }, testInfo) => {
    await using context = await playwright.chromium.launchPersistentContext(
      testInfo.outputPath('profile'),
      launchOptions,
    );
    await network.attach(context);
    await network.get('/from', { status: 302, headers: { location: '/to' } });
    await network.get('/to', { body: 'mocked' });
    const page = await context.newPage();
    await page.goto(baseURL);
    expect((await fetchIn(page, '/from')).text).toBe('mocked');
  },
);
