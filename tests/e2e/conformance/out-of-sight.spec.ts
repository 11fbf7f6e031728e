import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { createNetwork, hold, sse } from 'routewright';
import { expect, fetchIn, test } from '../../support/fixtures';
import { openUnderServiceWorker, SHARED_WORKER, site, startSharedWorker } from '../../support/serve';
import { failureOf, verdictOf } from '../../support/verdict';

// Senders that Playwright reports late or never. The real server's record is the judge.

const JS = { 'content-type': 'text/javascript' };
const pathsOf = (real, start) => real.requests.map(({ url }) => url).filter((url) => url.startsWith(start));

async function openOwn(browser, networkDriver, options = {}) {
  const network = await createNetwork({ networkDriver, ...options });
  const context = await browser.newContext();
  await network.attach(context);
  return { network, context, page: await context.newPage(), [Symbol.asyncDispose]: () => context.close() };
}

test.describe('an upper bound waits for', () => {
  test('a page that is busy', async ({ network, page, serve }) => {
    const real = await serve();
    await page.goto(real.url);
    const arrived = once(real.server, 'request');
    const busy = page.evaluate(() => {
      void fetch('/x');
      for (const end = Date.now() + 1500; Date.now() < end;);
    });
    await arrived;
    expect(await failureOf(expect(network).not.toHaveRequested('**/x'))).toContain('Received: 1');
    await busy;
  });

  test('what was sent while this process stalled', async ({ network, page, serve }) => {
    await page.goto((await serve()).url);
    await page.evaluate(() => fetch('/x').then(() => void setTimeout(() => fetch('/x'), 50)));
    execFileSync(process.execPath, ['-e', 'setTimeout(() => {}, 1000)']);
    expect(await failureOf(expect(network).toHaveRequested('**/x', { times: 1 }))).toContain('Received: 2');
  });

  test(
    'no busy worker, and no page whose synchronous XHR a mock holds',
    { tag: '@chromium' },
    async ({ network, page, serve }) => {
      const held = hold({});
      const mock = await network.get('**/x', held);
      await page.goto((await serve()).url);
      await page.evaluate(() => void new Worker(URL.createObjectURL(new Blob(['for (;;);']))));
      const sending = page.evaluate(() => {
        const xhr = new XMLHttpRequest();
        xhr.open('GET', '/x', false);
        xhr.send();
      });
      await expect(mock).toHaveBeenRequestedTimes(1);
      await held.release();
      await sending;
    },
  );

  test('no open dialog, and no frame that has yet to load', async ({ network, page, serve }) => {
    await page.goto(
      (await serve(site({ '/': '<p style="height:90000px"></p><iframe loading=lazy src=/far></iframe>' }))).url,
    );
    await expect(network).not.toHaveRequested('**/delete');
    const opened = page.waitForEvent('dialog');
    const asked = page.evaluate(() => confirm('Sure?') && fetch('/delete').then(() => {}));
    const dialog = await opened;
    await expect(network).not.toHaveRequested('**/delete');
    await dialog.accept();
    await asked;
    await expect(network).toHaveRequested('**/delete', { times: 1 });
  });
});

test(
  'a service worker that is older than the first mock meets it',
  { tag: '@chromium' },
  async ({ network, playwright, serve }) => {
    // A browser that has intercepted nothing so far has yet to tell of its workers.
    await using browser = await playwright.chromium.launch();
    const page = await browser.newPage();
    const real = await openUnderServiceWorker(page, serve, 'fetch(event.request)');
    await network.post('**/x/post', { body: 'mocked' });
    await network.get('**/x/stream', sse(['mocked']));
    await network.get('**/x/moved', { status: 302, headers: { location: '/x/target' } });
    await network.get('**/x/target', { body: 'mocked' });
    for (const [path, spec] of [['/x/post', { method: 'POST' }], ['/x/stream'], ['/x/moved']])
      expect((await fetchIn(page, path, spec)).text).toContain('mocked');
    expect(pathsOf(real, '/x')).toEqual([]);
  },
);

test('a request that is among the routes during unrouteAll() still meets its mock', async ({
  network,
  context,
  page,
  serve,
}) => {
  const real = await serve();
  await network.get('**/x', { body: 'mocked' });
  await context.route('**/x', async (route) => {
    await context.unrouteAll();
    await route.fallback();
  });
  await page.goto(real.url);
  expect([(await fetchIn(page, '/x')).text, pathsOf(real, '/x')]).toEqual(['mocked', []]);
});

