import { createReadStream } from 'node:fs';
import { API, expect, fetchIn, fetchOnServer, test } from '../../support/fixtures';
import { site } from '../../support/serve';

const HEADER = 'x-playwright-proxy';

const withApp = test.extend({
  third: async ({ serve }, use) =>
    use(
      await serve(
        site({
          '/data': [200],
          '/back': (request, response) =>
            response.writeHead(302, { location: new URL(request.url, API).searchParams.get('to') }).end(),
        }),
      ),
    ),
  app: async ({ serve, third }, use) =>
    use(
      await serve(
        site({
          '/': '<h1>App</h1>',
          '/out': (request, response) =>
            response.writeHead(307, { location: `${third.url}/back?to=http://${request.headers.host}/` }).end(),
        }),
      ),
    ),
  api: async ({ serve }, use) => use(await serve()),
  baseURL: ({ app }, use) => use(app.url),
  appOrigins: ({ app, api }, use) => use([app.url, `127.0.0.*:${api.port}`]),
  serverMocking: 'proxy-header',
});

const tags = (server) =>
  server.received.map(({ method, headers }) => `${method} ${HEADER in headers ? 'tagged' : 'untagged'}`);

withApp(
  "a page's identity goes to appOrigins alone, and causes no preflight",
  async ({ page, context, network, app, api, third }) => {
    await page.goto('/');
    await fetchIn(page, `${api.url}/data`);
    await fetchIn(page, `${third.url}/data`);

    expect([tags(app), tags(api), tags(third)]).toEqual([['GET tagged'], ['GET tagged'], ['GET untagged']]);
    expect(app.received[0].headers).toMatchObject(network.serverHeaders());
    expect(await context.storageState()).toEqual({ cookies: [], origins: [] });
  },
);

withApp('identity follows a redirect back to the app, and not out of it', async ({ page, request, app, third }) => {
  await page.goto('/out');
  await page.request.get('/out');
  const response = await request.put('/out', { data: 'kept', params: { a: 1 } });

  expect(response.url()).toBe(`${app.url}/`);
  expect(tags(app)).toEqual(['GET tagged', 'GET tagged', 'GET tagged', 'GET tagged', 'PUT tagged', 'PUT tagged']);
  expect(tags(third)).toEqual(['GET untagged', 'GET untagged', 'PUT untagged']);
  expect(app.received.slice(-2).map(({ url, body }) => `${url} ${body}`)).toEqual(['/out?a=1 kept', '/ kept']);
});

withApp('tagging keeps the cookies and body of a request', async ({ page, context, app }) => {
  await context.addCookies([{ name: 'a', value: '1', url: app.url }]);
  await page.goto('/');
  await fetchIn(page, '/', { json: { n: 1 } });
  expect(app.requests[1]).toMatchObject({
    headers: { cookie: 'a=1', [HEADER]: expect.any(String) },
    body: Buffer.from('{"n":1}'),
  });
});

test.describe('through the hook', () => {
  test.use({ serverMocking: 'hook' });

  test('one mock answers the browser and the server, however the request reached the app', async ({
    network,
    page,
    request,
    baseURL,
  }) => {
    const mock = await network.get('https://cms.example.test/products', { json: [{ id: 1, name: 'Hammer' }] });
    await network.get('/shop?fetched', async (route) => route.fulfill({ response: await route.fetch() }));
    for (const path of ['/shop', '/shop?fetched']) {
      await page.goto(path);
      await expect(page.getByRole('listitem')).toContainText('Hammer');
    }
    await fetchIn(page, 'https://cms.example.test/products');
    expect(await (await fetch(`${baseURL}/shop`, { headers: network.serverHeaders() })).text()).toContain('Hammer');
    // The app calls itself, and that request calls the CMS.
    expect((await fetchOnServer(request, `${baseURL}/shop`)).text).toContain('Hammer');
    expect(mock.requests.map((logged) => logged.source())).toEqual(['server', 'server', 'browser', 'server', 'server']);
  });
});

withApp('a changed hop keeps the Origin of a redirected POST', async ({ page, serve, network }) => {
  const real = await serve(site({ '/': '', '/a': [307, { location: '/b' }], '/b': [200] }));
  await network.route('**/b', (route, request) => route.continue({ headers: { ...request.headers(), 'x-a': '1' } }));
  await page.goto(real.url);
  await fetchIn(page, '/a', { json: {} });
  expect(real.requests.at(-1).headers.origin).toBe(real.url);
});

withApp('a file stream survives a 307', async ({ request, third }) => {
  await request.post('/out', { multipart: { file: createReadStream(__filename) } });
  expect(String(third.requests[0].body)).toMatch(/filename="identity.spec.ts"[^]*survives a 307/);
});

withApp.describe(() => {
  withApp.use({ extraHTTPHeaders: { Authorization: 'Bearer hunter2', 'x-other': 'kept' } });

  withApp(
    "a client's Authorization does not follow a redirect to another origin",
    async ({ page, request, app, third }) => {
      for (const client of [request, page.request]) expect((await client.get('/out')).url()).toBe(`${app.url}/`);
      expect(third.requests.map(({ headers }) => [headers.authorization, headers['x-other']])).toEqual([
        [undefined, 'kept'],
        [undefined, 'kept'],
      ]);
      expect(tags(app)).toEqual(Array(4).fill('GET tagged'));
    },
  );
});
