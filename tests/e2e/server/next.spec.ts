import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { http, HttpResponse } from 'msw';
import { version } from 'next/package.json';
import { createNetwork, llm } from 'routewright';
import { HOOK, NEXT_HOOKED, NEXT_TESTMODE, ROOT, UPSTREAM } from '../../support/apps';
import { expect, fetchOnServer, test } from '../../support/fixtures';
import { verdictOf } from '../../support/verdict';

const CHAT = 'https://ai.example.test/v1/chat/completions';
const CMS = 'https://cms.example.test';
const next = (...args) => [
  'node',
  'node_modules/next/dist/bin/next',
  ...args,
  '--hostname',
  '127.0.0.1',
  '--port',
  '0',
];

for (const [serverMocking, baseURL] of Object.entries({ 'next-testmode': NEXT_TESTMODE, hook: NEXT_HOOKED })) {
  test.describe(`Next.js by ${serverMocking}`, () => {
    test.use({ serverMocking, baseURL });

    test('mocks a server component, a server action and the browser together', async ({ network, page }) => {
      await network.get(`${CMS}/products`, { json: [{ id: 1, name: 'Hammer' }] });
      await network.get(`${CMS}/stock`, { json: { left: 5 } });
      const order = await network.post(`${CMS}/orders`, { json: { id: 7 } });
      await page.goto('/shop');
      await expect(page.getByRole('status')).toHaveText('5 left');
      await page.getByRole('button', { name: 'Buy Hammer' }).click();
      await expect(page.getByRole('heading')).toHaveText('Order 7 placed');
      await expect(order).toHaveBeenRequestedWith({ json: { productId: 1 }, source: 'server' }, { times: 1 });
    });

    test("lets a server action's unmocked POST through", async ({ page }) => {
      await page.goto(`/shop?api=${UPSTREAM}`);
      await expect(page.getByRole('status')).toHaveText('3 left');
      await page.getByRole('button', { name: 'Buy Real anvil' }).click();
      await expect(page.getByRole('heading')).toHaveText('Order 1000 placed');
    });

    test('gives a node:http client a redirect, and not its target', async ({ network, request }) => {
      await network.get(`${CMS}/moved`, { status: 302, headers: { location: '/target' } });
      await network.get(`${CMS}/target`, {});
      expect(await (await request.get('/node-http')).json()).toEqual([302, '/target']);
    });

    test('a fetch that forwards the incoming headers still follows a redirect', async ({ network, request }) => {
      await network.get(`${CMS}/moved`, { status: 302, headers: { location: '/target' } });
      await network.get(`${CMS}/target`, { body: 'target' });
      const headers = { host: 'app.example.test', connection: 'keep-alive', ...network.serverHeaders() };
      expect(await fetchOnServer(request, `${CMS}/moved`, { headers })).toMatchObject({ text: 'target' });
    });

    test('mocks the edge runtime', async ({ network, request }) => {
      await network.get(`${CMS}/banner`, { body: 'from the edge' });
      expect(await (await request.get('/edge')).text()).toBe('from the edge');
    });

    test('passes a scripted token stream through a route handler', async ({ network, page }) => {
      await network.post(CHAT, llm(['Hel', 'lo']));
      await page.goto('/chat');
      await page.getByRole('button', { name: 'Send' }).click();
      await expect(page.getByRole('status')).toHaveText('Hello');
    });
  });
}

test.describe("a spec written for Next.js's own MSW fixture", () => {
  test.use({ baseURL: NEXT_TESTMODE, serverMocking: 'next-testmode' });
  test.use({
    mswHandlers: [
      [
        http.get(`${CMS}/products`, () => HttpResponse.json([{ id: 1, name: 'Hammer' }])),
        http.get(`${CMS}/stock`, () => HttpResponse.json({ left: 1 })),
      ],
      { scope: 'test' },
    ],
  });

  test('runs with its handlers', async ({ page }) => {
    await page.goto('/shop');
    await expect(page.getByRole('main')).toHaveText('Buy Hammer1 left');
  });

  test('runs with an unawaited msw.use()', async ({ page, msw }) => {
    msw.use(http.get(`${CMS}/products`, () => HttpResponse.json([{ id: 2, name: 'Saw' }])));
    await page.goto('/shop');
    await expect(page.getByRole('button')).toHaveText('Buy Saw');
  });
});

