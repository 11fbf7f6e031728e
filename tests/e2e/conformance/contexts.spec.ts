import { createNetwork, hold } from 'routewright';
import { warningsOf } from '../../support/direct';
import { API, expect, fetchIn, fetchOnServer, test } from '../../support/fixtures';
import { site } from '../../support/serve';

test.describe(() => {
  test.use({ serverMocking: 'hook' });

  test('every context that a test makes is attached', async ({ browser, playwright, network }) => {
    const mock = await network.get(`${API}/a`, { body: 'mocked' });
    await using context = await browser.newContext();
    await using lone = await browser.newPage();
    await using client = await playwright.request.newContext();
    for (const page of [await context.newPage(), lone]) {
      await page.goto('/');
      expect((await fetchIn(page, `${API}/a`)).text).toBe('mocked');
    }
    for (const sender of [client, context.request])
      expect((await fetchOnServer(sender, `${API}/a`)).text).toBe('mocked');
    await expect(mock).toHaveBeenRequestedTimes(4);
  });

  test('so is one of a browser that the test launches', async ({ playwright, browserName, network }) => {
    await network.get(`${API}/a`, { body: 'mocked' });
    await using browser = await playwright[browserName].launch();
    await using persistent = await playwright[browserName].launchPersistentContext('');
    for (const page of [await browser.newPage(), await persistent.newPage()]) {
      await page.goto('/');
      expect((await fetchIn(page, `${API}/a`)).text).toBe('mocked');
    }
  });
});

test("an error in making one is named as Playwright's are", async ({ browser, networkDriver }) => {
  const options = { viewport: { width: 'wide' } };
  await expect(browser.newPage(options)).rejects.toThrow(/^browser.newPage: viewport.width/);
  if (networkDriver === 'route') await expect(browser.newContext(options)).rejects.toThrow(/^browser.newContext: /);
});

test('a context belongs to the network that asked for it last, and goes back when that ends', async ({
  network,
  page,
  serve,
  networkDriver,
}) => {
  const real = await serve();
  const held = await network.post('**/held', hold({}));
  await network.get('**/whose', { body: "the test's" });
  await page.goto(real.url);
  const pending = fetchIn(page, '/held', { method: 'POST' });
  await held.waitForRequest();

  const own = await createNetwork({ networkDriver });
  await own.get('**/whose', { body: 'its own' });
  await own.attach(page.context());
  const during = (await fetchIn(page, '/whose')).text;
  expect(await warningsOf(own.dispose)).toEqual([]);

  expect([during, (await fetchIn(page, '/whose')).text]).toEqual(['its own', "the test's"]);
  expect([own.requests('**/whose').length, network.requests('**/whose').length]).toEqual([1, 1]);
  expect(await pending).toHaveProperty('error');
  expect(real.requests.map(({ url }) => url)).toEqual(['/']);
});

test("the test's own API calls meet no mock, and it is told of those that one matches", async ({
  network,
  page,
  request,
  serve,
}, { annotations }) => {
  const real = await serve();
  await network.post({ url: '**/pay', json: { card: 'visa' } }, { body: 'mocked' });
  await network.get('**/watched');
  await network.get('**/relayed', async (route) => route.fulfill({ response: await route.fetch() }));
  await page.goto(`${real.url}/relayed`);
  await request.get(`${real.url}/watched`);
  await request.post(`${real.url}/pay`, { data: { card: 'other' } });
  expect(annotations).toEqual([]);

  for (const [index, client] of [request, page.request].entries()) {
    const reply = await client.post(`${real.url}/pay`, { data: { card: 'visa' }, params: { index } });
    expect([await reply.text(), annotations.pop().description]).toEqual([
      'real',
      expect.stringContaining(`POST ${real.url}/pay?index=${index} went to the real server`),
    ]);
  }
  await expect(request.get('http://127.0.0.1:1/')).rejects.toThrow(/^apiRequestContext\.get: /);
});

test("reading a mocked asset's body never asks the real server", async ({ network, page, serve }) => {
  const real = await serve(site({ '/': '<script src="/a.js"></script><img src="/a.png">' }));
  await network.get('**/a.*', { status: 500, body: 'mocked' });
  const responses = ['**/a.js', '**/a.png'].map((url) => page.waitForResponse(url));
  await page.goto(real.url);
  for (const response of responses) expect(await (await response).text()).toBe('mocked');
  expect(real.requests.map(({ url }) => url)).toEqual(['/']);
});
