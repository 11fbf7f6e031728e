import { createNetwork } from 'routewright';
import { test as base, expect, fetchIn } from '../support/fixtures';
import { startServer } from '../support/serve';

const networkDriver = process.env.DRIVER;
const POST = { method: 'POST' };

const test = base.extend({
  servers: [
    // oxlint-disable-next-line no-empty-pattern
    async ({}, use) => {
      const [app, third] = [await startServer(), await startServer()];
      await use({ app, third });
      await Promise.all([app.close(), third.close()]);
    },
    { scope: 'worker' },
  ],
  workersPage: [
    async ({ browser, servers }, use) => {
      await using page = await browser.newPage();
      await page.goto(servers.app.url);
      await use(page);
    },
    { scope: 'worker' },
  ],
  baseURL: ({ servers }, use) => use(servers.app.url),
});
test.use({ networkDriver });

/** Has a page send one request after another for as long as it lives, and count those that fail. */
function keepSending(page, url) {
  return page.evaluate((target) => {
    self.failures ??= {};
    const note = () => (self.failures[target] = (self.failures[target] ?? 0) + 1);
    const send = () => fetch(target, { mode: 'no-cors' }).catch(note).then(send);
    void send();
  }, url);
}

test.describe('pages from before a test', () => {
  let page;
  test.beforeAll(async ({ browser }) => {
    page = await browser.newPage();
    await page.goto('/');
    for (const path of ['/news', '/mail', '/prices']) await keepSending(page, path);
  });
  test.afterAll(() => page.close());

  // A request has to be under way just as one test hands the page to the next.
  for (const name of Array.from({ length: 20 }, (_, index) => `test ${index}`)) {
    test(`meet the mocks of ${name}, and lose no other request`, async ({ network, workersPage, servers }) => {
      const mock = await network.post('**/pay', { body: name });
      for (const sender of [page, workersPage]) expect((await fetchIn(sender, '/pay', POST)).text).toBe(name);
      await expect(mock).toHaveBeenRequestedTimes(2, { within: 0 });
      expect(servers.app.requests.filter(({ url }) => url === '/pay')).toEqual([]);
      expect(await page.evaluate('failures')).toEqual({});
    });
  }
});

test.describe('a page of a createNetwork', () => {
  let [page, own] = [];
  test.beforeAll(async ({ browser }) => {
    own = await createNetwork({ networkDriver });
    await own.get('**/whose', { body: 'its own' });
    page = await browser.newPage();
    await own.attach(page.context());
    await page.goto('/');
  });
  test.afterAll(() => page.close().then(own.dispose));

  for (const name of ['first', 'second']) {
    test(`stays there in the ${name} test`, async ({ network }) => {
      await network.get('**/whose', { body: "the test's" });
      expect([(await fetchIn(page, '/whose')).text, network.requests('**/whose')]).toEqual(['its own', []]);
    });
  }
});

test.describe('a page of a strict suite', () => {
  test.use({ unmatchedRequests: 'fail' });
  let page;
  test.beforeAll(async ({ browser, servers }) => {
    page = await browser.newPage();
    await page.context().route('**/native', (route) => route.fulfill({ body: 'native' }));
    await page.goto('/');
    expect(await fetchIn(page, `${servers.third.url}/early`, POST)).toHaveProperty('error');
  });
  test.afterAll(async ({ servers }) => {
    await fetchIn(page, `${servers.third.url}/late`, POST);
    await page.close();
    expect(servers.third.received).toEqual([]);
  });

  test('keeps its own routes', async ({ servers }) => {
    expect((await fetchIn(page, `${servers.third.url}/native`)).text).toBe('native');
  });

  test('has them beneath a newer mock', async ({ network }) => {
    await network.get('**/native', { body: 'newer' });
    expect((await fetchIn(page, '/native')).text).toBe('newer');
  });

  test('starts to send what it may not send later', async ({ network, servers }) => {
    const mock = await network.get('**/save', {});
    await keepSending(page, `${servers.third.url}/save`);
    await expect(mock).toHaveBeenRequested();
  });

  test('fails no test by what comes before its mock', async ({ network }) => {
    await network.waitForEvent('requestfailed', (request) => request.outcome() === 'blocked');
    await expect(await network.get('**/save', {})).toHaveBeenRequested();
  });

  test('fails the next test for what that has no mock for, or sends before its mock', async ({ network, servers }) => {
    await network.waitForEvent('requestfailed', (request) => request.outcome() === 'blocked');
    await fetchIn(page, `${servers.third.url}/own`);
    await fetchIn(page, `${servers.third.url}/own`, POST);
    await network.route('**/own', {});
  });
});

test.describe('under adoptRoutes, the routes of a shared page', () => {
  test.use({ adoptRoutes: true });
  let [page, route] = [];
  test.beforeAll(async ({ browser }) => {
    page = await browser.newPage();
    route = await page.route('**/kept', (one) => one.fulfill({ body: 'kept' }));
    await page.context().route('**/twice', (one) => one.fulfill({ body: 'twice' }), { times: 2 });
    await page.goto('/');
  });
  test.afterAll(() => page.close());
  const texts = async () => [(await fetchIn(page, '/kept')).text, (await fetchIn(page, '/twice')).text];

  test('outlast their hook', async () => expect(await texts()).toEqual(['kept', 'twice']));

  test('outlast a test, until they are used up or disposed', async () => {
    expect(await texts()).toEqual(['kept', 'twice']);
    await route.dispose();
    expect(await texts()).toEqual(['real', 'real']);
  });
});
