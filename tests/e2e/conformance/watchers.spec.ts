import { hold, modifyJson, modifyRequest } from 'routewright';
import { API, expect, fetchIn, forEachSource, test as browserTest } from '../../support/fixtures';
import { openUnderServiceWorker } from '../../support/serve';
import { failureOf } from '../../support/verdict';

const urlsOf = ({ requests }) => requests.map((request) => new URL(request.url()).pathname);

forEachSource((test) => {
  test('a watcher sees each request once, whatever a newer mock does with it', async ({ network, send, serve }) => {
    const real = await serve((_request, response) => response.end('{}'));
    const watcher = await network.get(`${real.url}/*`);
    const answers = {
      '/fulfilled': { json: {} },
      '/aborted': { abort: 'failed' },
      '/continued': (route) => route.continue(),
      '/fetched': async (route) => route.fulfill({ response: await route.fetch() }),
      '/edited': modifyJson(() => {}),
      '/tried-twice': async (route) => route.fulfill({ response: await route.next().then(() => route.next()) }),
      '/rewritten': modifyRequest({ url: `${real.url}/some/other` }),
    };
    for (const [path, answer] of Object.entries(answers)) {
      await network.get(real.url + path, answer);
      await send(real.url + path);
    }
    expect(urlsOf(watcher)).toEqual(Object.keys(answers));
  });

  test('a watcher sees a request while it is held, and then as it was changed', async ({ network, send }) => {
    await network.get(`${API}/a`, { body: 'mocked' });
    const watcher = await network.get(`${API}/a`);
    const gate = hold(modifyRequest({ headers: { 'x-tenant': 'acme' } }));
    await network.get(`${API}/a`, gate);
    const sent = send(`${API}/a`);
    await expect(watcher).toHaveBeenRequested();
    await gate.release();
    await sent;
    expect(watcher.requests.map((request) => request.headers()['x-tenant'])).toEqual(['acme']);
  });

  test('a watcher of an operation sees it in a batch that newer mocks take apart', async ({ network, send }) => {
    const [whole, users] = [await network.post(`${API}/graphql`), await network.graphql('User')];
    await network.graphql('Cart', { data: {} });
    await network.graphql('User', { data: {} });
    const json = ['User', 'Cart', 'User'].map((name) => ({ query: `query ${name} { id }` }));
    await send(`${API}/graphql`, { json });
    expect([users.requests.length, whole.requests.map((request) => request.postDataJSON())]).toEqual([2, [json]]);
  });
});

browserTest("a watcher sees what Playwright's own routes answer or hold", async ({ network, page, send }) => {
  const watcher = await network.route(`${API}/*`);
  await page.route('**/answered', (route) => route.fulfill({ body: 'native' }));
  await page.route('**/held', () => {});
  await send(`${API}/answered`);
  await page.evaluate((url) => void fetch(url).catch(() => {}), `${API}/held`);
  expect(await failureOf(expect(watcher).toHaveBeenRequestedTimes(1))).toContain('Received: 2 requests');
});

browserTest('a watcher sees what a service worker answers', { tag: '@chromium' }, async ({ network, page, serve }) => {
  const watcher = await network.post('**/order');
  await openUnderServiceWorker(page, serve, "new Response('queued')");
  await fetchIn(page, '/order', { method: 'POST' });
  await expect(watcher).toHaveBeenRequestedTimes(1);
});

for (const how of ['continue', 'fallback']) {
  browserTest(
    `a watcher sees what a native route sends elsewhere by ${how}`,
    async ({ network, context, page, serve }) => {
      const real = await serve();
      await page.goto(real.url);
      const watcher = await network.get('**/asked');
      await context.route('**/asked', (route) => route[how]({ url: `${real.url}/other` }));
      await fetchIn(page, '/asked');
      expect(real.requests.map(({ url }) => url)).toContain('/other');
      await expect(watcher).toHaveBeenRequestedTimes(1);
    },
  );
}
