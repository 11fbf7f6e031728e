import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { createNetwork, hold, sequence, stream } from 'routewright';
import { WebSocketServer } from 'ws';
import { certificate } from '../../support/certificate';
import { API, expect, fetchIn, test } from '../../support/fixtures';
import { run } from '../../support/run-spec';
import { openUnderServiceWorker, site } from '../../support/serve';
import { failureOf, verdictOf } from '../../support/verdict';

test.skip(({ networkDriver }) => networkDriver !== 'proxy', 'These are of the proxy driver alone.');

const JS = { 'content-type': 'text/javascript' };
const FOR_A_YEAR = { 'cache-control': 'max-age=31536000' };

/** A page in a context of its own, under a network whose warnings are returned when it is disposed. */
async function openWith(browser, contextOptions = {}, options = {}) {
  const network = await createNetwork({ networkDriver: 'proxy', ...options });
  const context = await browser.newContext(contextOptions);
  await network.attach(context);
  const warnings = async () => (await verdictOf(network)).warnings;
  return { network, context, page: await context.newPage(), warnings, [Symbol.asyncDispose]: () => context.close() };
}

test.describe('the log holds what was really sent', () => {
  for (const isMocked of [true, false]) {
    test(`a file from disk and a Blob, ${isMocked ? 'mocked' : 'unmocked'}`, async ({
      network,
      page,
      serve,
    }, testInfo) => {
      if (isMocked) await network.route('**/{up,blob}', { status: 201 });
      writeFileSync(testInfo.outputPath('a.txt'), 'secret');
      await page.goto((await serve(site({ '/': '<input type=file>' }))).url);
      await page.setInputFiles('input', testInfo.outputPath('a.txt'));
      const waiting = network.waitForRequest('**/blob').then((request) => request.postDataJSON());
      await page.evaluate(async () => {
        const body = new FormData();
        body.append('file', document.querySelector('input').files[0]);
        await fetch('/up', { method: 'POST', body });
        await fetch('/blob', { method: 'PUT', body: new Blob(['{"a":1}']) });
      });
      expect(await waiting).toEqual({ a: 1 });
      await expect(network).toHaveRequested({ form: { file: { text: 'secret' } } }, { times: 1 });
      await expect(network).not.toHaveRequested({ form: { file: { text: 'other' } } }, { within: 0 });
    });
  }

  test('the cookies of a request that has had no response', async ({ network, page, serve }) => {
    await page.goto(
      (await serve(site({ '/': [200, { 'set-cookie': 'a=1', 'content-type': 'text/html' }], '/poll': () => {} }))).url,
    );
    const [request] = await Promise.all([network.waitForRequest('**/poll'), page.evaluate(() => void fetch('/poll'))]);
    expect(request.headers()).toMatchObject({ cookie: 'a=1', 'accept-encoding': expect.stringContaining('gzip') });
  });

  test("a shared worker's request, which Playwright does not report", async ({ network, page, serve }) => {
    const code = `onconnect = async ({ ports }) => ports[0].postMessage(await (await fetch('/data')).text() + await (await fetch('/real')).text())`;
    await page.goto((await serve(site({ '/': '', '/worker.js': [200, JS, code], '/real': ' and real' }))).url);
    const mock = await network.get('**/data', { body: 'mocked' });
    const responding = network.waitForResponse('**/real');
    const text = await page.evaluate(
      () => new Promise((resolve) => (new SharedWorker('/worker.js').port.onmessage = ({ data }) => resolve(data))),
    );
    expect([text, mock.requests.length]).toEqual(['mocked and real', 1]);
    expect(await (await responding).text()).toBe(' and real');
  });
});

