import { createHash, randomUUID } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { createNetwork } from 'routewright';
import { outcomeOf } from '../../support/direct';
import { API, expect, test as base } from '../../support/fixtures';

const IMMUTABLE = { 'cache-control': 'max-age=3600, immutable' };

const test = base.extend({
  // A worker fixture gives these tests a browser of their own. Once any test has had a route, stock Firefox asks for everything with no-cache.
  // oxlint-disable-next-line no-empty-pattern
  ...(process.env.ROUTEWRIGHT_FIREFOX && { ownBrowser: [({}, use) => use(), { scope: 'worker', auto: true }] }),

  /** Does `work` in a new context with a network of its own, as a later test would. */
  later: async ({ browser, networkDriver }, use) =>
    use(async (work, { context: options, ...settings } = {}) => {
      const network = await createNetwork({ networkDriver, cacheAssets: true, ...settings });
      const context = await browser.newContext(options);
      try {
        await network.attach(context);
        return await work(await context.newPage(), network);
      } finally {
        await context.close();
        await network.dispose();
      }
    }),

  /** A server whose `asset` runs `answer`. Its URL is this test's alone, as the cache outlives a test. */
  cdn: async ({ serve }, use) =>
    use(async (answer) => {
      const path = `/${randomUUID()}`;
      const server = await serve((request, response) =>
        request.url.startsWith(path)
          ? answer(request, response)
          : response.setHeader('content-type', 'text/html').end('<h1>App</h1>'),
      );
      const asked = () => server.requests.filter(({ url }) => url.startsWith(path));
      return { url: server.url, asset: server.url + path, asked };
    }),
});

const script = (headers = IMMUTABLE) => {
  let count = 0;
  return (_request, response) =>
    response.writeHead(200, { 'content-type': 'text/javascript', ...headers }).end(`self.ran = ${++count}`);
};

/** What the script sets, or `failed`. */
function run(page, src, more = {}) {
  return page.evaluate(
    (properties) =>
      new Promise((resolve) => {
        const events = { onload: () => resolve(self.ran), onerror: () => resolve('failed') };
        document.head.append(Object.assign(document.createElement('script'), properties, events));
      }),
    { src, ...more },
  );
}

const visit =
  ({ url, asset }, more) =>
  async (page, network) => {
    await page.goto(url);
    const result = await run(page, asset, more);
    // The cache takes a response once it has ended.
    await expect
      .poll(() => network.requests(asset).map((sent) => sent.timing().responseEnd >= 0 || !!sent.failure()))
      .toEqual([true]);
    return result;
  };

