import { modifyJson, stream } from 'routewright';
import { API, expect, forEachSource, test } from '../support/fixtures';
import { site } from '../support/serve';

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

      const result = await send(`${real.url}/old`);
      expect([result.text, (await send(`${real.url}/v1/old`)).text]).toEqual(['[0,1]', '[0,1]']);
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

test('a page mock takes the target of a real redirect of its navigation', async ({ network, page, serve }) => {
  const real = await serve(site({ '/out': [302, { location: '/in' }] }));
  await network.get(`${real.url}/in`, { contentType: 'text/html', body: '<h1>Mocked</h1>' }, { page });
  await page.goto(`${real.url}/out`);
  await expect(page.getByRole('heading')).toHaveText('Mocked');
  expect(real.requests.map(({ url }) => url)).toEqual(['/out']);
});
