import { EventEmitter, once } from 'node:events';
import { createNetwork, modifyJson, modifyRequest, stream } from 'routewright';
import { API, expect, fetchIn, forEachSource, test } from '../../support/fixtures';
import { SHARED_WORKER, site, startSharedWorker } from '../../support/serve';
import { verdictOf } from '../../support/verdict';

const redirect = (status, location, headers = {}) => ({ status, headers: { location, ...headers } });

forEachSource((sourceTest, _source, mode) => {
  sourceTest('the target of a mocked redirect meets the mocks, by the method rules', async ({ network, send }) => {
    await network.route(`${API}/from/:status`, (route, request) =>
      route.fulfill(redirect(Number(request.params().status), '/to')),
    );
    const target = await network.route(`${API}/to`, (route, request) =>
      route.fulfill({ json: [request.method(), request.postData()] }),
    );
    const follow = async (status) =>
      JSON.parse((await send(`${API}/from/${status}`, { method: 'POST', body: 'kept' })).text);

    expect([await follow(302), await follow(303), await follow(307), await follow(308)]).toEqual([
      ['GET', null],
      ['GET', null],
      ['POST', 'kept'],
      ['POST', 'kept'],
    ]);
    expect(target.lastRequest.redirectedFrom().url()).toBe(`${API}/from/308`);
    expect(network.requests(`${API}/**`)).toHaveLength(8);
  });

  sourceTest('the target of a real redirect meets the mocks', async ({ network, send, serve, browserName }) => {
    const real = await serve(site({ '/a': [302, { location: '/b' }], '/b': [302, { location: `${API}/c` }] }));
    const mock = await network.get(`${API}/c`, stream(['mocked']));
    const result = await send(`${real.url}/a`, { headers: { authorization: 'Bearer private' } });

    expect(result.text).toBe('mocked');
    if (browserName === 'chromium') expect(mock.lastRequest.headers()).not.toHaveProperty('authorization');
    if (!mode || mode === 'hook') expect(result.url).toBe(`${API}/c`);
  });

  sourceTest(
    'modifyJson leaves a redirect to the sender, and edits what it leads to, once',
    async ({ network, send, serve }) => {
      const real = await serve(
        site({
          '/old': [301, { location: '/new' }],
          '/v1/old': [307, { location: '/v1/new' }],
          '/new': [200, {}, '[0]'],
          '/v1/new': [200, {}, '[0]'],
        }),
      );
      const append = modifyJson((list) => [...list, 1]);
      await network.get(`${real.url}/old`, append, { times: 1 });
      await network.get(`${real.url}/v1/*`, append);

      expect((await send(`${real.url}/v1/old`)).text).toBe('[0,1]');
      // There a hop that the mock does not match cannot be told from another request, which fails the test.
      if (mode === 'proxy-header') return;
      const result = await send(`${real.url}/old`);
      expect(result.text).toBe('[0,1]');
      if (!mode || mode === 'hook') expect(result.url).toBe(`${real.url}/new`);
    },
  );
});

test('a fully mocked OAuth round trip ends at the right URL, with the cookies of each hop', async ({
  network,
  page,
}) => {
  const app = 'https://app.example.test';
  await network.get(
    `${app}/login`,
    redirect(302, 'https://id.provider.test/authorize?state=s1', { 'set-cookie': 'state=s1; Secure' }),
  );
  await network.get('https://id.provider.test/authorize', (route, request) =>
    route.fulfill(
      redirect(302, `${app}/callback?code=c1&state=${request.query().get('state')}`, { 'set-cookie': 'idp=1; Secure' }),
    ),
  );
  const callback = await network.get(
    `${app}/callback`,
    redirect(303, '/home', { 'set-cookie': ['session=ada; Secure', 'state=; Max-Age=0; Secure'] }),
  );
  await network.get(`${app}/home`, (route, request) =>
    route.fulfill({ contentType: 'text/html', body: `<h1>${request.headers().cookie}</h1>` }),
  );

  await page.goto(`${app}/login`);
  expect(page.url()).toBe(`${app}/home`);
  await expect(page.getByRole('heading')).toHaveText('session=ada');
  await expect(callback).toHaveBeenRequestedWith({
    query: { code: 'c1', state: 's1' },
    headers: { cookie: 'state=s1' },
  });
});