test("a busy page's XHR meets the mock for its type", async ({ network, page, serve }) => {
  await network.route({ url: '**/x', resourceType: 'xhr' }, { body: 'mocked' });
  await page.goto((await serve()).url);
  const answer = await page.evaluate(() => {
    const xhr = new XMLHttpRequest();
    xhr.open('GET', '/x');
    xhr.send();
    for (const end = Date.now() + 2300; Date.now() < end;);
    return new Promise((resolve) => (xhr.onloadend = () => resolve(xhr.responseText)));
  });
  expect(answer).toBe('mocked');
});

test.describe('a shared worker', { tag: '@chromium' }, () => {
  const FOR_LONG = { 'cache-control': 'max-age=600' };
  const PAGES = { '/': '', '/x': [200, FOR_LONG, 'real'], ...SHARED_WORKER };

  test('has no request let past a mock for a type that it may have', async ({ browser, networkDriver, serve }) => {
    const real = await serve(site(PAGES));
    await using own = await openOwn(browser, networkDriver);
    await own.network.route({ url: '**/x', resourceType: 'xhr' }, {});
    await own.network.route({ resourceType: 'image' }, {});
    await own.page.goto(real.url);
    const send = await startSharedWorker(own.page);
    expect([await send('/x'), await send('/'), pathsOf(real, '/x')]).toEqual(['failed', '', []]);
    expect(await failureOf(expect(own.network).not.toHaveRequested({ resourceType: 'xhr' }))).toContain('unknown type');
    expect((await verdictOf(own.network)).error).toContain('was stopped, being of unknown type');
  });

  test('that starts later gets a mock, and not what the cache had', async ({ network, page, serve }) => {
    await network.get('**/other', {});
    await page.goto((await serve(site(PAGES))).url);
    expect((await fetchIn(page, '/x')).text).toBe('real');
    await network.get('**/x', { body: 'mocked' });
    expect(await (await startSharedWorker(page))('/x')).toBe('mocked');
  });

  test('has its stream finish in the log', async ({ network, page, serve }) => {
    await network.get('**/x', sse(['a']));
    await page.goto((await serve(site(PAGES))).url);
    const text = await (await startSharedWorker(page))('/x');
    expect(await (await network.requests('**/x')[0].response()).text()).toBe(text);
  });

  test("does not take a leaving page's beacon from that page's mock", async ({ network, page, serve }) => {
    const real = await serve(site(PAGES));
    const mock = await network.post('**/x', {}, { page });
    await page.goto(real.url);
    await startSharedWorker(page);
    await page.evaluate(() => void (onpagehide = () => navigator.sendBeacon('/x', 'bye')));
    await page.goto(real.url.replace('127.0.0.1', 'localhost'));
    await expect(mock).toHaveBeenRequested();
    expect(pathsOf(real, '/x')).toEqual([]);
  });
});

test('a later mock beats an asset that the page has loaded', { tag: '@chromium' }, async ({ network, page, serve }) => {
  await network.get('**/other', {});
  await page.goto(
    (await serve(site({ '/': '', '/a.js': [200, { ...JS, 'cache-control': 'max-age=600' }, 'v = 1'] }))).url,
  );
  const load = () => page.addScriptTag({ url: '/a.js' }).then(() => page.evaluate('v'));
  for (const version of [1, 2, 3]) {
    expect(await load()).toBe(version);
    await network.get('**/a.js', { headers: JS, body: `v = ${version + 1}` });
  }
});

test('a download is in the log once', { tag: '@chromium' }, async ({ network, page, serve }) => {
  await page.goto((await serve(site({ '/': '<a download href=/x>get</a>', '/x': [200, {}, 'file'] }))).url);
  for (const times of [1, 2]) {
    await Promise.all([page.waitForEvent('download'), page.click('a')]);
    await expect(network).toHaveRequested('**/x', { times });
  }
});