test.describe('workers', () => {
  const START = {
    'a worker': `new Worker('/worker.js')`,
    'a shared worker': `new SharedWorker('/worker.js')`,
    'a service worker': `navigator.serviceWorker.register('/worker.js')`,
  };
  for (const [kind, start] of Object.entries(START)) {
    test(`the WebSocket and the https request of ${kind} meet the mocks`, async ({ network, page, serve }) => {
      const code = `const socket = new WebSocket('wss://live.example.test/feed');
        socket.onmessage = async ({ data }) => socket.send(data + await (await fetch('${API}/name')).text());`;
      await network.get(`${API}/name`, { body: 'Ada' });
      const mock = await network.routeWebSocket('wss://live.example.test/feed', (socket) => socket.send('Hello '));
      await page.goto((await serve(site({ '/': '', '/worker.js': [200, JS, code] }))).url);
      await page.evaluate(`void (window.kept = ${start})`);
      await expect.poll(() => mock.frames.map(({ data }) => data)).toEqual(['Hello ', 'Hello Ada']);
    });
  }

  test(
    'beside a busy service worker, each request is logged once',
    { tag: '@chromium' },
    async ({ network, context, page, serve }) => {
      const real = await openUnderServiceWorker(
        page,
        serve,
        '[fetch(event.request), ((end) => { while (Date.now() < end); })(Date.now() + 200)][0]',
      );
      const [other, otherPage] = [await serve(), await context.newPage()];
      await otherPage.goto(other.url);
      await Promise.all([page, page, otherPage].map((sender) => fetchIn(sender, '/orders', { json: {} })));
      for (const [{ url }, times] of [
        [real, 2],
        [other, 1],
      ])
        await expect(network).toHaveRequested(`${url}/orders`, { times, within: 1200 });
    },
  );

  test('a service worker of a mocked https origin registers', async ({ network, page }) => {
    await network.get('https://app.example.test/', { contentType: 'text/html', body: '' });
    await network.get('https://app.example.test/worker.js', { headers: JS, body: '' });
    await page.goto('https://app.example.test/');
    expect(await page.evaluate(async () => (await navigator.serviceWorker.register('/worker.js')).scope)).toBe(
      'https://app.example.test/',
    );
  });

  test('a socket mock applies to a page that was loaded before it', async ({ network, page }) => {
    await page.goto('/');
    await network.routeWebSocket('ws://live.example.test/', (socket) => socket.close({ code: 4001, reason: 'bye' }));
    const closing = () =>
      new Promise(
        (resolve) => (new WebSocket('ws://live.example.test/').onclose = ({ code, reason }) => resolve([code, reason])),
      );
    expect(await page.evaluate(closing)).toEqual([4001, 'bye']);
  });
});

