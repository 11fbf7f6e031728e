import { once } from 'node:events';
import { createServer } from 'node:http';
import { createNetwork } from 'routewright';
import { expect, fetchIn, test } from '../../support/fixtures';
import { site } from '../../support/serve';
import { verdictOf } from '../../support/verdict';

const ANY = { 'access-control-allow-origin': '*' };
const DELETE = { method: 'DELETE' };
const WITH_KEY = { headers: { 'x-key': '1' } };

/** How a server answers a preflight, and the request that it is for. */
const CASES = [
  [405, {}, DELETE],
  [204, ANY, DELETE],
  [204, { ...ANY, 'access-control-allow-methods': 'PUT, DELETE' }, DELETE],
  [204, { 'access-control-allow-origin': 'https://other.test', 'access-control-allow-methods': '*' }, DELETE],
  [204, ANY, WITH_KEY],
  [204, { ...ANY, 'access-control-allow-headers': 'X-Key' }, WITH_KEY],
  [204, { ...ANY, 'access-control-allow-headers': '*' }, WITH_KEY],
  [204, ANY, { json: {} }],
  [405, {}, { method: 'POST', body: 'plain' }],
];

test(
  'under strict mode a real server is asked, and obeyed, as with no mocking',
  { tag: '@chromium' },
  async ({ browser, serve, networkDriver }) => {
    const seen = [];
    const api = createServer(({ method, url }, response) => {
      seen.push(`${method} ${url}`);
      const [status, headers] = method === 'OPTIONS' ? CASES[Number(url.slice(1))] : [200, ANY];
      response.writeHead(status, headers).end();
    });
    await once(api.listen(0, '127.0.0.1'), 'listening');
    const app = await serve(site({ '/': '' }));
    const outcomeUnder = async (network) => {
      await using context = await browser.newContext();
      await network?.attach(context);
      const page = await context.newPage();
      await page.goto(app.url);
      const statuses = [];
      for (const [index, [, , spec]] of CASES.entries()) {
        statuses.push((await fetchIn(page, `http://127.0.0.1:${api.address().port}/${index}`, spec)).status);
      }
      return { statuses, seen: seen.splice(0) };
    };

    const plain = await outcomeUnder(undefined);
    expect(plain.statuses.filter(Boolean)).toHaveLength(4);
    for (const unmatchedRequests of ['fail', 'warn']) {
      // A match that needs more than the URL leaves the verdict open until the request itself comes.
      for (const allowed of ['http://127.0.0.1:*/**', { where: () => true }]) {
        const network = await createNetwork({ networkDriver, unmatchedRequests, allowRequests: [allowed] });
        expect(await outcomeUnder(network)).toEqual(plain);
        expect((await verdictOf(network)).error).toBe('');
      }
    }
    api.close().closeAllConnections();
  },
);

test('a blocked request sends no preflight', async ({ browser, serve, networkDriver }) => {
  const [app, api] = [await serve(site({ '/': '' })), await serve()];
  const network = await createNetwork({ networkDriver, unmatchedRequests: 'fail', allowRequests: [`${app.url}/**`] });
  await using context = await browser.newContext();
  await network.attach(context);
  const page = await context.newPage();
  await page.goto(app.url);
  expect(await fetchIn(page, `${api.url}/a`, DELETE)).toHaveProperty('error');
  expect((await verdictOf(network)).error).toContain(`No mock answered DELETE ${api.url}/a`);
  expect(api.received).toEqual([]);
});

test("a request gets its real preflight after another context's routes", async ({ browser, network, page, serve }) => {
  const [app, api] = [await serve(site({ '/': '' })), await serve()];
  const seen = [];
  api.server.removeAllListeners('request').on('request', ({ method }, response) => {
    seen.push(method);
    response.writeHead(405).end();
  });
  await using own = await createNetwork();
  const earlier = await browser.newPage();
  await own.attach(earlier.context());
  await own.get('**/other', {});
  await earlier.goto(app.url);
  await earlier.close();

  await network.delete(`${api.url}/*`);
  await page.goto(app.url);
  expect(await fetchIn(page, `${api.url}/a`, DELETE)).toHaveProperty('error');
  expect(seen).toEqual(['OPTIONS']);
});

test(
  'a watcher alone leaves a preflight to the browser',
  { tag: '@chromium' },
  async ({ network, networkDriver, page, serve }) => {
    test.skip(networkDriver !== 'proxy', 'With any route, Playwright grants it.');
    const [app, api] = [await serve(site({ '/': '' })), await serve()];
    await network.delete(`${api.url}/*`);
    await page.goto(app.url);
    await fetchIn(page, `${api.url}/a`, DELETE);
    expect(api.received.find(({ method }) => method === 'OPTIONS').headers['sec-fetch-mode']).toBe('cors');
  },
);
