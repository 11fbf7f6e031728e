import { expect, test } from '../../support/fixtures';
import { site } from '../../support/serve';

const CACHEABLE = { 'content-type': 'text/javascript', 'cache-control': 'max-age=3600' };
const script = (value) => `document.title = '${value}'`;

async function cachingSite(serve) {
  return serve(
    site({
      '/': '<script src="/app.js"></script>',
      '/app.js': [200, CACHEABLE, script('real')],
      '/data': [200, CACHEABLE, 'real'],
    }),
  );
}

async function load(page, url) {
  await page.goto(`${url}/?${Math.random()}`);
  return [await page.title(), await page.evaluate(async () => (await fetch('/data')).text())];
}

test('a mock wins over a cached response, and does not outlive itself in the cache', async ({
  network,
  page,
  serve,
}) => {
  const real = await cachingSite(serve);
  expect(await load(page, real.url)).toEqual(['real', 'real']);
  await network.get('**/app.js', { headers: CACHEABLE, body: script('mocked') }, { times: 1 });
  const data = await network.get('**/data', { headers: CACHEABLE, body: 'mocked' });
  expect(await load(page, real.url)).toEqual(['mocked', 'mocked']);
  await data.dispose();
  expect(await load(page, real.url)).toEqual(['real', 'real']);
});

test('with no mocks the cache stays on, so no route is installed', async ({ page, serve, network, browserName }) => {
  test.skip(browserName === 'firefox', "There, any earlier test's route has turned off the whole browser's cache.");
  const real = await cachingSite(serve);
  await load(page, real.url);
  await load(page, real.url);
  expect(real.requests.filter(({ url }) => url === '/app.js')).toHaveLength(1);
  expect(network.requests('**/data')).toHaveLength(2);
});

test.describe('with the default driver', { tag: '@chromium' }, () => {
  test.use({ networkDriver: 'route', serverMocking: 'proxy-header', appOrigins: ['127.0.0.1'] });

  test('server mocking by itself leaves the cache on', async ({ page, serve }) => {
    const real = await cachingSite(serve);
    await load(page, real.url);
    await load(page, real.url);
    const tagged = real.requests.filter(({ headers }) => headers['x-playwright-proxy']);
    expect(tagged.map(({ url }) => url.split('?')[0])).toEqual(['/', '/app.js', '/data', '/']);
  });
});

test('hundreds of mocks each get their request', async ({ network, page }) => {
  const paths = Array.from({ length: 120 }, (_, n) => (n < 60 ? `/api/items/${n}` : `/v${n}/é ${n}`));
  await page.goto('/');
  for (const [count, path] of paths.entries()) {
    await network.get(path, { body: path });
    if (count % 10 === 0) expect(await page.evaluate(async (url) => (await fetch(url)).text(), path)).toBe(path);
  }
  expect(await page.evaluate((all) => Promise.all(all.map(async (url) => (await fetch(url)).text())), paths)).toEqual(
    paths,
  );
});

test(
  'a mock wins over a response with no cache headers, on Back and for force-cache',
  { tag: '@chromium' },
  async ({ network, page, serve }) => {
    const shows = `<script>fetch('/data').then(async (reply) => (document.title = await reply.text()))</script>`;
    const real = await serve(site({ '/': shows, '/data': 'real', '/forced': 'real', '/next': '' }));
    const forced = () => page.evaluate(async () => (await fetch('/forced', { cache: 'force-cache' })).text());
    await page.goto(real.url);
    await expect(page).toHaveTitle('real');
    expect(await forced()).toBe('real');
    await page.goto(`${real.url}/next`);
    await network.get('**/{data,forced}', { body: 'mocked' });
    await page.goBack();
    await expect(page).toHaveTitle('mocked');
    expect(await forced()).toBe('mocked');
  },
);

test('a mock that lets a cacheable response through is asked again', async ({ network, page, serve }) => {
  const real = await cachingSite(serve);
  let isOn = false;
  await network.get('**/{app.js,data}', (route) =>
    isOn ? route.fulfill({ body: script('mocked') }) : route.fallback(),
  );
  expect(await load(page, real.url)).toEqual(['real', 'real']);
  isOn = true;
  expect(await load(page, real.url)).toEqual(['mocked', script('mocked')]);
});

test('a cacheable document loads beside a mock that watches it', async ({ network, page, serve }) => {
  const real = await serve(site({ '/': [200, { ...CACHEABLE, 'content-type': 'text/html' }, 'real'], '/next': '' }));
  const spy = await network.route(`${real.url}/`);
  for (const path of ['/', '/next', '/']) await page.goto(real.url + path);
  expect(spy.requests).toHaveLength(2);
});
