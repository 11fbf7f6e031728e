import { gzipSync } from 'node:zlib';
import { hold } from 'routewright';
import { API, expect, fetchIn, forBothSides, test } from '../../support/fixtures';
import { site } from '../../support/serve';
import { failureOf } from '../../support/verdict';

const JSON_TYPE = { 'content-type': 'application/json' };
const BROKEN = { response: { status: '5xx' } } as const;

function needsLeftRequestsToEnd() {
  test.skip(/^1\.6[234]\./.test(test.info().config.version), 'Playwright never ends a request that its page has left.');
}
const AT_ONCE = { timeout: 100, within: 0 };

forBothSides((test) => {
  test('a response is matched by its status, headers and JSON, mocked or real', async ({ network, send, serve }) => {
    const headers = { ...JSON_TYPE, 'content-encoding': 'gzip', 'set-cookie': 'sid=1' };
    const real = await serve(site({ '/real': [503, headers, gzipSync('{"error":{"code":7}}')] }));
    const mock = await network.get(`${API}/mocked`, { status: 201, json: { id: 1 } });
    await network.get(`${API}/aborted`, { abort: 'failed' });
    await send(`${API}/mocked`);
    await send(`${API}/aborted`);
    await expect(network).not.toHaveRequested(BROKEN, { within: 0 });

    const waiting = network.waitForResponse({ response: { status: 503, json: { error: { code: 7 } } } });
    await send(`${real.url}/real`);
    expect((await waiting).url()).toBe(`${real.url}/real`);
    await expect(network).toHaveRequested({ url: '**/real', response: { headers: { 'Set-Cookie': /^sid=/ } } });
    await expect(network).toHaveRequested(BROKEN, { times: 1, within: 0 });
    await expect(mock).toHaveBeenRequestedWith({ response: { status: expect.any(Number), json: { id: 1 } } });
    expect(network.requests(BROKEN).map((request) => request.url())).toEqual([`${real.url}/real`]);
    const wrong = expect(mock).toHaveBeenRequestedWith({ response: { status: '4xx', json: { id: 2 } } }, AT_ONCE);
    expect(await failureOf(wrong)).toContain(
      'response.status differs: expected "4xx", received 201\n  response.json.id differs: expected 2, received 1',
    );
  });

  test('a response that is still to come is waited for, and never taken for absent', async ({ network, send }) => {
    const gate = hold({ status: 500 });
    const slow = await network.get(`${API}/slow`, gate);
    const sent = send(`${API}/slow`);
    await slow.waitForRequest();
    expect(network.requests(BROKEN)).toEqual([]);
    const undecided = [
      expect(network).not.toHaveRequested(BROKEN, AT_ONCE),
      expect(network).toHaveRequested(BROKEN, { ...AT_ONCE, times: 0 }),
      expect(network).not.toHaveRequested(BROKEN, { ...AT_ONCE, times: 1 }),
      expect(slow).not.toHaveBeenRequestedWith(BROKEN, AT_ONCE),
    ];
    for (const message of await Promise.all(undecided.map(failureOf)))
      expect(message).toMatch(/\/slow .*\n {2}response cannot be checked: it was still to come/);
    await expect(network).not.toHaveRequested({ ...BROKEN, where: (one) => !one.url().endsWith('/slow') }, AT_ONCE);

    const absent = failureOf(expect(network).not.toHaveRequested(BROKEN, { within: 0 }));
    await gate.release();
    await sent;
    expect(await absent).toContain('Received: 1 request');
  });

  test('a body that broke off decides nothing', async ({ network, send, serve }) => {
    const real = await serve((_request, response) =>
      response.writeHead(200, JSON_TYPE).write('{"id":7}', () => response.socket.end()),
    );
    const watcher = await network.get(`${real.url}/cut`);
    await send(`${real.url}/cut`);
    const absent = expect(watcher).not.toHaveBeenRequestedWith({ response: { json: { id: 8 } } }, { within: 0 });
    expect(await failureOf(absent)).toContain('response.json cannot be checked: the body was not kept');
    await expect((await watcher.lastRequest.response()).json()).rejects.toThrow();
  });

  test("a wait's function may be written for Playwright or for a URL", async ({ network, send }) => {
    await network.route(`${API}/*`, (route, request) => route.fulfill({ json: { method: request.method() } }));
    const waits = [
      network.waitForResponse((response) => response.status() === 200 && response.request().method() === 'PUT'),
      network.waitForResponse(async (response) => (await response.json()).method === 'PUT'),
      network.waitForResponse((url) => url.pathname === '/second' && url instanceof URL),
      network.waitForRequest((request) => request.url().startsWith(API) && request.method() === 'PUT'),
      network.waitForRequest(({ pathname }) => pathname === '/second'),
    ];
    await send(`${API}/first`);
    await send(`${API}/second`, { method: 'PUT' });
    for (const found of await Promise.all(waits)) expect(found.url()).toBe(`${API}/second`);
    expect(() => network.requests((response) => response.status() === 200)).toThrow('{ response: { status: 200 } }');
  });
});