test.describe("the user's own settings", () => {
  test('a bad certificate fails, for the page, a socket and the request fixture, unless it is ignored', async ({
    browser,
    serve,
  }) => {
    const [app, real] = [await serve(), await serve(undefined, await certificate())];
    new WebSocketServer({ server: real.server }).on('connection', (socket) => socket.send('real'));
    const connect = (url) =>
      new Promise((resolve) =>
        Object.assign(new WebSocket(url), { onmessage: ({ data }) => resolve(data), onerror: () => resolve('error') }),
      );

    await using careful = await openWith(browser);
    await careful.page.goto(app.url);
    expect(await fetchIn(careful.page, real.url)).toHaveProperty('error');
    expect(await careful.page.evaluate(connect, real.url.replace('http', 'ws'))).toBe('error');
    expect(await failureOf(careful.context.request.get(real.url))).toMatch(/self.signed certificate/);
    expect(await failureOf(careful.page.goto(real.url))).not.toBe('passed');
    expect(real.received).toEqual([]);
    expect(careful.network.requests(real.url)[0].failure().errorText).toBe('net::ERR_CERT_AUTHORITY_INVALID');
    expect(await (await careful.context.request.get(real.url, { ignoreHTTPSErrors: true })).text()).toBe('real');
    expect(Object.keys(real.received[0].headers).join()).not.toContain('routewright');
    expect(await failureOf(careful.context.request.get(real.url))).toMatch(/self.signed certificate/);
    expect(await careful.warnings()).toContain("the real server's certificate is not valid");

    await using lenient = await openWith(browser, { ignoreHTTPSErrors: true });
    await lenient.page.goto(app.url);
    expect(await fetchIn(lenient.page, real.url)).toMatchObject({ text: 'real' });
    expect(await lenient.page.evaluate(connect, real.url.replace('http', 'ws'))).toBe('real');
    expect(await lenient.warnings()).toBe('');
  });

  test('their proxy gets what no mock answers, with its credentials, and not what it is bypassed for', async ({
    browser,
    serve,
  }) => {
    const [proxy, direct] = [await serve((_request, response) => response.end('proxied')), await serve()];
    await using own = await openWith(browser, {
      proxy: { server: proxy.url, username: 'ada', password: 'pw', bypass: '127.0.0.1' },
    });
    await own.network.get('http://far.example.test/mocked', { body: 'mocked' });
    await own.page.goto(direct.url);
    const texts = [
      await fetchIn(own.page, 'http://far.example.test/mocked'),
      await fetchIn(own.page, 'http://far.example.test/real'),
    ];
    expect(texts.map(({ text }) => text)).toEqual(['mocked', 'proxied']);
    expect(
      proxy.requests
        .filter(({ url }) => /\.test|127/.test(url))
        .map(({ url, headers }) => [url, headers['proxy-authorization']]),
    ).toEqual([['http://far.example.test/real', `Basic ${btoa('ada:pw')}`]]);
  });

  test(
    'a bypass entry may be an IPv6 address, and its port limits it',
    { tag: '@chromium' },
    async ({ browser, serve }) => {
      const [proxy, first, second] = [
        await serve((_request, response) => response.end('proxied')),
        await serve(),
        await serve(),
      ];
      // 127.0.0.1, in the form of IPv6.
      const host = '::ffff:7f00:1';
      const answersWith = async (bypass) => {
        await using own = await openWith(browser, { proxy: { server: proxy.url, bypass } });
        const textAt = async ({ port }) => (await own.page.goto(`http://[${host}]:${port}/`)).text();
        return [await textAt(first), await textAt(second)];
      };
      expect(await answersWith(`[${host}]:${first.port}`)).toEqual(['real', 'proxied']);
      expect(await answersWith(`[${host}]`)).toEqual(['real', 'real']);
      expect(await answersWith(host)).toEqual(['real', 'real']);
    },
  );

  test(
    'httpCredentials answer a real challenge, and the request counts once',
    { tag: '@chromium' },
    async ({ browser, serve }) => {
      const real = await serve(({ headers }, response) =>
        headers.authorization
          ? response.end(headers.authorization)
          : response.writeHead(401, { 'www-authenticate': 'Basic realm="a"' }).end(),
      );
      await using own = await openWith(browser, { httpCredentials: { username: 'ada', password: 'pw' } });
      const spy = await own.network.route('**/private');
      await own.page.goto(`${real.url}/private`);
      await expect(own.page.locator('body')).toHaveText(`Basic ${btoa('ada:pw')}`);
      expect([spy.requests.length, own.network.requests('**/private').length]).toEqual([1, 1]);
    },
  );

  test('a client certificate is shown to its origin alone', async ({ browser, serve }, testInfo) => {
    const { key, cert } = await certificate();
    writeFileSync(testInfo.outputPath('cert.pem'), cert);
    const tell = (request, response) => response.end(String(Boolean(request.socket.getPeerCertificate().raw)));
    const tls = { ...(await certificate()), requestCert: true, rejectUnauthorized: false };
    const [asking, other] = [await serve(tell, tls), await serve(tell, tls)];
    const clientCertificates = [
      { origin: asking.url, key: Buffer.from(key), certPath: testInfo.outputPath('cert.pem') },
    ];
    await using own = await openWith(browser, { ignoreHTTPSErrors: true, clientCertificates });
    await own.network.get('**/relayed', async (route) => route.fulfill({ response: await route.fetch() }));
    await own.page.goto(asking.url);
    const seen = [
      await fetchIn(own.page, '/'),
      await fetchIn(own.page, '/relayed'),
      await fetchIn(own.page, other.url),
    ];
    expect(seen.map(({ text }) => text)).toEqual(['true', 'true', 'false']);
  });
});

test.describe('requests from the test process', () => {
  test.use({ unmatchedRequests: 'fail', allowRequests: [] });

  test('meet no mock, stay out of the log, and fail with their real cause', async ({
    network,
    page,
    request,
    serve,
  }) => {
    const real = await serve();
    const mock = await network.route('**/*', { body: 'mocked' });
    for (const client of [request, page.request]) expect(await (await client.get(real.url)).text()).toBe('real');
    expect([mock.requests, network.requests()]).toEqual([[], []]);

    await page.route('**/native', async (route) => route.fulfill({ response: await route.fetch() }));
    await page.goto(`${real.url}/native`);
    await expect(page.locator('body')).toHaveText('real');

    const closed = createServer();
    await once(closed.listen(0, '127.0.0.1'), 'listening');
    const url = `http://127.0.0.1:${closed.address().port}/`;
    closed.close();
    expect(await failureOf(page.request.get(url))).toContain('ECONNREFUSED');
  });
});

