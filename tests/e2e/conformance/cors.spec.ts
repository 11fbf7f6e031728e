import { createNetwork, modifyJson, modifyRequest, modifyResponse } from 'routewright';
import { API, expect, fetchIn, test as base } from '../../support/fixtures';
import { site } from '../../support/serve';

const ANY = { 'access-control-allow-origin': '*' };

/** How a server answers a preflight and then the request itself. */
const SERVERS = {
  '/silent': [{}, {}],
  '/open': [{ ...ANY, 'access-control-allow-methods': '*' }, ANY],
  '/read-only': [{}, ANY],
  '/for-another': [{}, { 'access-control-allow-origin': 'https://other.test' }],
  '/exposing': [{}, { ...ANY, 'access-control-expose-headers': 'x-total' }],
};

const test = base.extend({
  /** Has a page try each server with a GET and a DELETE. Gives what it could read, and what the server got. */
  tryAll: async ({ browser, serve, networkDriver }, use) => {
    const [app, api] = [await serve(), await serve()];
    const seen = [];
    api.server.removeAllListeners('request').on('request', ({ method, url }, response) => {
      seen.push(`${method} ${url}`);
      response.writeHead(200, { ...SERVERS[url][method === 'OPTIONS' ? 0 : 1], 'x-total': '1' }).end('{}');
    });
    await use(async (register) => {
      await using network = await createNetwork({ networkDriver });
      await using page = await browser.newPage();
      await network.attach(page.context());
      await register(network, `${api.url}/*`);
      await page.goto(app.url);
      const read = {};
      for (const path of Object.keys(SERVERS)) {
        for (const method of ['GET', 'DELETE']) {
          const { error, headers } = await fetchIn(page, api.url + path, { method });
          read[`${method} ${path}`] = error ? 'refused' : `x-total: ${headers['x-total']}`;
        }
      }
      await page.close();
      return { read, seen: seen.splice(0) };
    });
  },
});

test("a real server's CORS rules hold as they do with no mocks", async ({ tryAll }, testInfo) => {
  const plain = await tryAll(() => {});
  expect(Object.values(plain.read).filter((outcome) => outcome === 'refused')).toHaveLength(6);
  const ways = {
    'an unrelated mock': (network) => network.get(API, {}),
    'a watcher': (network, url) => network.route(url),
    'continue()': (network, url) => network.route(url, (route) => route.continue()),
    modifyRequest: (network, url) => network.route(url, modifyRequest({ headers: { 'x-added': '1' } })),
    modifyJson: (network, url) =>
      network.route(
        url,
        modifyJson(() => ({ edited: true })),
      ),
    'a new Response': (network, url) =>
      network.route(
        url,
        modifyResponse(() => new Response('', { headers: { 'x-total': '1' } })),
      ),
    'fetch()': (network, url) => network.route(url, async (route) => route.fulfill({ response: await route.fetch() })),
    recording: (network, match) => network.replay(testInfo.outputPath('api.har'), { match, mode: 'record' }),
  };
  for (const [name, register] of Object.entries(ways)) expect(await tryAll(register), name).toEqual(plain);

  // A request that its preflight stopped was never sent, and so is in no recording.
  const replayed = await tryAll((network, match) =>
    network.replay(testInfo.outputPath('api.har'), { match, notFound: 'fallback' }),
  );
  expect(replayed).toEqual({ read: plain.read, seen: expect.not.arrayContaining(['GET /silent']) });
});

test('cors: true makes a real response readable, and so does an adopted route', async ({
  browser,
  serve,
  networkDriver,
}) => {
  const [app, api] = [await serve(), await serve()];
  api.server.removeAllListeners('request').on('request', (_request, response) => response.end('real'));
  await using network = await createNetwork({ networkDriver, adoptRoutes: true });
  await using page = await browser.newPage();
  await network.attach(page.context());
  await network.route('**/mended', async (route) => route.fulfill({ response: await route.next(), cors: true }));
  await page.route('**/adopted', async (route) => route.fulfill({ response: await route.fetch() }));
  await page.goto(app.url);
  expect((await fetchIn(page, `${api.url}/mended`)).text).toBe('real');
  expect((await fetchIn(page, `${api.url}/adopted`, { method: 'DELETE' })).text).toBe('real');
});

test.describe('authorization follows a redirect only within its origin', () => {
  const AUTHORIZED = { headers: { authorization: 'Bearer private' } };
  const WAYS = {
    "the page's, beside a mock for one page": {
      own: AUTHORIZED,
      register: (network, page) => network.get(API, {}, { page }),
    },
    "the page's, when a mock changes another header": {
      own: AUTHORIZED,
      register: (network) => network.route('**/start', modifyRequest({ headers: { 'x-added': '1' } })),
    },
    "a mock's, by fallback()": { register: (network) => network.route('**/start', modifyRequest(AUTHORIZED)) },
    "a mock's, by continue()": {
      register: (network) => network.route('**/start', (route) => route.continue(AUTHORIZED)),
    },
    "a mock's, on a navigation": {
      navigates: true,
      register: (network) => network.route('**/start', modifyRequest(AUTHORIZED)),
    },
  };

  for (const [title, { own, navigates, register }] of Object.entries(WAYS)) {
    test(title, { tag: '@chromium' }, async ({ network, page, serve }) => {
      const table = { '/': '', '/start': [302, { location: '/same' }], '/back': '' };
      const [home, away] = [await serve(site(table)), await serve(site(table))];
      table['/same'] = [302, { location: `${away.url}/away` }];
      table['/away'] = [307, { location: `${home.url}/back` }];
      await register(network, page);
      await page.goto(home.url);
      await (navigates ? page.goto(`${home.url}/start`) : fetchIn(page, '/start', own));
      const authorized = [...home.requests, ...away.requests].map(({ url, headers }) => [
        url,
        'authorization' in headers,
      ]);
      expect(Object.fromEntries(authorized)).toEqual({
        '/': false,
        '/start': true,
        '/same': true,
        '/away': false,
        '/back': false,
      });
    });
  }
});