test('testmode refuses a live stream, and names the mode that can carry it', async () => {
  const network = await createNetwork({ serverMocking: 'next-testmode' });
  await network.post(CHAT, llm());
  await (await fetch(`${NEXT_TESTMODE}/api/chat`, { method: 'POST', headers: network.serverHeaders() })).text();
  await expect(network.dispose()).rejects.toThrow(/cannot carry a live stream.*Use serverMocking: 'hook'/);
});

test.describe("testmode, whose 'use cache' all tests share", () => {
  const options = { serverMocking: 'next-testmode', baseURL: NEXT_TESTMODE } as const;

  async function verdictAfter(paths, browser) {
    const network = await createNetwork(options);
    await network.get(`${CMS}/banner`, { body: 'mocked' }, { optional: true });
    await using page = await browser.newPage({ baseURL: NEXT_TESTMODE });
    await network.attach(page.context());
    for (const path of paths) await page.goto(path);
    return verdictOf(network);
  }

  test('fails the test that fills it and the one that is served from it, and no other', async ({ browser }) => {
    const failure = /This test requested \/cached\/directive, which has 'use cache'.*serverMocking: 'hook'/;
    expect((await verdictAfter(['/cached/fetch', '/cached/directive'], browser)).error).toMatch(failure);
    expect((await verdictAfter(['/cached/directive'], browser)).error).toMatch(failure);
    expect((await verdictAfter(['/cached/fetch'], browser)).error).toBe('');
  });

  test('warns each test whose mock was not asked, as a rewrite may have led to the cache', async ({ browser }) => {
    for (const round of [1, 2]) {
      const network = await createNetwork(options);
      await network.get(`${CMS}/banner`, { body: 'mocked' });
      await network.get(`${CMS}/unasked`, { body: 'mocked' });
      await using page = await browser.newPage({ baseURL: NEXT_TESTMODE });
      await network.attach(page.context());
      await page.goto('/cached/fetch');
      expect((await verdictOf(network)).warnings, `round ${round}`).toContain('The app has it in /cached/directive.');
    }
  });

  test('warns a test whose requests to the app it cannot see', async () => {
    const network = await createNetwork(options);
    await network.get(`${CMS}/banner`, { body: 'mocked' });
    await (await fetch(`${NEXT_TESTMODE}/cached/fetch`, { headers: network.serverHeaders() })).text();
    expect((await verdictOf(network)).warnings).toContain('The app has it in /cached/directive.');
  });
});