for (const [title, beneath] of Object.entries({
  'modifyJson has passed on': modifyJson(() => {}),
  'a mock has given': redirect(302, '/new'),
})) {
  test(`changed headers follow a redirect that ${title}`, async ({ network, page, serve }) => {
    const real = await serve(site({ '/': '', '/old': [302, { location: '/new' }], '/new': [200, {}, '{}'] }));
    await network.route(`${real.url}/old`, beneath);
    await network.route(`${real.url}/old`, modifyRequest({ headers: { 'x-added': 'yes', 'x-removed': undefined } }));
    await page.goto(real.url);
    await fetchIn(page, `${real.url}/old`, { headers: { 'x-removed': 'secret', 'x-kept': 'yes' } });

    const { url, headers } = real.requests.at(-1);
    expect([url, headers['x-added'], headers['x-removed'], headers['x-kept']]).toEqual([
      '/new',
      'yes',
      undefined,
      'yes',
    ]);
  });
}

test.describe("a mock's redirect", () => {
  test.use({ unmatchedRequests: 'warn' });
  const headersAt = (real) => real.received.map(({ method, headers }) => [method, headers['x-own']]);

  test('keeps what continue() has changed beneath modifyJson', async ({ network, page, serve }) => {
    const real = await serve(site({ '/': '', '/old': [302, { location: '/new' }], '/new': [200, {}, '{}'] }));
    await page.goto(real.url);
    await network.route('**/old', (route, request) =>
      route.continue({ headers: { ...request.headers(), 'x-own': 'edited' } }),
    );
    await network.route(
      '**/old',
      modifyJson(() => {}),
    );
    await fetchIn(page, `${real.url}/old`, { headers: { 'x-own': 'page' } });
    expect(headersAt(real).slice(1)).toEqual([
      ['GET', 'edited'],
      ['GET', 'edited'],
    ]);
  });

  test('takes no header from what its handler asked of another URL', async ({ network, page, serve }) => {
    const [home, other] = [await serve(), await serve()];
    await page.goto(home.url);
    await network.route('**/old', async (route) => {
      await route.next({ url: other.url, headers: { 'x-own': 'for the other' } });
      await route.fulfill(redirect(302, '/new'));
    });
    await fetchIn(page, `${home.url}/old`, { headers: { 'x-own': 'page' } });
    expect([headersAt(other), headersAt(home).slice(1)]).toEqual([[['GET', 'for the other']], [['GET', 'page']]]);
  });

  test('asks for no preflight over a header that a mock added', async ({ network, page, serve }) => {
    const [home, away] = [await serve(), await serve()];
    await page.goto(home.url);
    await network.route('**/old', redirect(302, away.url));
    await network.route('**/old', modifyRequest({ headers: { 'x-own': 'added' } }));
    expect((await fetchIn(page, `${home.url}/old`)).text).toBe('real');
    expect(away.received.map(({ method }) => method)).toEqual(['GET']);
  });
});

test('a relative redirect of a rewritten URL stays with the server that gave it', async ({ network, send, serve }) => {
  const CORS = { 'access-control-allow-origin': '*' };
  const other = await serve(site({ '/moved': [302, { ...CORS, location: '/end' }], '/end': [200, CORS, 'other'] }));
  await network.get('/old', modifyRequest({ url: `${other.url}/moved` }));
  expect((await send('/old')).text).toBe('other');
});