test.describe('the cache', () => {
  const cached = () =>
    site({
      '/': '<script src="/a.js"></script>',
      '/a.js': [200, { ...JS, ...FOR_A_YEAR }, 'window.from = "real"'],
      '/data': [200, FOR_A_YEAR, 'real'],
    });
  const load = async (page, url) => {
    await page.goto('about:blank');
    await page.goto(url);
    return [await page.evaluate('window.from'), (await fetchIn(page, '/data')).text];
  };

  test('stays on beside mocks, until one is for a cached URL, which then wins', async ({
    playwright,
    browserName,
    serve,
  }) => {
    // Playwright leaves the cache of stock Firefox off once any of its contexts has had a route.
    await using browser = await playwright[browserName].launch();
    const { network, page, context } = await openWith(browser);
    const real = await serve(cached());
    await network.get(`${API}/other`, {});
    for (let n = 0; n < 2; n++) expect(await load(page, real.url)).toEqual(['real', 'real']);
    expect(real.requests.filter(({ url }) => url !== '/')).toHaveLength(2);
    await network.get('**/a.js', { headers: JS, body: 'window.from = "mock"' });
    await network.get('**/data', { body: 'mock' });
    expect(await load(page, real.url)).toEqual(['mock', 'mock']);
    await context.unrouteAll();
    expect(await load(page, real.url)).toEqual(['mock', 'mock']);
    await network.dispose();
  });

  test('does not keep a reply that a mock gave, even once the network is gone', async ({ browser, serve }) => {
    const real = await serve(cached());
    await using own = await openWith(browser);
    await own.network.get('**/a.js', { headers: { ...JS, ...FOR_A_YEAR }, body: 'window.from = "mock"' });
    await own.network.get('**/data', { headers: FOR_A_YEAR, body: 'mock' });
    expect(await load(own.page, real.url)).toEqual(['mock', 'mock']);
    await own.network.dispose();
    expect(await load(own.page, real.url)).toEqual(['real', 'real']);
  });

  test('does not hide a second request from a mock that let the first go', async ({ network, page, serve }) => {
    const real = await serve(cached());
    await network.get('**/data', sequence([(route) => route.fallback(), { body: 'mock' }]));
    expect([await load(page, real.url), await load(page, real.url)]).toEqual([
      ['real', 'real'],
      ['real', 'mock'],
    ]);
  });
});

test('a status that makes the browser try again counts once', async ({ network, send }) => {
  const mock = await network.get('/slow', sequence([{ status: 408 }, { status: 200 }]));
  expect([(await send('/slow')).status, (await send('/slow')).status, mock.requests.length]).toEqual([408, 200, 2]);
});

test('a mock that states a wrong length still gives its whole body', async ({ network, send }) => {
  await network.get('/a', { headers: { 'content-length': '2', 'transfer-encoding': 'chunked' }, body: 'whole' });
  expect((await send('/a')).text).toBe('whole');
});

test.describe("the browser's own requests", { tag: '@chromium' }, () => {
  /** No browser can be told to look for an update, so another process sends the proxy what it would. */
  async function lookForUpdate({ page }, app, third) {
    const { port } = await (await page.goto(app.url)).serverAddr();
    const headers = { 'sec-fetch-site': 'none', 'sec-fetch-mode': 'no-cors' };
    const update = JSON.stringify({ host: '127.0.0.1', port, path: `${third.url}/update`, headers });
    const code = `http.get(${update}, (reply) => reply.pipe(process.stdout)).on('error', () => console.log('stopped'))`;
    return (await run([process.execPath, '-e', code])).output.trim();
  }

  test('fail no strict test, and do not leave', async ({ browser, serve }) => {
    const [app, third] = [await serve(site({ '/': '' })), await serve()];
    await using own = await openWith(browser, {}, { unmatchedRequests: 'fail', allowRequests: [`${app.url}/`] });
    expect(await lookForUpdate(own, app, third)).toBe('stopped');
    expect([third.received, own.network.requests('**/update')]).toEqual([[], []]);
    expect(await failureOf(own.network.dispose())).toBe('passed');
  });

  test('count for no mock of every URL, but meet one that singles them out', async ({ browser, serve }) => {
    const [app, third] = [await serve(site({ '/': '' })), await serve()];
    await using own = await openWith(browser);
    const everything = await own.network.route('**');
    expect(await lookForUpdate(own, app, third)).toBe('stopped');
    for (const requests of [everything.requests, own.network.requests()])
      expect(requests.map((request) => request.url())).toEqual([`${app.url}/`]);

    await own.network.get('**/update', { body: 'mocked' });
    expect([await lookForUpdate(own, app, third), third.received]).toEqual(['mocked', []]);
  });
});

test("a page's request with no referrer is not taken for the browser's own", async ({ browser, serve }) => {
  const [app, third] = [await serve(site({ '/': '' })), await serve()];
  await using own = await openWith(browser, {}, { unmatchedRequests: 'fail', allowRequests: [`${app.url}/`] });
  await own.page.goto(app.url);
  expect(
    await fetchIn(own.page, `${third.url}/mine`, { referrerPolicy: 'no-referrer', mode: 'no-cors' }),
  ).toHaveProperty('error');
  expect(await failureOf(own.network.dispose())).toMatch(/^No mock answered GET \S+\/mine/);
  expect(third.received).toEqual([]);
});

