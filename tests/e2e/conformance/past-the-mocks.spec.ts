import { readFileSync, writeFileSync } from 'node:fs';
import { defineEndpoint } from 'routewright';
import { z } from 'zod';
import { bundle } from '../../support/bundle';
import { API, expect, fetchIn } from '../../support/fixtures';
import { openUnderServiceWorker, site } from '../../support/serve';
import { verdictOf, withOwnNetwork as test } from '../../support/verdict';

const JS = { 'content-type': 'text/javascript' };

test.describe("behind MSW's worker", { tag: '@chromium' }, () => {
  async function openWithMsw(page, serve, script) {
    const app = bundle(`import { http, HttpResponse } from 'msw';
      import { setupWorker } from 'msw/browser';
      self.started = setupWorker(
        http.get('/answered', () => HttpResponse.text('msw')),
        http.get('/failed', () => HttpResponse.error()),
      ).start({ quiet: true, onUnhandledRequest: 'bypass', serviceWorker: { url: '${script}' } }).then(() => {});`);
    const worker = readFileSync(require.resolve('msw/mockServiceWorker.js'));
    const table = { '/': '<script src="/app.js"></script>', '/app.js': [200, JS, app] };
    await page.goto((await serve(site({ ...table, [script]: [200, JS, worker] }))).url);
    await page.evaluate('started');
  }

  for (const [path, script] of [
    ['/answered', '/mockServiceWorker.js'],
    ['/answered', '/renamed.js'],
    ['/failed', '/mockServiceWorker.js'],
  ]) {
    test(`a mock for ${path}, which ${script} takes, fails the test`, async ({ own, page, serve }) => {
      await own.get(`**${path}`, { body: 'mocked' });
      await openWithMsw(page, serve, script);
      await fetchIn(page, path);
      await expect(own).toHaveRequested(`**${path}`);
      expect((await verdictOf(own)).error).toMatch(/but never got it: it is answered by MSW's service worker/);
    });
  }

  test('a mock gets what that lets by, and a watcher sees the rest', async ({ own, page, serve }) => {
    await own.get('**/other', { body: 'mocked' });
    const watcher = await own.get('**/answered');
    await openWithMsw(page, serve, '/mockServiceWorker.js');
    expect([(await fetchIn(page, '/answered')).text, (await fetchIn(page, '/other')).text]).toEqual(['msw', 'mocked']);
    await expect(watcher).toHaveBeenRequested();
    expect(await verdictOf(own)).toEqual({ error: '', warnings: '' });
  });

  test("an app's own worker may answer from its cache", async ({ own, page, serve }) => {
    await own.get('**/cached', { body: 'mocked' });
    await openUnderServiceWorker(page, serve, "new Response('cached')");
    expect((await fetchIn(page, '/cached')).text).toBe('cached');
    expect(await verdictOf(own)).toEqual({ error: '', warnings: '' });
  });
});

test.describe('a WebSocket that its mock cannot reach fails the test', () => {
  const connect = (url) =>
    `new Promise((resolve) => Object.assign(new WebSocket('${url}'), { onclose: () => resolve('closed'), onmessage: ({ data }) => resolve(data) }))`;
  const WAYS = {
    "a worker's": async (page, url, register) => {
      await register();
      await page.goto(url.replace('ws', 'http'));
      return page.evaluate(
        `new Promise((resolve) => (new Worker(URL.createObjectURL(new Blob([\`${connect(url)}.then(postMessage)\`]))).onmessage = ({ data }) => resolve(data)))`,
      );
    },
    'that of a page which took hold of the class before the mock came': async (page, url, register) => {
      await page.goto(url.replace('ws', 'http'));
      await page.evaluate('void (self.Original = WebSocket)');
      await register();
      return page.evaluate(connect(url).replace('WebSocket', 'Original'));
    },
  };

  for (const [title, open] of Object.entries(WAYS)) {
    test(title, { tag: '@chromium' }, async ({ own, page, serve, networkDriver }) => {
      const url = `ws://127.0.0.1:${(await serve()).port}/live`;
      const heard = await open(page, url, () => own.routeWebSocket(url, (socket) => socket.send('mocked')));
      expect([heard, (await verdictOf(own)).error]).toEqual(
        networkDriver === 'proxy'
          ? ['mocked', '']
          : ['closed', expect.stringContaining(`matches WebSocket ${url}, but never got it`)],
      );
    });
  }
});

test(
  'a mocked service worker stays, or the test fails when the real one replaces it',
  { tag: '@chromium' },
  async ({ own, page, serve, networkDriver }) => {
    const script = (name) => `skipWaiting(); onmessage = ({ source }) => source.postMessage('${name}');`;
    await own.get('**/sw.js', { headers: JS, body: script('mocked') });
    await page.goto((await serve(site({ '/': '', '/sw.js': [200, JS, script('real')] }))).url);
    const name = await page.evaluate(async () => {
      await navigator.serviceWorker.register('/sw.js');
      const { installing, waiting, active } = await (await navigator.serviceWorker.ready).update();
      (installing ?? waiting ?? active).postMessage('');
      return new Promise((resolve) => (navigator.serviceWorker.onmessage = ({ data }) => resolve(data)));
    });
    expect([name, (await verdictOf(own)).error]).toEqual(
      networkDriver === 'proxy'
        ? ['mocked', '']
        : ['real', expect.stringContaining('has replaced it with the real one')],
    );
  },
);

test(
  'a JSON payload that cannot be seen does not pass its checks',
  { tag: ['@browser-withholds', '@chromium'] },
  async ({ own, page }, testInfo) => {
    await own.openapi(`${__dirname}/../documents/pets.yaml`);
    await own.route(defineEndpoint({ method: 'POST', url: `${API}/v1/pets`, request: z.object({}) }), {
      status: 201,
      json: { id: 1, name: 'Rex' },
    });
    writeFileSync(testInfo.outputPath('pet.json'), '{}');
    await page.goto('/');
    await page.setContent('<input type=file>');
    await page.setInputFiles('input', testInfo.outputPath('pet.json'));
    await page.evaluate((url) => {
      const xhr = new XMLHttpRequest();
      xhr.open('POST', url);
      xhr.send(document.querySelector('input').files[0]);
      return new Promise((resolve) => (xhr.onloadend = () => resolve(0)));
    }, `${API}/v1/pets`);
    const { error } = await verdictOf(own);
    expect(error).toMatch(/The endpoint at \S+ cannot check POST/);
    expect(error).toMatch(/breaks POST \/pets[^]*cannot be checked, as it was withheld/);
  },
);