test('a page mock takes the target of a real redirect of its navigation', async ({ network, page, serve }) => {
  const real = await serve(site({ '/out': [302, { location: '/in' }] }));
  await network.get(`${real.url}/in`, { contentType: 'text/html', body: '<h1>Mocked</h1>' }, { page });
  await page.goto(`${real.url}/out`);
  await expect(page.getByRole('heading')).toHaveText('Mocked');
  expect(real.requests.map(({ url }) => url)).toEqual(['/out']);
});

// Chromium starts each of these anew at its redirect, and Playwright reports nothing of a shared worker.
test.describe("a shared worker's redirect", { tag: '@chromium' }, () => {
  const CORS = {
    'access-control-allow-origin': '*',
    'access-control-allow-methods': '*',
    'access-control-allow-headers': '*',
  };
  const CASES = {
    'to another origin': { from: 'home', status: 302, method: 'GET' },
    'that changes the method': { from: 'away', status: 302, method: 'POST' },
    'that needs a preflight': { from: 'away', status: 307, method: 'PUT' },
  };

  for (const [title, { from, status, method }] of Object.entries(CASES)) {
    test(`${title} gets an edit that matches its target too, and else fails the test`, async ({
      browser,
      serve,
      networkDriver,
    }) => {
      const table = {
        ...SHARED_WORKER,
        '/': '',
        '/old': (request, response) =>
          response
            .writeHead(request.method === 'OPTIONS' ? 204 : status, { ...CORS, location: target.replace('%7C', '|') })
            .end(),
        '/new%7C1': ({ headers }, response) => response.writeHead(200, CORS).end(JSON.stringify([headers.accept])),
      };
      const servers = { home: await serve(site(table)), away: await serve(site(table)) };
      const [start, target] = [`${servers[from].url}/old`, `${servers.away.url}/new%7C1`];
      const outcomeOf = async (match, edit) => {
        const network = await createNetwork({ networkDriver });
        await using context = await browser.newContext();
        await network.attach(context);
        await network.route(match, edit);
        const own = await context.newPage();
        await own.goto(servers.home.url);
        const text = await (await startSharedWorker(own))(start, { method });
        return [text, (await verdictOf(network)).error];
      };
      const lost = ['["*/*"]', expect.stringContaining('Give the mock a URL that matches the target too')];
      const [header, body] = [modifyRequest({ headers: { accept: 'edited' } }), modifyJson(() => ['modified'])];

      expect(await outcomeOf(start, header)).toEqual(lost);
      expect(await outcomeOf(start, body)).toEqual(lost);
      expect(await outcomeOf(/\/(old|new)/, header)).toEqual(['["edited"]', '']);
      let edits = 0;
      const numbered = modifyRequest(() => ({ headers: { accept: `edit ${++edits}` } }));
      expect(await outcomeOf(/\/(old|new)/, numbered)).toEqual(['["edit 2"]', '']);
      expect(await outcomeOf(/\/(old|new)/, body)).toEqual(['["modified"]', '']);
    });
  }
});

test(
  'an edit follows the redirect of a keepalive request whose page has left, or the test fails',
  { tag: '@chromium' },
  async ({ page, serve, networkDriver }) => {
    const server = new EventEmitter();
    const [first, second] = [once(server, '/old'), once(server, '/new')];
    const tell = (request, response) => server.emit(request.url, request, response);
    const [home, away] = [await serve(site({ '/': '', '/next': '', '/old': tell })), await serve(tell)];
    const network = await createNetwork({ networkDriver });
    await network.attach(page.context());
    await network.route('**/old', modifyRequest({ headers: { accept: 'edited' } }));
    await page.goto(home.url);
    await page.evaluate(() => void fetch('/old', { keepalive: true }));
    const [, redirecting] = await first;
    await page.goto(`${home.url}/next`);
    redirecting.writeHead(302, { location: `${away.url}/new` }).end();
    const [{ headers }, response] = await second;
    response.end();
    expect([headers.accept, (await verdictOf(network)).error]).toEqual(
      networkDriver === 'route' ? ['edited', ''] : ['*/*', expect.stringContaining('did not get the change')],
    );
  },
);