test('warns when held requests leave no connection for the next', { tag: '@chromium' }, async ({ browser, serve }) => {
  const app = await serve();
  await using own = await openWith(browser);
  const [held, streamed] = [await own.network.get('**/held*', hold()), await own.network.get('**/live*', stream())];
  await own.page.goto(app.url);
  await own.page.evaluate(() => [1, 2, 3].forEach((n) => [fetch(`/held${n}`), fetch(`/live${n}`)]));
  await expect(held).toHaveBeenRequested({ times: 3 });
  await expect(streamed).toHaveBeenRequested({ times: 3 });
  await own.page.evaluate(() => fetch('/next', { signal: AbortSignal.timeout(2000) }).catch(() => {}));
  expect(await own.warnings()).toMatch(
    /GET \S+\/next \(sent by the browser\) is stuck in the browser: mocks are holding or streaming 6 requests/,
  );
});

test.describe("falls back to 'route', and warns,", { tag: '@chromium' }, () => {
  async function warningsOf(browser) {
    await using own = await openWith(browser);
    await own.network.get(`${API}/`, { body: 'mocked' });
    await own.page.goto(`${API}/`);
    await expect(own.page.locator('body')).toHaveText('mocked');
    return await own.warnings();
  }

  test('for a persistent context', async ({ playwright }) => {
    expect(await warningsOf({ newContext: () => playwright.chromium.launchPersistentContext('') })).toMatch(
      /falls back to 'route': it is persistent/,
    );
  });

  test('for a browser that was connected to', async ({ playwright, launchOptions }) => {
    await using server = await playwright.chromium.launchServer({ ...launchOptions, host: '127.0.0.1' });
    await using browser = await playwright.chromium.connect(server.wsEndpoint());
    expect(await warningsOf(browser)).toContain('may be remote');
  });

  for (const flag of ['--host-resolver-rules=MAP * ~NOTFOUND', '--proxy-server=127.0.0.1:9']) {
    test(`for a browser with ${flag}`, async ({ playwright }) => {
      await using browser = await playwright.chromium.launch({ args: [flag] });
      expect(await warningsOf(browser)).toContain(flag.split('=')[0]);
    });
  }
});

test(
  "the proxy follows the browser's host rules, and no flag takes it out of the way",
  { tag: '@chromium' },
  async ({ playwright, serve }) => {
    const [app, other] = [await serve(({ headers }, response) => response.end(headers.host)), await serve()];
    const [port, otherPort] = [app, other].map(({ url }) => new URL(url).port);
    const rules = `MAP *.example.test:81 127.0.0.1:${otherPort}, map A*.example.test 127.0.0.1:${port}, MAP * ~NOTFOUND, EXCLUDE localhost`;
    const args = [`--host-resolver-rules=${rules}`, '--no-proxy-server', '--proxy-bypass-list=*'];
    await using browser = await playwright.chromium.launch({ args });
    await using own = await openWith(browser);
    await own.network.get('http://app.example.test/mocked', { body: 'mocked' });
    const textAt = async (url) => (await own.page.goto(url)).text();
    expect([
      await textAt('http://app.example.test/'),
      await textAt('http://app.example.test/mocked'),
      await textAt('http://app.example.test:81/'),
      await textAt(`http://localhost:${port}/`),
    ]).toEqual(['app.example.test', 'mocked', 'real', `localhost:${port}`]);
    expect(await failureOf(own.page.goto(app.url))).not.toBe('passed');
    expect(own.network.requests(`${app.url}/`)[0].failure().errorText).toBe('net::ERR_NAME_NOT_RESOLVED');
    expect(await (await own.context.request.get(other.url)).text()).toBe('real');
    expect(await own.warnings()).toBe('');
  },
);

test(
  'an upload that falls silent still meets the mock that asks about its body',
  { tag: '@chromium' },
  async ({ network, page }) => {
    await network.route(`${API}/**`, { body: 'other' });
    await network.post({ url: `${API}/up`, json: { id: 1 } }, { body: 'matched' });
    await page.goto(API);
    const answer = await page.evaluate(async () => {
      const parts = async function* () {
        yield '{"id"';
        await new Promise((resolve) => setTimeout(resolve, 1500));
        yield ':1}';
      };
      const source = parts();
      const pull = (stream) => source.next().then(({ done, value }) => (done ? stream.close() : stream.enqueue(value)));
      const body = new ReadableStream({ pull }).pipeThrough(new TextEncoderStream());
      return (await fetch('/up', { method: 'POST', body, duplex: 'half' })).text();
    });
    expect(answer).toBe('matched');
  },
);
