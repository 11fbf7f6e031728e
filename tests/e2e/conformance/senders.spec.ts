import { createNetwork, hold } from 'routewright';
import { expect, fetchIn, test } from '../../support/fixtures';
import { SHARED_WORKER, site, startSharedWorker } from '../../support/serve';
import { failureOf, verdictOf } from '../../support/verdict';

const PAGES = { '/': '<iframe src="/frame"></iframe>', '/frame': '', '/data': 'real', ...SHARED_WORKER };

/** The answers that each of these frames gets to the same 45 requests, sent three at a time. */
function answersOf(frames) {
  const ask = async () => {
    const texts = new Set();
    for (let round = 0; round < 15; round++) {
      const replies = await Promise.all([1, 2, 3].map(() => fetch('/who', { cache: 'no-store' })));
      for (const reply of replies) texts.add(await reply.text());
    }
    return [...texts];
  };
  return Promise.all(frames.map((frame) => frame.evaluate(ask)));
}

async function openTwins(network, context, url) {
  const pages = [await context.newPage(), await context.newPage()];
  for (const [index, page] of pages.entries()) {
    await network.get('**/who', { body: `page ${index}` }, { page });
    await page.goto(url);
  }
  return pages;
}

test.describe('twins', () => {
  test('from two pages get their own mocks', { tag: '@chromium' }, async ({ network, context, serve }) => {
    const real = await serve(site(PAGES));
    const pages = await openTwins(network, context, real.url);
    expect(await answersOf(pages)).toEqual([['page 0'], ['page 1']]);
  });

  test('from two frames are told apart by a handler', async ({ network, page, serve }) => {
    await network.get('**/who', (route, request) => route.fulfill({ body: new URL(request.frame().url()).pathname }));
    await page.goto((await serve(site(PAGES))).url);
    expect(await answersOf(page.frames())).toEqual([['/'], ['/frame']]);
  });

  test('from two pages at one URL are told apart by a handler, or fail the test', async ({
    context,
    serve,
    networkDriver,
  }) => {
    const real = await serve(site(PAGES));
    const network = await createNetwork({ networkDriver });
    await network.attach(context);
    const pages = [await context.newPage(), await context.newPage()];
    const nameOf = (request) => `page ${pages.indexOf(request.frame().page())}`;
    const gate = hold((route, request) => route.fulfill({ body: nameOf(request) }));
    const mock = await network.get('**/who', gate);
    for (const page of pages) await page.goto(real.url);
    const texts = Promise.all(pages.map((page) => fetchIn(page, '/who', { cache: 'no-store' })));
    await expect(mock).toHaveBeenRequested({ times: 2 });
    await gate.release();
    const answers = (await texts).map(({ text }) => text);
    const { error } = await verdictOf(network);
    if (networkDriver === 'route') expect([answers, error]).toEqual([['page 0', 'page 1'], '']);
    else expect(error).toContain('the proxy could not tell them apart');
  });

  test('by fetch and by XHR are told apart by resourceType', async ({ network, page, serve }) => {
    for (const resourceType of ['fetch', 'xhr'])
      await network.get({ url: '**/who', resourceType }, { body: resourceType });
    await page.goto((await serve(site(PAGES))).url);
    const texts = await page.evaluate(async () => {
      const byXhr = () =>
        new Promise((resolve) => {
          const xhr = Object.assign(new XMLHttpRequest(), { onloadend: () => resolve(xhr.responseText) });
          xhr.open('GET', '/who');
          xhr.send();
        });
      const all = new Set();
      for (let round = 0; round < 20; round++)
        all.add(String(await Promise.all([byXhr(), fetch('/who').then((reply) => reply.text())])));
      return [...all];
    });
    expect(texts).toEqual(['xhr,fetch']);
  });

  test(
    "in a remote browser get their own mocks, and another context's get none",
    { tag: '@chromium' },
    async ({ playwright, launchOptions, serve, networkDriver }) => {
      await using server = await playwright.chromium.launchServer({ ...launchOptions, host: '127.0.0.1' });
      await using browser = await playwright.chromium.connect(server.wsEndpoint());
      const real = await serve(site({ ...PAGES, '/who': 'real' }));
      const network = await createNetwork({ networkDriver });
      const [context, stranger] = [await browser.newContext(), await browser.newPage()];
      await network.attach(context);
      const pages = await openTwins(network, context, real.url);
      await stranger.goto(real.url);
      const inner = [...pages, stranger].map((page) => page.frames()[1]);
      expect(await answersOf(inner)).toEqual([['page 0'], ['page 1'], ['real']]);
      expect(network.requests('**/who')).toHaveLength(90);
      expect(real.requests.flatMap(({ rawHeaders }) => rawHeaders).join()).not.toContain('routewright');
      expect((await verdictOf(network)).error).toBe('');
    },
  );
});

