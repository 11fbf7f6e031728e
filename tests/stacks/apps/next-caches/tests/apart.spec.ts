import { readdirSync, readFileSync } from 'node:fs';
import { createNetwork, hold } from 'routewright';
import { APP_PATHS, expect, isDev, MARK, PAGES_PATHS, test, TITLE, titleIn, usesCache } from './fixtures';

const PATHS = [...APP_PATHS, ...PAGES_PATHS, '/api/unstable', '/middleware', ...(usesCache ? [] : ['/isr'])];

test.describe.configure({ mode: 'default' });

for (const [turn, width] of Object.entries({ first: 10, second: 20 })) {
  for (const path of PATHS) {
    test(`the ${turn} test at ${path} gets its own data`, async ({ cms, shown }) => {
      expect(await shown(path)).toBe(cms.title);
    });
  }

  test(`the ${turn} test gets its own image, and once`, async ({ network, page, request }) => {
    const url = 'https://cdn.example.test/photo.png';
    const body = await page.screenshot({ clip: { x: 0, y: 0, width, height: 10 } });
    const photo = await network.get(url, { contentType: 'image/png', body });
    for (const state of ['MISS', 'HIT']) {
      const response = await request.get('/_next/image', { params: { url, w: 640, q: 75 } });
      const widthInPng = (await response.body()).readUInt32BE(16);
      expect([widthInPng, response.headers()['x-nextjs-cache']]).toEqual([width, state]);
    }
    await expect(photo).toHaveBeenRequestedTimes(1);
  });

  test(`the ${turn} test lists its own pages in next dev`, async ({ network, shown, appServer }) => {
    test.skip(!isDev || usesCache || !appServer);
    await network.get('https://cms.example.test/slug', { body: turn });
    expect(await shown(`/slugs/${turn}`)).toBe(turn);
  });
}

test('next dev caches data within a test', async ({ cms, request, shown }) => {
  test.skip(!isDev);
  for (const path of ['/fetch', '/unstable', ...(usesCache ? ['/directive'] : [])]) {
    const { title } = cms;
    expect(await shown(path)).toBe(title);
    cms.edit();
    expect(await shown(path)).toBe(title);
    await request.post('/revalidate', { data: {} });
    await expect.poll(() => shown(path)).toBe(cms.title);
  }
});

test('next dev caches for a page too, though its mocks turn the browser cache off', async ({ cms, page }) => {
  test.skip(!isDev);
  for (const path of ['/fetch', '/unstable', ...(usesCache ? ['/directive'] : [])]) {
    const { title } = cms;
    await page.goto(path);
    await expect(page.getByRole('heading')).toHaveText(title);
    cms.edit();
    await page.reload();
    expect(await page.getByRole('heading').textContent()).toBe(title);
    await page.request.post('/revalidate', { data: {} });
  }
});

test('a partly prerendered page streams', async ({ cms, network, page }) => {
  test.skip(!usesCache);
  const stock = hold({ body: '5 left' });
  await network.get('https://cms.example.test/stock', stock);
  await page.goto('/partly?stock=1', { waitUntil: 'commit' });
  await expect(page.getByRole('heading')).toHaveText(cms.title);
  await expect(page.getByText('Counting')).toBeVisible();
  stock.release();
  await expect(page.getByRole('status')).toHaveText('5 left');
});

for (const path of PATHS) {
  test(`a test at ${path} does not wait for another's render`, async ({ baseURL, cms, serverMocking, shown }) => {
    test.skip(!serverMocking);
    await using other = await createNetwork({ serverMocking });
    const held = hold({ body: `${MARK}-held` });
    const mock = await other.get(TITLE, held);
    const waiting = fetch(baseURL + path, { headers: other.serverHeaders() }).then((response) => response.text());
    await expect(mock).toHaveBeenRequested();
    expect(await shown(path)).toBe(cms.title);
    held.release();
    expect(titleIn(await waiting)).toBe(`${MARK}-held`);
  });
}

test("one test's revalidation leaves another's entries", async ({ baseURL, cms, serverMocking, shown }) => {
  test.skip(!serverMocking);
  const { title } = cms;
  for (const path of APP_PATHS) await shown(path);
  cms.edit();
  await using other = await createNetwork({ serverMocking });
  await fetch(`${baseURL}/revalidate`, { method: 'POST', body: '{}', headers: other.serverHeaders() });
  for (const path of isDev ? ['/fetch'] : APP_PATHS) expect(await shown(path), path).toBe(title);
});

test('no mock has reached a build folder', () => {
  const files = readdirSync('.next', { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map(({ parentPath, name }) => `${parentPath}/${name}`)
    .filter((file) => !/-plain\/|node_modules|cache\/(turbopack|webpack)|\/(chunks|static)\//.test(file));
  expect(files.filter((file) => /cache\/(images|fetch-cache)/.test(file))).toEqual([]);
  expect(files.filter((file) => readFileSync(file).includes(MARK))).toEqual([]);
});