test.describe('cacheAssets', () => {
  test.skip(({ browserName, networkDriver }) => browserName !== 'chromium' && networkDriver !== 'proxy');

  test('drops an asset that the page has fetched anew', async ({ cdn, later }) => {
    const server = await cdn(script());
    const reload = async (page) => {
      await page.goto(server.url);
      await page.evaluate((url) => fetch(url, { cache: 'reload' }).then((response) => response.text()), server.asset);
    };
    expect([await later(visit(server)), await later(reload), await later(visit(server))]).toEqual([1, undefined, 3]);
  });

  test('keeps nothing fresh for longer than the browser itself does', { tag: '@chromium' }, async ({ later, cdn }) => {
    const inAnHour = new Date(Date.now() + 3_600_000).toUTCString();
    const CASES = [
      { 'cache-control': 'max-age=3600' },
      { expires: inAnHour },
      { 'cache-control': ['max-age=0', 'max-age=3600'] },
      { 'cache-control': 'max-age=0, s-maxage=3600' },
      { 'cache-control': 'public, s-maxage=3600' },
      { 'cache-control': 'max-age=3600', pragma: 'no-cache' },
      { 'cache-control': 'max-age="3600"' },
      { 'cache-control': 'max-age=3600', age: '4000' },
      { 'cache-control': 'max-age=0', expires: inAnHour },
      { expires: '3600' },
      { expires: ['0', inAnHour] },
    ];
    const site = await cdn(({ url }, response) => script(CASES[url.split('?')[1]])(url, response));
    const load = async (page, network, suffix) => {
      await page.goto(`${site.url}/${randomUUID()}`);
      for (const index of CASES.keys()) await run(page, `${site.asset}${suffix}?${index}`);
      await expect.poll(() => network.requests().every((sent) => sent.timing().responseEnd >= 0)).toBe(true);
    };
    const keptOf = (suffix) =>
      CASES.filter((_, index) => site.asked().filter(({ url }) => url.endsWith(`${suffix}?${index}`)).length === 1);

    await later((page, network) => load(page, network, '/own').then(() => load(page, network, '/own')), {
      cacheAssets: false,
    });
    await later((page, network) => load(page, network, '/ours'));
    await later((page, network) => load(page, network, '/ours'));
    expect(keptOf('/ours')).toEqual(CASES.slice(0, 2));
    expect(keptOf('/own')).toEqual(expect.arrayContaining(keptOf('/ours')));
  });

  test('keeps scripts, styles, fonts and images for a later test, and nothing else', async ({ later, cdn }) => {
    const types = {
      js: 'text/javascript',
      css: 'text/css',
      svg: 'image/svg+xml',
      woff: 'font/woff',
      json: 'application/json',
    };
    const server = await cdn(({ url }, response) => {
      const type = url.split('.').at(-1);
      response
        .writeHead(200, { ...IMMUTABLE, 'content-type': types[type] })
        .end(type === 'svg' ? '<svg xmlns="http://www.w3.org/2000/svg"/>' : '/**/');
    });
    const load = async (page, network) => {
      await page.goto(server.url);
      // One at a time, as a browser may report twice what its parser has loaded ahead.
      await page.setContent(`<img src="${server.asset}.svg">`);
      await page.addStyleTag({ url: `${server.asset}.css` });
      await page.addScriptTag({ url: `${server.asset}.js` });
      await page.evaluate(
        (url) =>
          Promise.allSettled([
            new FontFace('a', `url(${url}.woff)`).load(),
            fetch(`${url}.json`).then((r) => r.text()),
          ]),
        server.asset,
      );
      await expect
        .poll(() => network.requests(`${server.asset}.*`).filter((sent) => sent.timing().responseEnd >= 0).length)
        .toBe(5);
      return network
        .requests(`${server.asset}.*`)
        .map((sent) => `${sent.url()} ${sent.outcome()} ${sent.existingResponse().status()}`)
        .toSorted();
    };
    expect(await later(load)).toEqual(await later(load));
    expect(
      server
        .asked()
        .slice(5)
        .map(({ url }) => url.split('.').at(-1)),
    ).toEqual(['json']);
    await later(load, { cacheAssets: false });
    expect(server.asked()).toHaveLength(11);
  });

  test('gives the very bytes, compressed or not', async ({ later, cdn }) => {
    const body = Buffer.from('\xef\xbb\xbfself.ran = "\xff\xe9".length', 'latin1');
    const integrity = `sha256-${createHash('sha256').update(body).digest('base64')}`;
    const server = await cdn((_request, response) =>
      response.writeHead(200, { ...IMMUTABLE, 'content-encoding': 'gzip' }).end(gzipSync(body)),
    );
    expect([await later(visit(server, { integrity })), await later(visit(server, { integrity }))]).toEqual([2, 2]);
    expect(server.asked()).toHaveLength(1);
  });

  test('stands behind the mocks and strict mode, and keeps nothing of a mock', async ({ later, cdn }) => {
    const server = await cdn(script());
    const mocked = async (page, network) => {
      await network.get(server.asset, { body: 'self.ran = "mock"', headers: IMMUTABLE });
      return visit(server)(page, network);
    };
    const watched = async (page, network) => {
      const mock = await network.route(server.asset);
      return [await visit(server)(page, network), mock.requests.length];
    };
    expect([await later(mocked), await later(visit(server)), await later(mocked), await later(watched)]).toEqual([
      'mock',
      1,
      'mock',
      [1, 1],
    ]);
    const strict = { unmatchedRequests: 'fail', allowRequests: [`${server.url}/`] };
    expect(await outcomeOf(later(visit(server), strict))).toContain(`No mock answered GET ${server.asset}`);
  });

  test("keeps nothing that the app's server may have made of a mock", async ({ later, cdn }) => {
    const server = await cdn(async ({ headers }, response) => {
      const text = await (await fetch(`${decodeURIComponent(headers['x-playwright-proxy'])}${API}/config`)).text();
      response.writeHead(200, IMMUTABLE).end(`self.ran = ${text}`);
    });
    for (const json of ['one', 'two']) {
      const work = (page, network) => network.get(`${API}/config`, { json }).then(() => visit(server)(page, network));
      expect(await later(work, { serverMocking: 'proxy-header', baseURL: server.url })).toBe(json);
    }
  });

  test('keeps no body that broke off, and forgets a URL that was written to', async ({ later, cdn }) => {
    const whole = script();
    const server = await cdn((request, response) => {
      if (server.asked().length > 1) return whole(request, response);
      response
        .writeHead(200, { ...IMMUTABLE, 'content-length': 100 })
        .write('self.ran = "half"', () => response.socket.end());
    });
    const seen = [await later(visit(server)), await later(visit(server)), await later(visit(server))];
    await later(async (page, network) => {
      await page.goto(server.url);
      await Promise.all([
        network.waitForResponse(server.asset),
        page.evaluate((url) => fetch(url, { method: 'PUT' }), server.asset),
      ]);
    });
    expect([...seen, await later(visit(server))]).toEqual(['failed', 1, 1, 3]);
  });

  test(
    'gives nothing to a context that is offline, or has other credentials or TLS settings',
    { tag: '@chromium' },
    async ({ later, cdn }) => {
      const server = await cdn(script());
      await later(visit(server));
      const offline = async (page) => {
        await page.goto(server.url);
        await page.context().setOffline(true);
        return run(page, server.asset);
      };
      expect(await later(offline)).toBe('failed');
      const others = [
        { httpCredentials: { username: 'a', password: 'b' } },
        { extraHTTPHeaders: { 'x-api-key': 'k' } },
        { ignoreHTTPSErrors: true },
      ];
      for (const [index, context] of others.entries()) expect(await later(visit(server), { context })).toBe(index + 2);
    },
  );

  test('keeps nothing that sets a cookie, with or without a route', async ({ later, cdn }) => {
    const server = await cdn(script({ ...IMMUTABLE, 'set-cookie': 'seen=1' }));
    const routed = (page, network) => network.route(server.asset).then(() => visit(server)(page, network));
    const seen = [await later(visit(server)), await later(routed), await later(visit(server)), await later(routed)];
    expect(seen).toEqual([1, 2, 3, 4]);
  });

  test("keeps nothing that the browser's own cache had from a login", async ({ later, cdn }) => {
    const server = await cdn(({ headers }, response) =>
      response.writeHead(200, IMMUTABLE).end(`self.ran = "${headers.cookie ?? headers['x-tenant']}"`),
    );
    await later(async (page, network) => {
      await page.context().addCookies([{ name: 'user', value: 'ada', url: server.url }]);
      await visit(server)(page, network);
      await page.context().clearCookies();
      const second = await page.context().newPage();
      await second.goto(server.url);
      await run(second, server.asset);
      await second.goto(server.url);
    });
    expect(await later(visit(server))).toBe('undefined');
    for (const tenant of ['a', 'b'])
      expect(await later(visit(server), { context: { extraHTTPHeaders: { 'x-tenant': tenant } } })).toBe(tenant);
  });

  test('follows a redirect anew, and keeps its target', async ({ later, cdn }) => {
    const target = script();
    const server = await cdn((request, response) =>
      request.url.endsWith('/to')
        ? target(request, response)
        : response.writeHead(302, { location: `${request.url}/to` }).end(),
    );
    const work = async (page, network) =>
      (
        await Promise.all([
          visit(server)(page, network),
          network.waitForEvent('requestfinished', (sent) => sent.url().endsWith('/to')),
        ])
      )[0];
    expect([await later(work), await later(work), server.asked().length]).toEqual([1, 1, 3]);
  });

  const ASSET = fc.record({
    control: fc.subarray(
      ['public', 'private', 'no-store', 'No-Cache', 'must-revalidate', 'immutable', 'stale-while-revalidate=600'],
      { maxLength: 2 },
    ),
    lifetime: fc.constantFrom('max-age=3600', 'max-age=3600', 's-maxage=3600', 'max-age=0', 'expires', 'aged', 'none'),
    validator: fc.constantFrom('etag', 'an old date', 'the present date', 'none'),
    vary: fc.constantFrom('', '', 'X-Theme', 'accept-language', 'Accept-Encoding', '*'),
    setsCookie: fc.constantFrom(false, false, false, true),
    isCompressed: fc.boolean(),
  });
  const VISITOR = fc.record({
    theme: fc.constantFrom('dark', 'light'),
    locale: fc.constantFrom('en-US', 'de-DE'),
    user: fc.constantFrom('', '', 'ada', 'bob'),
  });

  /** A server that changes between rounds whatever its headers let it change, and answers each visitor as they let it. */
  function serverOf(assets, state) {
    return ({ url, headers }, response) => {
      const index = Number(url.split('/').at(-1));
      const { control, lifetime, validator, vary, setsCookie, isCompressed } = assets[index];
      const isPromised =
        /3600|expires/.test(lifetime) && !/private|no-/i.test(control.join()) && vary !== '*' && !setsCookie;
      const version = isPromised || index % 3 === 0 ? 0 : Math.floor(state.round / 2);
      const user =
        control.includes('public') && !control.includes('private') ? '' : /user=(\w+)/.exec(headers.cookie ?? '')?.[1];
      const variant = vary === 'Accept-Encoding' ? '' : headers[vary.toLowerCase()];
      const body = `self.ran = ${JSON.stringify([index, version, user, variant].join())}`;
      const modified = new Date(
        validator === 'an old date' ? Date.UTC(2020, 0, 1 + version) : Date.now(),
      ).toUTCString();
      const all = {
        'cache-control': [
          ...control,
          ...(lifetime === 'aged' ? ['max-age=60'] : lifetime.includes('=') ? [lifetime] : []),
        ].join(', '),
        ...(lifetime === 'aged' && { age: '60' }),
        ...(lifetime === 'expires' && { expires: new Date(Date.now() + 3_600_000).toUTCString() }),
        ...(validator === 'etag' && { etag: `"${createHash('md5').update(body).digest('hex')}"` }),
        ...(validator.endsWith('date') && { 'last-modified': modified }),
        ...(vary && { vary }),
        ...(setsCookie && { 'set-cookie': `asset${index}=${state.round}; Path=/elsewhere` }),
      };
      const isSame = all.etag ? headers['if-none-match'] === all.etag : headers['if-modified-since'] === modified;
      if (isSame) return response.writeHead(304, all).end(() => state.revalidated++);
      response
        .writeHead(200, { ...all, ...(isCompressed && { 'content-encoding': 'gzip' }) })
        .end(isCompressed ? gzipSync(body) : body);
    };
  }

  test('a page sees the same with it as without, over generated headers and changing servers', async ({
    later,
    cdn,
  }) => {
    const seed = Number(process.env.SEED ?? 1);
    const [assets, visitors, state] = [
      fc.sample(ASSET, { seed, numRuns: 60 }),
      fc.sample(VISITOR, { seed, numRuns: 6 }),
      { round: 0, revalidated: 0 },
    ];
    const server = await cdn(serverOf(assets, state));
    const asked = { true: 0, false: 0 };
    for (const { theme, locale, user } of visitors) {
      const see = async (cacheAssets) => {
        const before = server.asked().length;
        const seen = await later(
          async (page) => {
            if (user) await page.context().addCookies([{ name: 'user', value: user, url: server.url }]);
            await page.goto(server.url);
            const scripts = assets.map(
              (_, index) => `<script src="${server.asset}/${index}" onload="seen.push(ran)"></script>`,
            );
            await page.setContent(`<script>self.seen = []</script>${scripts.join('')}`);
            return [
              await page.evaluate('seen'),
              (await page.context().cookies()).map(({ name, value }) => `${name}=${value}`).toSorted(),
            ];
          },
          { cacheAssets, context: { locale, extraHTTPHeaders: { 'x-theme': theme } } },
        );
        asked[cacheAssets] += server.asked().length - before;
        return seen;
      };
      const without = await see(false);
      expect(without[0]).toHaveLength(assets.length);
      expect(await see(true), `SEED=${seed}, round ${state.round}`).toEqual(without);
      state.round++;
    }
    expect([asked.true < asked.false, state.revalidated > 0]).toEqual([true, true]);
  });
});