test("a synchronous XHR of a frame meets its own context's mocks and no other's", async ({
  network,
  page,
  browser,
  serve,
  networkDriver,
}) => {
  const real = await serve(site(PAGES));
  await network.get('**/data', { body: 'mocked' });
  await using theirs = await createNetwork({ networkDriver });
  await theirs.get('**/other', {});
  await using other = await browser.newContext();
  await theirs.attach(other);
  const texts = [];
  for (const sender of [page, await other.newPage()]) {
    await sender.goto(real.url);
    texts.push(
      await sender.frames()[1].evaluate(() => {
        const xhr = new XMLHttpRequest();
        xhr.open('GET', '/data?sync', false);
        xhr.send();
        return xhr.responseText;
      }),
    );
  }
  expect(texts).toEqual(['mocked', 'real']);
});

test("a page's own answer to a 401 meets the mocks again", async ({ network, page, serve }) => {
  const real = await serve(site({ '/': '', '/me': [401] }));
  const mock = await network.get({ url: '**/me', headers: { authorization: /Basic/ } }, { body: 'in' });
  await page.goto(real.url);
  const statuses = await page.evaluate(async () => {
    const all = new Set();
    for (let round = 0; round < 20; round++) {
      all.add(
        `${(await fetch('/me')).status} ${(await fetch('/me', { headers: { authorization: 'Basic YTpi' } })).status}`,
      );
    }
    return [...all];
  });
  expect([statuses, mock.requests.length]).toEqual([['401 200'], 20]);
  expect(real.requests.filter(({ headers }) => headers.authorization)).toEqual([]);
});

test("a page's own retry after a 408 gets the mock's next answer", async ({ network, page, serve }) => {
  let count = 0;
  await network.post('**/save', (route) => route.fulfill({ status: count++ % 2 ? 200 : 408 }));
  await page.goto((await serve(site(PAGES))).url);
  const statuses = await page.evaluate(async () => {
    const all = [];
    while (all.length < 20) all.push((await fetch('/save', { method: 'POST', body: 'x' })).status);
    return all;
  });
  expect(statuses).toEqual(Array.from({ length: 20 }, (_, index) => (index % 2 ? 200 : 408)));
});

test.describe('a shared worker', { tag: '@chromium' }, () => {
  test('is in the log as soon as it has its answer, though no mock wants its request', async ({
    network,
    page,
    serve,
  }) => {
    await network.get('**/other', { json: {} });
    await page.goto((await serve(site(PAGES))).url);
    const send = await startSharedWorker(page);
    await expect(network).not.toHaveRequested('**/data', { within: 0 });
    expect(await send('/data')).toBe('real');
    expect(network.requests('**/data')).toHaveLength(1);
  });

  test('meets its mocks, or fails the test, however it starts', async ({ browser, serve, networkDriver }) => {
    const real = await serve(site(PAGES));
    for (const [fromBlob, isEarly] of [
      [false, true],
      [true, true],
      [true, false],
    ]) {
      const network = await createNetwork({ networkDriver });
      await using context = await browser.newContext();
      await network.attach(context);
      const page = await context.newPage();
      if (!isEarly) await network.get('**/other', { json: {} });
      await page.goto(real.url);
      const send = await startSharedWorker(page, { fromBlob });
      expect(await send('/data')).toBe('real');
      const absent = await failureOf(expect(network).not.toHaveRequested('**/data', { within: 0 }));
      expect(absent).toMatch(/Received: 1 request|The requests of the shared worker/);

      await network.get('**/data', { body: 'mocked' });
      const text = await send('/data');
      const { error } = await verdictOf(network);
      const isOutOfReach = isEarly && networkDriver === 'route';
      expect([text, error]).toEqual(
        isOutOfReach ? ['real', expect.stringContaining("never got it: it is a shared worker's")] : ['mocked', ''],
      );
    }
  });

  test('of another network leaves nothing unknown', async ({ network, page, browser, serve, networkDriver }) => {
    const real = await serve(site(PAGES));
    await page.goto(real.url);
    await using theirs = await createNetwork({ networkDriver });
    await using other = await browser.newContext();
    await theirs.attach(other);
    const stranger = await other.newPage();
    await stranger.goto(real.url);
    expect(await (await startSharedWorker(stranger))('/data')).toBe('real');
    await expect(network).not.toHaveRequested('**/data');
  });

  test('gets a mock ahead of what it has cached', async ({ network, page, serve }) => {
    const cacheable = [200, { 'cache-control': 'max-age=60' }, 'real'];
    await network.get('**/other', { json: {} });
    await page.goto((await serve(site({ ...PAGES, '/data': cacheable }))).url);
    const send = await startSharedWorker(page);
    const texts = [await send('/data')];
    await network.get('**/data', { headers: cacheable[1], body: 'mocked' }, { times: 1 });
    texts.push(await send('/data'), await send('/data'));
    expect(texts).toEqual(['real', 'mocked', 'real']);
  });
});
