import { createNetwork, hold, modifyJson, modifyRequest, sse, stream } from 'routewright';
import { API, expect, fetchIn, test } from '../support/fixtures';
import { pathsReceived, site, startServer } from '../support/serve';

test('mocks, holds, aborts and logs', async ({ network, send }) => {
  const gate = hold({ status: 201, json: { id: 7 } });
  const mock = await network.get(`${API}/users/:id`, gate);
  await network.get(`${API}/down`, { abort: 'failed' });
  const sent = send(`${API}/users/1?tab=a`);
  await expect(mock).toHaveBeenRequestedWith({ query: { tab: 'a' } });
  await gate.release();
  expect(await sent).toMatchObject({ status: 201, text: '{"id":7}' });
  expect(await send(`${API}/down`)).toHaveProperty('error');
});

test('modifies a real response', async ({ network, send, serve }) => {
  const real = await serve(site({ '/a': [200, {}, '[1]'] }));
  await network.get(
    `${real.url}/a`,
    modifyJson((list) => [...list, 2]),
  );
  expect((await send(`${real.url}/a`)).text).toBe('[1,2]');
});

test('says that a request body was withheld, and lets the browser send it', async ({ network, send, serve }) => {
  const real = await serve();
  const mock = await network.post(`${real.url}/a`);
  await send(`${real.url}/a`, { method: 'POST', body: 'data' });
  await expect(expect(mock).toHaveBeenRequestedWith({ body: 'data' }, { timeout: 1 })).rejects.toThrow(
    'withheld by the browser',
  );
  expect(String(real.requests[0].body)).toBe('data');
});

test('sends a scripted stream whole, and refuses a live one', async ({ browser, baseURL }) => {
  const network = await createNetwork();
  await using context = await browser.newContext();
  await network.attach(context);
  await network.get(`${API}/events`, sse(['a', 'b']));
  await network.get(`${API}/live`, stream());
  const page = await context.newPage();
  await page.goto(baseURL);
  expect((await fetchIn(page, `${API}/events`)).text).toBe('data: a\n\ndata: b\n\n');
  expect(await fetchIn(page, `${API}/live`)).toHaveProperty('error');
  await expect(network.dispose()).rejects.toThrow('Only Chromium can take a live stream');
});

test('mocks a WebSocket', async ({ network, page }) => {
  const room = await network.routeWebSocket('wss://chat.example.test/room', (socket) => socket.send('Welcome'));
  await page.goto('/live');
  await page.getByText('Join').click();
  await expect(page.getByRole('status')).toHaveText('Welcome');
  await expect(room).toHaveReceivedMessage({ type: 'join' });
});

for (const [reason, arrange] of Object.entries({
  'a mock for it': (network) => network.get('**/b', { body: 'mocked' }),
  'an edit of the redirect': (network) =>
    network.get(
      '**/a',
      modifyJson(() => {}),
    ),
  'strict mode': () => {},
})) {
  test(`the hop of a redirect that escaped fails the test, for ${reason}`, async ({ browser, serve, baseURL }) => {
    const real = await serve(site({ '/a': [302, { location: '/b' }], '/b': [200, {}, 'real'] }));
    const strict = { unmatchedRequests: 'fail', allowRequests: ['/', '**/a'] };
    const network = await createNetwork({ baseURL, ...(reason === 'strict mode' && strict) });
    await using context = await browser.newContext();
    await network.attach(context);
    await arrange(network);
    const page = await context.newPage();
    await page.goto(baseURL);
    expect((await fetchIn(page, `${real.url}/a`)).text).toBe('real');
    await expect(network).toHaveRequested('**/b');
    await expect(network.dispose()).rejects.toThrow('the target of a redirect, which only Chromium lets us intercept');
  });
}

test("a mock's authorization that Playwright takes to another origin fails the test", async ({ page, serve }) => {
  const away = await serve();
  const home = await serve(site({ '/': '', '/a': [302, { location: away.url }] }));
  const network = await createNetwork();
  await network.attach(page.context());
  await network.get('**/a', modifyRequest({ headers: { authorization: 'private' } }));
  await page.goto(home.url);
  await fetchIn(page, `${home.url}/a`);
  await expect(network).toHaveRequested(`${away.url}/`);
  await expect(network.dispose()).rejects.toThrow("got another origin's authorization header");
});

test('an unmocked request gets its real preflight beside a mock', async ({ network, send, serve }) => {
  const real = await serve();
  const methods = [];
  real.server.removeAllListeners('request').on('request', ({ method }, response) => {
    methods.push(method);
    response.writeHead(403).end();
  });
  await network.get(API, {});
  expect(await send(real.url, { method: 'DELETE' })).toHaveProperty('error');
  expect(methods).toEqual(['OPTIONS']);
});

test.describe(() => {
  test.use({ serverMocking: 'hook' });

  test('mocks the server', async ({ network, page }) => {
    await network.get('https://cms.example.test/products', { json: [{ id: 1, name: 'Hammer' }] });
    await network.post('/api/orders', { json: { id: 7 } });
    await page.goto('/shop');
    await page.getByRole('button', { name: 'Buy' }).click();
    await expect(page.getByRole('status')).toHaveText('Order 7 placed');
  });
});

function sendOnLeaving(url) {
  document.addEventListener('visibilitychange', () => navigator.sendBeacon(`${url}/hidden`));
  addEventListener('pagehide', () => fetch(`${url}/kept-alive`, { keepalive: true }));
  addEventListener('unload', () => navigator.sendBeacon(`${url}/unloaded`));
}

test('nothing that a page sends as its context closes reaches the real backend', async ({
  network,
  browser,
  serve,
  baseURL,
}) => {
  const real = await serve();
  const context = await browser.newContext();
  await network.attach(context);
  await network.route(`${real.url}/**`, { json: {} });
  const page = await context.newPage();
  await page.goto(baseURL);
  await page.evaluate(sendOnLeaving, real.url);
  await context.close();
  expect(await pathsReceived(real, browser)).toEqual([]);
});

test.describe(() => {
  // Its check runs once the test's fixtures are gone.
  let real;
  test.beforeAll(async () => {
    real = await startServer();
  });
  test.afterAll(async ({ browser }) => {
    const paths = await pathsReceived(real, browser);
    await real.close();
    expect(paths).toEqual([]);
  });

  test('nothing that a page sends as its test ends reaches the real backend', async ({ network, page }) => {
    await network.route(`${real.url}/**`, { json: {} });
    await page.goto('/');
    await page.evaluate(sendOnLeaving, real.url);
  });
});

test.describe(() => {
  // The test has to wrap `close` before the context is attached.
  test.use({ attachContexts: false });

  test('a page whose context is about to close loads no image', async ({ network, browser, serve, baseURL }) => {
    const real = await serve();
    const context = await browser.newContext();
    const page = await context.newPage();
    const load = (path) =>
      page.evaluate(
        (src) => new Promise((done) => Object.assign(new Image(), { src, onerror: () => done(0) })),
        real.url + path,
      );
    // The moment without routes is too short to hit, so the image is unmocked and loads just ahead of it.
    const close = context.close.bind(context);
    context.close = () => load('/closing').then(() => close());
    await network.attach(context);
    await page.goto(baseURL);
    await load('/open');
    await context.close();
    expect(await pathsReceived(real, browser)).toEqual(['/open']);
  });
});
