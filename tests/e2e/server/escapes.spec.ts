import { mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { createNetwork, stream } from 'routewright';
import { WebSocketServer } from 'ws';
import { outcomeOf } from '../../support/direct';
import { API, expect } from '../../support/fixtures';
import { startGrpc } from '../../support/grpc.cjs';
import { strictFor, test } from '../../support/scripted-app';
import { site } from '../../support/serve';

/** Has a worker thread fetch `url`, asking it over a Unix socket. */
async function throughSocket(require, { url, socketPath, client }) {
  const { Worker } = require('node:worker_threads');
  globalThis.worker ??= require('node:events').once(
    new Worker('./tests/apps/socket-worker.cjs', { workerData: socketPath }),
    'message',
  );
  await globalThis.worker;
  const { text } = require('node:stream/consumers');
  const path = `/${url}`;
  const { Agent, Client, request } = require('undici');
  if (client === 'Agent')
    return (
      await request(`http://localhost${path}`, { dispatcher: new Agent({ connect: { socketPath } }) })
    ).body.text();
  if (client === 'Client')
    return (await new Client('http://localhost', { socketPath }).request({ method: 'GET', path })).body.text();
  const headers = client === 'array' ? ['host', 'localhost'] : {};
  return text(await new Promise((resolve) => require('node:http').get({ socketPath, path, headers }, resolve)));
}

test('identity follows a request over a Unix socket to another thread', async ({ scripted }) => {
  const app = await scripted(throughSocket);
  const socketPath = `${mkdtempSync(`${tmpdir()}/routewright-`)}/app.sock`;
  for (const client of ['node:http', 'array', 'Agent', 'Client']) {
    // A bare Client does not show where it connects until it does, so strict mode takes it for localhost.
    const { network, call, verdict } = await strictFor(
      app,
      client === 'Client' ? { allowRequests: ['http://localhost/**'] } : {},
    );
    await network.get(`${API}/a`, { body: client });
    expect([await call({ url: `${API}/a`, socketPath, client }), await verdict()]).toEqual([
      { value: client },
      'passed',
    ]);
  }
});

for (const client of ['ws', 'undici']) {
  test(`a WebSocket that the server opens with ${client} is stopped, or allowed and logged`, async ({
    scripted,
    serve,
  }) => {
    const real = await serve();
    let connections = 0;
    real.server.on('connection', () => connections++);
    new WebSocketServer({ server: real.server }).on('connection', (socket) =>
      socket.on('message', (data) => socket.close(1000, `echo ${data}`)),
    );
    const app = await scripted(
      (require, input) =>
        new Promise((resolve) => {
          const socket = new (require(input.client).WebSocket)(input.url);
          socket.addEventListener('open', () => socket.send('hi'));
          socket.addEventListener('error', () => resolve('refused'));
          socket.addEventListener('close', ({ reason }) => resolve(reason));
        }),
    );
    const url = `ws://127.0.0.1:${real.port}/live`;

    const strict = await strictFor(app);
    expect([await strict.call({ client, url }), connections]).toEqual([{ value: 'refused' }, 0]);
    expect(await strict.verdict()).toContain(`GET ${url} (sent by the server) is a WebSocket of the server`);

    const allowing = await strictFor(app, { allowRequests: [`${real.url}/live`] });
    await allowing.network.route('**', { status: 500 });
    expect(await allowing.call({ client, url })).toEqual({ value: 'echo hi' });
    expect((await allowing.network.requests({ url, resourceType: 'websocket' })[0].response()).status()).toBe(101);
    expect(await allowing.verdict()).toBe('passed');
  });
}

test('a gRPC call on a shared channel is allowed with its trailers, or stopped', async ({ scripted }) => {
  using real = await startGrpc();
  const app = await scripted((require, { address, text }) => require('../support/grpc.cjs').callGrpc(address, text));
  const address = `127.0.0.1:${real.port}`;
  const allowing = await strictFor(app, { allowRequests: ['**/shop.Shop/*'] });
  expect(await allowing.call({ address, text: 'first' })).toEqual({ value: ['echo first', '3'] });
  const [logged] = allowing.network.requests({ method: 'POST', headers: { 'content-type': /grpc/ } });
  expect(await (await logged.response()).text()).toContain('echo first');
  expect(await outcomeOf(expect(allowing.network).not.toHaveRequested({ body: /first/ }, { within: 0 }))).toContain(
    'the hook only logs',
  );

  const strict = await strictFor(app);
  expect(await strict.call({ address, text: 'second' })).toHaveProperty('error');
  expect([await allowing.verdict(), await strict.verdict()]).toEqual([
    'passed',
    expect.stringContaining('is an HTTP/2 request'),
  ]);
  expect(real.calls).toEqual(['first']);
});

test('a request with a createConnection and no agent is mocked, or sent on its own connection', async ({
  network,
  scripted,
  serve,
}) => {
  const real = await serve();
  const app = await scripted(async (require, { url, port }) => {
    const createConnection = () => require('node:net').connect(port, '127.0.0.1');
    return require('node:stream/consumers').text(
      await new Promise((resolve) => require('node:http').get(url, { createConnection }, resolve)),
    );
  });
  await network.get('**/mocked', { body: 'mocked' });
  await network.get('**/watched');
  const values = [];
  for (const path of ['mocked', 'watched', 'other'])
    values.push((await app({ url: `http://api.example.test/${path}`, port: real.port })).value);
  expect(values).toEqual(['mocked', 'real', 'real']);
});

for (const how of ['request', 'Agent', 'Pool', 'Client']) {
  test(`the hops that undici 6 follows by its ${how} meet the mocks and strict mode`, async ({ scripted, serve }) => {
    const real = await serve(site({ '/real': [302, { location: '/mocked' }], '/out': [302, { location: '/missed' }] }));
    const app = await scripted(async (require, { origin, path, kind }) => {
      const undici = require('undici6');
      const redirects = { maxRedirections: 3 };
      const dispatcher = {
        request: undici.getGlobalDispatcher(),
        Agent: new undici.Agent(redirects),
        Pool: new undici.Pool(origin),
        Client: new undici.Client(origin),
      }[kind];
      return (
        await dispatcher.request({ origin, path, method: 'GET', ...(kind !== 'Agent' && redirects) })
      ).body.text();
    });
    const { network, call, verdict } = await strictFor(app, { allowRequests: ['**/{real,out}'] });
    await network.get('**/mocked', { status: 307, headers: { location: '/end' } });
    await network.get('**/end', { body: 'end' });
    expect(await call({ origin: real.url, path: '/real', kind: how })).toEqual({ value: 'end' });
    expect(await call({ origin: real.url, path: '/out', kind: how })).toMatchObject({ code: 'EPERM' });
    expect([await verdict(), real.requests.map(({ url }) => url)]).toEqual([
      expect.stringContaining('/missed'),
      ['/real', '/out'],
    ]);
  });
}

test("undici's timeouts fire on a slow mock", async ({ network, scripted }) => {
  const app = await scripted(async (require, { url, agent, options }) => {
    const { Agent, request } = require('undici');
    return (await request(url, { dispatcher: new Agent(agent), ...options })).body.text();
  });
  await network.get('**/hang', { hang: true });
  await network.get('**/open', stream());
  await network.get('**/steady', stream([...'abcdefgh'], { interval: 100 }));
  expect(await app({ url: `${API}/hang`, agent: { headersTimeout: 50 } })).toMatchObject({
    code: 'UND_ERR_HEADERS_TIMEOUT',
  });
  expect(await app({ url: `${API}/open`, options: { bodyTimeout: 50 } })).toMatchObject({
    code: 'UND_ERR_BODY_TIMEOUT',
  });
  expect(await app({ url: `${API}/steady`, agent: { headersTimeout: 600, bodyTimeout: 600 } })).toEqual({
    value: 'abcdefgh',
  });
});

for (const [work, start] of Object.entries({
  'a fetch with no catch': (_require, { url }) => url && void setInterval(() => fetch(url), 10),
  'a node:http request with no listener': (require, { url }) =>
    url && void setInterval(() => require('node:http').get(url, (response) => response.resume()), 10),
  'an error that is wrapped without its cause': (_require, { url }) =>
    url && void setInterval(() => fetch(url).catch(() => Promise.reject(new Error('refresh failed'))), 10),
})) {
  test(`${work} in a timer that outlives its test does not take the server down`, async ({ scripted, serve }) => {
    const app = await scripted(start);
    const first = await createNetwork({ serverMocking: 'hook' });
    await app({ url: (await serve()).url }, first.serverHeaders());
    await first.dispose();
    await expect.poll(app.output).toContain('is kept running');
    expect(await app({})).toEqual({});
  });
}

test("the app's own unhandled error still takes it down", async ({ scripted }) => {
  const app = await scripted(() => void setTimeout(() => Promise.reject(new Error('its own bug'))));
  await app({});
  await expect.poll(app.output).toMatch(/its own bug[^]*Node.js v/);
});

test.describe('the check for a missing hook', () => {
  const forward = (_require, { url }) => url && fetch(url).then((response) => response.text());
  const pages = () =>
    site({
      '/': '<h1>App</h1>',
      '/vite': '<script type="module" src="/@vite/client"></script>',
      '/@vite/client': [200, { 'content-type': 'text/javascript' }],
    });

  async function verdictOf(browser, options, act) {
    const network = await createNetwork({ serverMocking: 'hook', ...options });
    const page = await browser.newPage();
    await network.attach(page.context());
    await act(page, network);
    const verdict = await outcomeOf(network.dispose());
    await page.close();
    return verdict;
  }
  const post = (page, url, input = {}) =>
    page.evaluate(
      ([to, body]) => fetch(to, { method: 'POST', body, mode: 'no-cors' }).then(() => {}),
      [url, JSON.stringify(input)],
    );

  test('lets an unhooked front end be, unless a mock went unused and no hook was reached', async ({
    browser,
    serve,
    scripted,
  }) => {
    const [front, api] = [await serve(pages()), await scripted(forward)];
    const both = { appOrigins: [front.url, api.url] };
    expect(await verdictOf(browser, both, (page) => page.goto(front.url))).toBe('passed');
    expect(await verdictOf(browser, { baseURL: front.url }, (page) => page.goto(`${front.url}/vite`))).toBe('passed');
    const mocking = (andCall) => async (page, network) => {
      await network.get(`${API}/a`, {});
      await page.goto(front.url);
      if (andCall) await post(page, api.url);
    };
    expect(await verdictOf(browser, both, mocking(true))).toBe('passed');
    expect(await verdictOf(browser, both, mocking(false))).toContain(`the app at ${front.url} answered without it`);
  });

  test('reports an unhooked API, whether the page or a hooked server calls it', async ({
    browser,
    serve,
    scripted,
  }) => {
    const [api, front] = [await serve(), await scripted(forward)];
    for (const act of [(page) => post(page, api.url), (page) => post(page, front.url, { url: api.url })]) {
      const verdict = await verdictOf(browser, { appOrigins: [front.url, api.url] }, async (page) => {
        await page.goto(front.url);
        await act(page);
      });
      expect(verdict).toMatch(new RegExp(`the app at ${api.url} answered without it[^]*bun --preload`));
    }
  });

  test('names appOrigins when the server calls another port on loopback', async ({ serve, scripted }) => {
    const api = await serve();
    const { call, verdict } = await strictFor(await scripted(forward));
    await call({ url: api.url });
    expect(await verdict()).toContain(`If ${api.url} is part of your app, add it to the appOrigins option`);
  });
});

test('ROUTEWRIGHT_UNTAGGED_ALLOW takes a default port', async ({ scripted, serve }) => {
  const app = await scripted(
    (require, { url, port }) =>
      new Promise((resolve, reject) => {
        const createConnection = () => require('node:net').connect(port, '127.0.0.1');
        require('node:http')
          .get(url, { createConnection }, (response) => resolve(response.resume().statusCode))
          .on('error', reject);
      }),
    { ROUTEWRIGHT_UNTAGGED: 'block', ROUTEWRIGHT_UNTAGGED_ALLOW: 'allowed.test:80' },
  );
  const { port } = await serve();
  expect(await app({ url: 'http://allowed.test/', port }, {})).toEqual({ value: 200 });
  expect(await app({ url: 'http://allowed.test:81/', port }, {})).toMatchObject({ code: 'ERR_ROUTEWRIGHT_BLOCKED' });
});
