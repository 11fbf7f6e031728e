import { createNetwork } from 'routewright';
import { warningsOf } from '../support/direct';
import { API, expect, fetchIn, fetchOnServer, test } from '../support/fixtures';
import { site } from '../support/serve';

test.describe('under strict mode', () => {
  test.use({ unmatchedRequests: 'fail', serverMocking: 'hook' });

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

  test('such a context goes over to a network that asks for it', async ({ browser, network }) => {
    await network.get(`${API}/a`, { body: "the test's" });
    const own = await createNetwork();
    await own.get(`${API}/b`, { body: 'its own' });
    await using page = await browser.newPage();
    await own.attach(page.context());
    await page.goto('/');
    expect([(await fetchIn(page, `${API}/b`)).text, network.requests()]).toEqual(['its own', []]);
    expect(await warningsOf(own.dispose)).toEqual([]);
  });
});

test('a context that is attached to two networks gets a warning', async ({ context }) => {
  const second = await createNetwork();
  await second.attach(context);
  expect(await warningsOf(second.dispose)).toEqual([expect.stringContaining('attached to two networks')]);
});

test("reading a mocked asset's body never asks the real server", async ({ network, page, serve }) => {
  const real = await serve(site({ '/': '<script src="/a.js"></script><img src="/a.png">' }));
  await network.get('**/a.*', { status: 500, body: 'mocked' });
  const responses = ['**/a.js', '**/a.png'].map((url) => page.waitForResponse(url));
  await page.goto(real.url);
  for (const response of responses) expect(await (await response).text()).toBe('mocked');
  expect(real.requests.map(({ url }) => url)).toEqual(['/']);
});
