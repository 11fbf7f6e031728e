import { once } from 'node:events';
import { createNetwork, hold, modifyJson, stream } from 'routewright';
import { API, expect, fetchIn, forEachSource, test } from '../../support/fixtures';
import { pathsReceived, site, startServer } from '../../support/serve';

forEachSource((sourceTest) => {
  // Its check runs once each test's fixtures are gone.
  let real;
  sourceTest.beforeAll(async () => void (real = await startServer(() => {})));
  sourceTest.afterAll(async () => {
    await real.close();
    expect(real.requests.filter(({ url }) => !url.startsWith('/fetched'))).toEqual([]);
  });

  sourceTest(
    'a test that ends during a delay, a hold, a stream and a fetch passes, and nothing slips out',
    async ({ network, send }) => {
      const answers = {
        '/delayed': { delay: 600_000, json: {} },
        '/held': hold(),
        '/streaming': stream(['a', 'b'], { interval: 600_000 }),
        '/fetched': async (route) => route.fulfill({ response: await route.fetch() }),
        '/fetched-next': modifyJson(() => {}),
      };
      for (const [path, answer] of Object.entries(answers)) {
        const mock = await network.get(real.url + path, answer);
        send(real.url + path).catch(() => {});
        await mock.waitForRequest();
      }
      void network.waitForRequest('**/never');
      await expect.poll(() => real.requests.length).toBe(2);
    },
  );
});

test('a page that polls and sends beacons as it closes never reaches the real backend', async ({
  browser,
  serve,
  networkDriver,
  baseURL,
}) => {
  const real = await serve();
  const network = await createNetwork({ networkDriver });
  const context = await browser.newContext();
  await network.attach(context);
  const mock = await network.route(`${real.url}/**`, { json: {}, delay: 5 });
  const first = await context.newPage();
  await first.goto(baseURL);
  await first.evaluate((url) => {
    addEventListener('pagehide', () => navigator.sendBeacon(`${url}/bye`, 'bye'));
  }, real.url);
  await first.goto(`${baseURL}/?next`);
  await expect(mock).toHaveBeenRequestedWith({ url: '**/bye' });

  const page = await context.newPage();
  await page.goto(baseURL);
  await page.evaluate((url) => {
    const poll = () => void fetch(`${url}/poll`).finally(poll);
    for (let n = 0; n < 4; n++) poll();
    addEventListener('pagehide', () => navigator.sendBeacon(`${url}/closing`, 'bye'));
  }, real.url);
  await expect.poll(() => mock.requests.length).toBeGreaterThan(5);
  await context.close();
  await network.dispose();
  expect(await pathsReceived(real, browser)).toEqual([]);
});

test('the beacons that Playwright offers to no route meet the mocks when their page closes @chromium', async ({
  playwright,
  launchOptions,
  serve,
  networkDriver,
  baseURL,
}) => {
  // With this flag, a page gives its beacons up as it leaves, often before they are paused.
  await using browser = await playwright.chromium.launch({
    ...launchOptions,
    args: ['--disable-features=RenderDocument'],
  });
  const real = await serve();
  const network = await createNetwork({ networkDriver });
  const context = await browser.newContext();
  await network.attach(context);
  const mock = await network.post(`${real.url}/bye/*`, { json: {} });
  const page = await context.newPage();
  await page.goto(baseURL);
  await page.evaluate((url) => {
    onpagehide = () => Array.from({ length: 40 }, (_, n) => navigator.sendBeacon(`${url}/bye/${n}`));
  }, real.url);
  await page.goto(`${baseURL}/?next`);
  await page.close();
  await expect.poll(() => mock.requests.length + real.requests.length).toBe(40);
  await network.dispose();
  expect(await pathsReceived(real, browser)).toEqual([]);
});

for (const [title, send] of Object.entries({
  'keepalive request': (url) => void fetch(url, { method: 'POST', body: '1', keepalive: true }),
  beacon: (url) => void navigator.sendBeacon(url, '1'),
})) {
  test(`a ${title} that a mock has sent on counts once, and is sent once, if its page closes @chromium`, async ({
    network,
    page,
    context,
    serve,
  }) => {
    const held = [];
    const pay = (_request, response) => real.server.emit('pay', held.push(response));
    const real = await serve(site({ '/': '', '/pay': pay, '/last': '' }));
    const mock = await network.post('**/pay', async (route) => route.fulfill({ response: await route.next() }));
    const last = await network.post('**/last', {});
    await page.goto(real.url);
    await Promise.all([once(real.server, 'pay'), page.evaluate(send, '/pay')]);
    await page.close();

    // Nobody reports this one either, so it takes as long to reach the mocks.
    const other = await context.newPage();
    await other.goto(real.url);
    await other.evaluate(() => void (onpagehide = () => navigator.sendBeacon('/last')));
    await other.goto(`${real.url}/?away`);
    await other.close();
    await expect(last).toHaveBeenRequested();
    expect([held.length, mock.requests.length]).toEqual([1, 1]);
    held[0].end();
    await mock.lastRequest.response();
  });
}

test.describe(() => {
  let closed;
  test.afterAll(() => expect(closed).toBe(true));

  test("a test's own context ends by its close()", ({ context }) => {
    closed = false;
    const close = context.close.bind(context);
    context.close = (options) => {
      closed = true;
      return close(options);
    };
  });
});

for (const [action, leave] of Object.entries({
  closes: (page) => page.close(),
  navigates: (page) => page.goto('/?elsewhere'),
})) {
  test(`a handler whose page ${action} under it ends quietly`, async ({ network, page, send, serve }) => {
    const real = await serve();
    const routes = [];
    const mock = await network.get(`${real.url}/a`, (route) => void routes.push(route));
    send(`${real.url}/a`).catch(() => {});
    await mock.waitForRequest();
    await leave(page);
    await routes[0].fulfill({ json: {} });
    await network.unrouteAll({ behavior: 'wait' });
    expect(real.requests).toEqual([]);
  });
}

test('a disposed network leaves an open context as it found it', async ({ browser, serve, networkDriver }) => {
  const real = await serve();
  await using context = await browser.newContext();
  const page = await context.newPage();
  await page.goto(real.url);
  const network = await createNetwork({ networkDriver, adoptRoutes: true });
  await network.attach(context);
  const mock = await network.get('**/held', hold());
  const held = fetchIn(page, '/held');
  await mock.waitForRequest();
  await network.dispose();

  expect(await held).toHaveProperty('error');
  expect(real.requests.map(({ url }) => url)).toEqual(['/']);
  await page.route('**/native', (route) => route.fulfill({ body: 'native' }));
  expect([(await fetchIn(page, '/held')).text, (await fetchIn(page, '/native')).text]).toEqual(['real', 'native']);
  await expect(network.get(API)).rejects.toThrow('has been disposed');
});