test.describe('under the hook', () => {
  test.use({ serverMocking: 'hook', baseURL: NEXT_HOOKED });

  /** What a page shows to a test of its own that mocks the banner with this value. */
  async function shownTo(url, value) {
    await using network = await createNetwork({ serverMocking: 'hook' });
    await network.get(`${CMS}/banner`, { body: value });
    const html = await (await fetch(url, { headers: network.serverHeaders() })).text();
    return /<h1[^>]*>(.*?)<\/h1>/.exec(html)?.[1] ?? html;
  }

  async function expectIsolation(origin, distDir) {
    for (const cache of ['fetch', 'unstable', 'isr', 'static', 'directive']) {
      const values = [1, 2, 3].map((n) => `private-mock-${cache}-${n}`);
      const [first, ...others] = values.map((value) => () => shownTo(`${origin}/cached/${cache}`, value));
      expect([await first(), ...(await Promise.all(others.map((show) => show())))]).toEqual(values);
    }
    const files = readdirSync(distDir, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
    const stored = files
      .filter((file) => !/turbopack|webpack|chunks|static/.test(file.parentPath))
      .map((file) => `${file.parentPath}/${file.name}`);
    // The fetch cache holds bodies as base64.
    const marks = ['private-mock-', Buffer.from('private-mock').toString('base64')];
    expect(stored.filter((file) => marks.some((mark) => readFileSync(file).includes(mark)))).toEqual([]);
  }

  test("in next start, no cache carries one test's data to another or to disk", async () => {
    await expectIsolation(NEXT_HOOKED, `${ROOT}/tests/apps/next/.next-hook`);
  });

  test('the hook loads from an instrumentation file', async ({ launch }) => {
    const app = await launch(next('start', 'tests/apps/next'), {
      FLAVOUR: 'hook',
      HOOK_BY_INSTRUMENTATION: '1',
    });
    // As Playwright's check of webServer.url would. Next.js listens before it has run that file.
    await fetch(app.url);
    expect(await shownTo(`${app.url}/cached/fetch`, 'mocked')).toBe('mocked');
  });

  test('a custom server has the same, and may render a page itself', async ({ launch }) => {
    const app = await launch(['node', 'tests/apps/next/custom-server.cjs'], { FLAVOUR: 'hook', NODE_OPTIONS: HOOK });
    for (const value of ['first', 'second']) {
      expect(await shownTo(`${app.url}/gone`, value)).toBe('404');
      expect(await shownTo(`${app.url}/cached/static`, value)).toBe(value);
    }
  });

  test('within a test, what was cached is used again', async ({ network, request }) => {
    const banner = await network.get(`${CMS}/banner`, { body: 'mocked' });
    for (const [before, cache] of ['fetch', 'unstable', 'directive'].entries()) {
      for (let n = 0; n < 2; n++) expect(await (await request.get(`/cached/${cache}`)).text()).toContain('>mocked<');
      expect(banner.requests).toHaveLength(before + 1);
    }
  });

  test("a request of no test gets the build's page, whatever a test was shown", async () => {
    expect(await shownTo(`${NEXT_HOOKED}/cached/static`, 'mocked')).toBe('mocked');
    expect(await (await fetch(`${NEXT_HOOKED}/cached/static`)).text()).toContain('<h1>from the build</h1>');
  });

  for (const [RENAME, cause] of Object.entries({
    'dist/server/base-server.js handleRequestImpl': 'its server has no handleRequestImpl()',
    'dist/server/lib/incremental-cache/index.js this.cacheHandler': 'its data cache does not read from the handler',
    'dist/lib/batcher.js this.pending': 'its response cache has no table of the renders that are under way',
    'dist @next/cache-handlers-map': "it has no table of handlers for 'use cache'",
  })) {
    test(`a Next.js that has changed fails the test: ${cause}`, async ({ launch }) => {
      const NODE_OPTIONS = `--require ./tests/apps/next/rename.cjs ${HOOK}`;
      const app = await launch(next('start', 'tests/apps/next'), { FLAVOUR: 'hook', NODE_OPTIONS, RENAME });
      expect((await fetch(app.url)).status).toBe(200);
      const network = await createNetwork({ serverMocking: 'hook' });
      await fetch(app.url, { headers: network.serverHeaders() });
      const { error } = await verdictOf(network);
      expect(error).toContain(`routewright cannot give each test its own caches in Next.js ${version}, as ${cause}`);
    });
  }

  test('in next dev the same holds, and across a hot reload', { tag: '@slow' }, async ({ launch }, testInfo) => {
    test.setTimeout(300_000);
    const folder = `${ROOT}/.scratch/next-dev-${testInfo.workerIndex}`;
    rmSync(folder, { recursive: true, force: true });
    mkdirSync(folder, { recursive: true });
    for (const name of ['app/cached', 'app/layout.jsx', 'next.config.js', 'package.json'])
      cpSync(`${ROOT}/tests/apps/next/${name}`, `${folder}/${name}`, { recursive: true });
    const app = await launch(next('dev', folder), {
      FLAVOUR: 'hook',
      NODE_OPTIONS: HOOK,
      NEXT_TELEMETRY_DISABLED: '1',
      ROUTEWRIGHT_UNTAGGED: 'block',
    });
    await expectIsolation(app.url, `${folder}/.next-hook`);

    const page = `${folder}/app/cached/fetch/page.jsx`;
    writeFileSync(page, readFileSync(page, 'utf8').replace(/<h1>\{(.*)\}<\/h1>/, "<h1>{'edited ' + ($1)}</h1>"));
    await expect.poll(() => shownTo(`${app.url}/cached/fetch`, 'after'), { timeout: 120_000 }).toBe('edited after');
    await app.kill();
    rmSync(folder, { recursive: true, force: true });
  });
});

test.describe(() => {
  test.use({ serverMocking: 'hook', baseURL: NEXT_HOOKED, unmatchedRequests: 'fail' });

  test('next/image optimises a mocked remote image', async ({ network, request, page }) => {
    const url = 'https://cdn.example.test/photo.png';
    const image = await network.get(url, { contentType: 'image/png', body: await page.screenshot() });
    const response = await request.get('/_next/image', { params: { url, w: 640, q: 75 } });
    expect([response.status(), response.headers()['content-type']]).toEqual([200, expect.stringMatching(/^image\//)]);
    await expect(image).toHaveBeenRequestedTimes(1);
  });
});
