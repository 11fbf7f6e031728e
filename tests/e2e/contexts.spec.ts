import { createNetwork } from 'routewright';
import { outcomeOf, warningsOf } from '../support/direct';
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

for (const [kind, open] of Object.entries({
  worker: () => `new Worker('/worker.js')`,
  'shared worker': () => `new SharedWorker('/worker.js')`,
  'module worker': () => `new Worker('/worker.js', { type: 'module' })`,
  "worker's worker": () => `new Worker(URL.createObjectURL(new Blob(["new Worker(location.origin + '/worker.js')"])))`,
  'service worker': () => `navigator.serviceWorker.register('/worker.js')`,
})) {
  test(`a WebSocket of a ${kind} is stopped by strict mode, unless it is allowed`, async ({
    browser,
    serve,
    networkDriver,
  }) => {
    const third = await serve();
    const reached = [];
    third.server.on('upgrade', ({ url }, socket) => {
      reached.push(url);
      socket.destroy();
    });
    const base = `ws://127.0.0.1:${third.port}`;
    const code = `new WebSocket('${base}/missed').onclose = () => { new WebSocket('${base}/allowed'); };`;
    const app = await serve(site({ '/': '', '/worker.js': [200, { 'content-type': 'text/javascript' }, code] }));
    const network = await createNetwork({
      networkDriver,
      unmatchedRequests: 'fail',
      allowRequests: [`${app.url}/**`, '**/allowed'],
    });
    await using context = await browser.newContext();
    await network.attach(context);
    const page = await context.newPage();
    await page.goto(app.url);
    await page.evaluate(`void ${open()}`);
    await expect.poll(() => reached).toEqual(['/allowed']);
    expect(await outcomeOf(network.dispose())).toMatch(
      new RegExp(
        `^No mock answered WebSocket ${base}/missed${networkDriver === 'proxy' ? '\\.' : ': a worker opened it'}`,
      ),
    );
  });
}

test('a WebSocket of a worker from a Blob fails a strict test, even if it could not be stopped', async ({
  browser,
  serve,
  networkDriver,
}) => {
  const [app, third] = [await serve(), await serve()];
  const network = await createNetwork({ networkDriver, baseURL: app.url, unmatchedRequests: 'fail' });
  await using page = await browser.newPage();
  await network.attach(page.context());
  await page.goto(app.url);
  const code = `new WebSocket('ws://127.0.0.1:${third.port}/').onclose = () => postMessage(0)`;
  await page.evaluate(
    (text) =>
      new Promise((resolve) =>
        new Worker(URL.createObjectURL(new Blob([text]))).addEventListener('message', () => resolve(0)),
      ),
    code,
  );
  expect(await outcomeOf(network.dispose())).toContain(
    networkDriver === 'proxy' ? 'No mock answered WebSocket' : 'a worker opened it',
  );
});

test("reading a mocked asset's body never asks the real server", async ({ network, page, serve }) => {
  const real = await serve(site({ '/': '<script src="/a.js"></script><img src="/a.png">' }));
  await network.get('**/a.*', { status: 500, body: 'mocked' });
  const responses = ['**/a.js', '**/a.png'].map((url) => page.waitForResponse(url));
  await page.goto(real.url);
  for (const response of responses) expect(await (await response).text()).toBe('mocked');
  expect(real.requests.map(({ url }) => url)).toEqual(['/']);
});
