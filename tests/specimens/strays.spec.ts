import { createNetwork } from 'routewright';
import { API, expect, fetchIn, fetchOnServer } from '../support/fixtures';
import { test } from '../support/scripted-app';

test('a second user', async ({ browser, network, serve }) => {
  const real = await serve();
  await network.get(`${real.url}/a`, { body: 'mocked' });
  const page = await browser.newPage();
  expect(await (await page.goto(`${real.url}/a`)).text()).toBe('real');
  await page.close();
});

test('a client', async ({ playwright, network, serve }) => {
  const real = await serve();
  await network.get(`${real.url}/a`, { body: 'mocked' });
  expect((await fetchOnServer(await playwright.request.newContext(), `${real.url}/a`)).text).toBe('real');
});

test('nothing at stake', async ({ browser, network, serve, page, request }) => {
  await network.get(`${API}/a`, {});
  await using other = await browser.newPage();
  await other.goto((await serve()).url);
  await page.goto('/');
  await fetchOnServer(request, `${API}/a`);
});

test.describe(() => {
  test.use({ unmatchedRequests: 'warn' });

  test('a miss', async ({ browser, serve }) => {
    await using page = await browser.newPage();
    await page.goto((await serve()).url);
  });
});

test.describe(() => {
  test.beforeAll(({ network }) => network.get('/too-early', {}));

  test('after beforeAll', () => {});
});

test.describe.serial('a shared page', () => {
  let page;
  test.beforeAll(async ({ browser }) => {
    page = await browser.newPage();
  });
  test.beforeEach(({ network }) => network.attach(page.context()));
  test.afterAll(() => page.close());

  for (const name of ['first', 'second']) {
    test(`shared, ${name}`, async ({ network }) => {
      await network.get(`${API}/a`, { body: name });
      if (name === 'first') await page.goto('/');
      expect((await fetchIn(page, `${API}/a`)).text).toBe(name);
    });
  }
});

test('turned down', async ({ scripted }) => {
  const app = await scripted(
    (require, { url, later }) =>
      later
        ? void (globalThis.later = require('node:async_hooks').AsyncResource.bind(() => fetch(url)))
        : url
          ? fetch(url)
          : globalThis.later(),
    { ROUTEWRIGHT_UNTAGGED: 'block' },
  );
  const earlier = await createNetwork({ serverMocking: 'hook' });
  await app({ url: `${API}/refresh?token=hunter2`, later: true }, earlier.serverHeaders());
  await earlier.dispose();
  await app({ url: `${API}/boot` }, {});
  await app({}, {});
  await app({});
  expect(1).toBe(2);
});