test.describe('what only a proxy can hold is mocked there, and elsewhere fails the test', { tag: '@chromium' }, () => {
  const PRELOADING = `skipWaiting();
    onactivate = (event) => event.waitUntil(registration.navigationPreload.enable().then(() => clients.claim()));
    onfetch = (event) => event.respondWith(event.preloadResponse);`;
  const WAYS = {
    'a prefetch by speculation rules': (page) =>
      page.addScriptTag({ type: 'speculationrules', content: '{"prefetch":[{"urls":["/x"]}]}' }),
    async 'navigation preload'(page) {
      await page.evaluate(() => {
        void navigator.serviceWorker.register('/sw.js');
        return new Promise((resolve) => (navigator.serviceWorker.oncontrollerchange = () => resolve(0)));
      });
      await page.goto(new URL('/x', page.url()).href);
    },
  };
  for (const [name, send] of Object.entries(WAYS)) {
    for (const reason of ['a mock', 'strict mode']) {
      test(`${name}, for ${reason}`, async ({ browser, networkDriver, serve }) => {
        const real = await serve(site({ '/': '', '/x': '', '/sw.js': [200, JS, PRELOADING] }));
        const strict = { unmatchedRequests: 'fail', allowRequests: [`${real.url}/{,sw.js}`] };
        await using own = await openOwn(browser, networkDriver, reason === 'a mock' ? {} : strict);
        const mock = await own.network.get('**/x', reason === 'a mock' ? { contentType: 'text/html' } : undefined);
        await own.page.goto(real.url);
        await Promise.all([own.network.waitForRequest('**/x'), send(own.page).catch(() => {})]);
        await own.network.requests('**/x')[0].response();
        expect(await failureOf(expect(mock).not.toHaveBeenRequested())).not.toBe('passed');
        const { error } = await verdictOf(own.network);
        if (networkDriver === 'route') expect(error).toContain(name);
        else expect([error !== '', pathsOf(real, '/x')]).toEqual([reason === 'strict mode', []]);
      });
    }
  }

  test('even if the worker is busy as the test ends', async ({ browser, networkDriver, serve }) => {
    test.skip(networkDriver !== 'route', 'The proxy asks no worker.');
    const busy = `${PRELOADING}
      onfetch = (event) => event.respondWith(event.preloadResponse.then(() => {
        setTimeout(() => { for (const end = Date.now() + 3000; Date.now() < end; ); });
        return new Response('');
      }));`;
    const real = await serve(site({ '/': '', '/x': '', '/sw.js': [200, JS, busy] }));
    await using own = await openOwn(browser, networkDriver);
    await own.network.get('**/x', { contentType: 'text/html' });
    await own.page.goto(real.url);
    await WAYS['navigation preload'](own.page);
    expect((await verdictOf(own.network)).error).toContain('navigation preload');
  });
});

test.describe('strict mode sends no request that the browser alone would not', { tag: '@chromium' }, () => {
  test.use({
    unmatchedRequests: 'fail',
    allowRequests: [/127\.0\.0\.1/],
    httpCredentials: { username: 'u', password: 'p' },
  });

  test('whatever its preflight lacks', async ({ page, serve }) => {
    const [app, real] = [await serve(), await serve()];
    const sent = [];
    real.server.removeAllListeners('request').on('request', ({ url, method, headers, socket }, response) => {
      if (method !== 'OPTIONS') sent.push(url);
      else if (url === '/reset') return socket.destroy();
      const isChallenged = method === 'OPTIONS' && url === '/login' && !headers.authorization;
      const cors = { 'access-control-allow-origin': app.url, 'access-control-allow-methods': 'DELETE' };
      return response.writeHead(isChallenged ? 401 : 200, { ...cors, 'www-authenticate': 'Basic realm=a' }).end();
    });
    await page.goto(app.url);
    await page.evaluate(async (origin) => {
      for (const [path, init] of [
        ['/cache', { headers: { 'cache-control': 'no-cache' } }],
        ['/match', { method: 'POST', body: 'a', headers: { 'if-match': '"1"' } }],
        ['/reset', { method: 'DELETE' }],
        ['/login', { method: 'DELETE' }],
        ['/allowed', { method: 'DELETE' }],
        ['/reload', { cache: 'reload' }],
        ['/no-cache', { cache: 'no-cache' }],
      ])
        await fetch(origin + path, init).catch(() => {});
    }, real.url);
    expect(sent).toEqual(['/allowed', '/reload', '/no-cache']);
  });
});
