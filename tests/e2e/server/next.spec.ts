import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { http, HttpResponse } from 'msw';
import { createNetwork, sse } from 'routewright';
import { HOOK, NEXT_HOOKED, NEXT_TESTMODE, ROOT, UPSTREAM } from '../../support/apps';
import { expect, fetchOnServer, test } from '../../support/fixtures';
import { run } from '../../support/run-spec';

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
const token = (content) => ({ data: { choices: [{ delta: { content } }] } });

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
      await network.post(CHAT, sse([token('Hel'), token('lo'), '[DONE]']));
      await page.goto('/chat');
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
  await network.post(CHAT, sse());
  await fetch(`${NEXT_TESTMODE}/api/chat`, { method: 'POST', headers: network.serverHeaders() });
  await expect(network.dispose()).rejects.toThrow(/cannot carry a live stream.*Use serverMocking: 'hook'/);
});

test.describe('under the hook', () => {
  test.use({ serverMocking: 'hook', baseURL: NEXT_HOOKED });

  test('a live token stream reaches the page token by token', async ({ network, page }) => {
    const completion = sse();
    const chat = await network.post(CHAT, completion);
    await page.goto('/chat');
    let shown = '';
    for (const content of ['Good', ' morning', '!']) {
      completion.send(token(content));
      await expect(page.getByRole('status')).toHaveText((shown += content));
    }
    await expect(chat).toHaveBeenRequestedWith({ json: { stream: true, messages: [{ content: 'Greet me' }] } });
  });

  /** What a page shows to a test of its own that mocks the banner with this value. */
  async function shownTo(url, value) {
    await using network = await createNetwork({ serverMocking: 'hook' });
    await network.get(`${CMS}/banner`, { body: value });
    const html = await (await fetch(url, { headers: network.serverHeaders() })).text();
    return /<h1[^>]*>(.*?)<\/h1>/.exec(html)?.[1] ?? html;
  }

  async function expectIsolation(origin, distDir) {
    for (const cache of ['fetch', 'unstable', 'isr', 'directive']) {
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
      ROUTEWRIGHT_NEXT_DRAFT_MODE: 'tests/apps/next/.next-hook',
    });
    // As Playwright's check of webServer.url would. Next.js listens before it has run that file.
    await fetch(app.url);
    expect(await shownTo(`${app.url}/cached/fetch`, 'mocked')).toBe('mocked');
  });

  test('without the opt-in the test is warned that the caches are shared', async ({ launch }) => {
    const app = await launch(next('start', 'tests/apps/next'), { FLAVOUR: 'hook', NODE_OPTIONS: HOOK });
    // In a process of its own, as each warns only once.
    const script = `const network = await (await import('routewright')).createNetwork({ serverMocking: 'hook' });
      await fetch('${app.url}', { headers: network.serverHeaders() });
      await network.dispose();`;
    const { output } = await run([process.execPath, '--input-type=module', '--eval', script]);
    expect(output).toContain('Start the app with ROUTEWRIGHT_NEXT_DRAFT_MODE=1');
  });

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
      ROUTEWRIGHT_NEXT_DRAFT_MODE: `${folder}/.next-hook`,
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
    // The optimiser keeps what it has made.
    const url = `https://cdn.example.test/${crypto.randomUUID()}.png`;
    const image = await network.get(url, { contentType: 'image/png', body: await page.screenshot() });
    const response = await request.get('/_next/image', { params: { url, w: 640, q: 75 } });
    expect([response.status(), response.headers()['content-type']]).toEqual([200, expect.stringMatching(/^image\//)]);
    await expect(image).toHaveBeenRequestedTimes(1);
  });
});