test.describe('a watched response can be read', () => {
  const revalidating = (request, response) =>
    request.headers['if-none-match']
      ? response.writeHead(304).end()
      : response.writeHead(200, { ...JSON_TYPE, etag: '"a"', 'cache-control': 'no-cache' }).end('{"id":7}');
  const app = site({ '/': '', '/home': 'Home', '/api': revalidating, '/a.js': [200, {}, '7'] });

  for (const [title, script] of Object.entries({
    'after its page has read it and moved on': "fetch('/api', { method: 'POST' }).then((r) => r.json())",
    'if its page moved on without reading it': "fetch('/api', { method: 'PUT', body: 'a' })",
    'if the server said 304': "fetch('/api').then((r) => r.json()).then(() => fetch('/api')).then((r) => r.json())",
    'after a synchronous XHR':
      "{ const x = new XMLHttpRequest(); x.open('GET', '/api', false); x.send(); } Promise.resolve()",
  })) {
    test(title, async ({ network, page, serve }) => {
      if (title.includes('without reading')) needsLeftRequestsToEnd();
      await page.goto((await serve(app)).url);
      const watcher = await network.route('**/api');
      // To register this, routewright opens and ends a DevTools session, which makes Chromium stop keeping bodies.
      await network.get('**/*.png', { status: 404 });
      await page.evaluate(`${script}.then(() => void (location.href = '/home')), 0`);
      await page.waitForURL('**/home');
      expect(await (await watcher.lastRequest.response()).json()).toEqual({ id: 7 });
      await expect(watcher).toHaveBeenRequestedWith({ response: { json: { id: 7 } } });
    });
  }

  test('if it is a document or a script, with no second request', async ({ network, page, serve }) => {
    const real = await serve(app);
    const watchers = [await network.get('**/home'), await network.get('**/a.js', (route) => route.continue())];
    await page.goto(`${real.url}/home`);
    await page.addScriptTag({ url: '/a.js' });
    await page.goto(real.url);
    const texts = watchers.map(async ({ lastRequest }) => (await lastRequest.response()).text());
    expect(await Promise.all(texts)).toEqual(['Home', '7']);
    expect(real.requests.map(({ url }) => url)).toEqual(['/home', '/a.js', '/']);
  });

  test('if only a wait watched it', async ({ network, page, serve }) => {
    const real = await serve(app);
    const waiting = network.waitForResponse('**/api');
    await page.goto(real.url);
    await fetchIn(page, '/api');
    await page.goto(`${real.url}/home`);
    expect(await (await waiting).json()).toEqual({ id: 7 });
  });
});

test('a body that its page left half-way is not taken for whole', async ({ network, page, serve }) => {
  needsLeftRequestsToEnd();
  const half = (_request, response) => response.writeHead(200, JSON_TYPE).write('12');
  const real = await serve(site({ '/': '', '/home': '', '/api': half }));
  const watcher = await network.get('**/api');
  await page.goto(real.url);
  await page.evaluate(async () => void (await (await fetch('/api')).body.getReader().read()));
  await page.goto(`${real.url}/home`);
  await expect((await watcher.lastRequest.response()).json()).rejects.toThrow();
});

test('a body that went with its page is not taken for absent', async ({ network, page, serve }) => {
  const real = await serve(site({ '/': '', '/api': [200, JSON_TYPE, '{"id":7}'] }));
  await page.goto(real.url);
  await fetchIn(page, '/api');
  await page.close();
  const match = { url: '**/api', response: { json: { id: 7 } } };
  expect(await failureOf(expect(network).not.toHaveRequested(match))).toContain('Watch its URL before it is sent');
  expect(() => network.requests(match)).toThrow('response.json cannot be checked');
});

test('a 5xx that the browser keeps from its page is never taken for no response', async ({
  network,
  page,
  send,
  serve,
}) => {
  const real = await serve();
  real.server
    .removeAllListeners('request')
    .on('request', (_request, response) => response.writeHead(502, JSON_TYPE).end('{}'));
  await network.get(`${API}/mocked`, { status: 503, cors: false });
  for (const url of [`${API}/mocked`, `${real.url}/gateway`]) expect(await send(url)).toHaveProperty('error');
  await page.evaluate(
    (src) => new Promise((done) => Object.assign(new Image(), { src, onerror: () => done(0) })),
    `${real.url}/a.png`,
  );
  const failureAt = (url) => failureOf(expect(network).not.toHaveRequested({ url, ...BROKEN }, AT_ONCE));
  expect(await failureAt('**/mocked')).toContain('/mocked (sent by the browser): 503 from the mock at');
  for (const url of ['**/gateway', '**/a.png']) expect(await failureAt(url)).toMatch(/\): 50\d|kept from the page/);
});

test('a wait whose function accepts nothing lists the latest requests with their statuses', async ({
  network,
  send,
}) => {
  await network.get('/broken', { status: 500 });
  await send('/broken');
  await send('/');
  const waiting = network.waitForResponse((response) => response.url().endsWith('/broken') && response.ok(), {
    timeout: 1,
  });
  expect(await failureOf(waiting)).toMatch(/\/broken \(sent by the browser\): 500/);
});
