import { once } from 'node:events';
import { createNetwork, hold, stream } from 'routewright';
import { generate } from 'selfsigned';
import { API, expect, fetchOnServer } from '../../support/fixtures';
import { test } from '../../support/scripted-app';
import { site } from '../../support/serve';

const fetchText = async (_require, { url }) => (await fetch(url)).text();

for (const [how, env] of Object.entries({
  '--require': { NODE_OPTIONS: '--require routewright/register' },
  "an import in the app's entry": { NODE_OPTIONS: '', IMPORT_HOOK_LATE: '1' },
  'both a preload and an import': { IMPORT_HOOK_LATE: '1' },
})) {
  test(`loads by ${how}`, async ({ network, scripted }) => {
    const mock = await network.get(`${API}/a`, { body: 'mocked' });
    const app = await scripted(fetchText, env);
    expect([await app({ url: `${API}/a` }), mock.requests.length]).toEqual([{ value: 'mocked' }, 1]);
  });
}

test("keeps identity in the request's event callbacks, and not on its kept-alive socket", async ({
  network,
  request,
  serve,
  baseURL,
}) => {
  const real = await serve();
  await network.get(real.url, { body: 'mocked' });
  expect((await fetchOnServer(request, real.url, {}, '/probe-in-callback')).text).toBe('mocked');
  const ask = async (headers) =>
    (
      await (
        await fetch(`${baseURL}/probe-in-callback`, {
          method: 'POST',
          headers,
          body: JSON.stringify({ url: real.url }),
        })
      ).json()
    ).text;
  expect([await ask(network.serverHeaders()), await ask({}), await ask(network.serverHeaders())]).toEqual([
    'mocked',
    'real',
    'mocked',
  ]);
});

test('catches a later setGlobalDispatcher, a Pool, a query option and a FormData body', async ({
  network,
  scripted,
}) => {
  const mock = await network.route(`${API}/*`, { body: 'mocked' });
  const app = await scripted(async (require, { origin }) => {
    const undici = require('undici');
    undici.setGlobalDispatcher(new undici.Agent());
    const form = new undici.FormData();
    form.append('a', '1');
    const pooled = await new undici.Pool(origin).request({
      path: '/pool',
      method: 'POST',
      query: { q: 2 },
      body: form,
    });
    return [await (await fetch(`${origin}/global`)).text(), await pooled.body.text()];
  });
  expect(await app({ origin: API })).toEqual({ value: ['mocked', 'mocked'] });
  await expect(mock).toHaveBeenRequestedWith({ url: `${API}/pool?q=2`, form: { a: 1 } });
});

test('hides its header from the app, which may forward its headers', async ({ scripted }) => {
  const app = await scripted((_require, _input, request) =>
    JSON.stringify([request.headers, request.rawHeaders, request.headersDistinct]),
  );
  expect((await app()).value).toMatch(/^(?!.*playwright).*content-length/);
});

for (const [path, answer] of Object.entries({
  'with no mock': undefined,
  'after a mock falls back': (route) => route.fallback(),
})) {
  test.describe(`sends for real ${path}`, () => {
    test.beforeEach(({ network }) => answer && network.route('**/upload', answer));

    test('Expect: 100-continue, accepted or refused', async ({ scripted, serve, network }) => {
      const real = await serve();
      real.server.on('checkContinue', (request, response) => {
        if (request.headers['x-refuse'] === 'true') return response.writeHead(417).end();
        response.writeContinue();
        real.server.emit('request', request, response);
      });
      const app = await scripted(
        (require, { url, refuse }) =>
          new Promise((resolve, reject) => {
            const request = require('node:http').request(url, {
              method: 'PUT',
              headers: { expect: '100-continue', 'content-length': 4, 'x-refuse': refuse },
            });
            let continues = 0;
            request.on('continue', () => continues++ || request.end('data')).on('error', reject);
            request.on('response', (response) => resolve([response.resume().statusCode, continues]));
          }),
      );

      expect(await app({ url: `${real.url}/upload`, refuse: false })).toEqual({ value: [200, 1] });
      expect(real.requests).toMatchObject([{ body: Buffer.from('data'), headers: { expect: '100-continue' } }]);
      await expect(network).toHaveRequested({ body: 'data' });
      // A mock has to be shown the body, so then the client has had its go-ahead from us.
      expect(await app({ url: `${real.url}/upload`, refuse: true })).toEqual({ value: [417, answer ? 1 : 0] });
    });

    test('a large chunked upload, by node:http and by fetch', async ({ scripted, serve }) => {
      const real = await serve();
      const app = await scripted(async (require, { url }) => {
        const { Readable } = require('node:stream');
        const chunks = () => Readable.from(Array.from({ length: 150 }, (_, n) => Buffer.alloc(65_536, n)));
        await new Promise((resolve, reject) =>
          chunks().pipe(
            require('node:http')
              .request(url, { method: 'POST' }, (response) => resolve(response.resume()))
              .on('error', reject),
          ),
        );
        return (await fetch(url, { method: 'POST', body: Readable.toWeb(chunks()), duplex: 'half' })).text();
      });
      expect(await app({ url: `${real.url}/upload` })).toEqual({ value: 'real' });
      const whole = Buffer.concat(Array.from({ length: 150 }, (_, n) => Buffer.alloc(65_536, n)));
      expect(real.requests.map(({ headers, body }) => [headers['transfer-encoding'], body.equals(whole)])).toEqual([
        ['chunked', true],
        ['chunked', true],
      ]);
    });

    test("through the app's own agent and TLS options", async ({ scripted, serve }) => {
      const { private: key, cert } = await generate([{ name: 'commonName', value: '127.0.0.1' }], {
        algorithm: 'sha256',
        keySize: 2048,
        extensions: [{ name: 'subjectAltName', altNames: [{ type: 7, ip: '127.0.0.1' }] }],
      });
      const real = await serve(undefined, { key, cert });
      const app = await scripted(async (require, { url, ca }) => {
        const https = require('node:https');
        const undici = require('undici');
        const agent = new https.Agent({ ca });
        const { createConnection } = agent;
        let connections = 0;
        agent.createConnection = (...args) => (connections++, createConnection.apply(agent, args));
        const status = await new Promise((resolve, reject) =>
          https.get(url, { agent }, (response) => resolve(response.resume().statusCode)).on('error', reject),
        );
        return [
          status,
          connections,
          (await undici.fetch(url, { dispatcher: new undici.Agent({ connect: { ca } }) })).status,
        ];
      });
      expect(await app({ url: `${real.url}/upload`, ca: cert })).toEqual({ value: [200, 1, 200] });
      expect(await app({ url: `${real.url}/upload` })).toMatchObject({ code: 'DEPTH_ZERO_SELF_SIGNED_CERT' });
    });
  });
}

test('a mock answers a client that awaits its socket, and then 100 Continue', async ({ network, scripted }) => {
  await network.post(`${API}/a`, (route, request) => route.fulfill({ body: request.postData() }));
  const app = await scripted(
    (require, { url }) =>
      new Promise((resolve, reject) => {
        const request = require('node:https').request(url, { method: 'POST' }).on('error', reject);
        request
          .on('socket', () => request.setHeader('expect', '100-continue').flushHeaders())
          .on('continue', () => request.end('data'));
        request.on('response', (response) => resolve(require('node:stream/consumers').text(response)));
      }),
  );
  expect(await app({ url: `${API}/a` })).toEqual({ value: 'data' });
});

test("a client's own timeout fires on a mock that hangs, and reaches the handler", async ({ network, scripted }) => {
  const mock = await network.get(`${API}/never`, { hang: true });
  const app = await scripted((require, { url }) => require('axios').get(url, { timeout: 1000 }));
  expect(await app({ url: `${API}/never` })).toMatchObject({ error: 'timeout of 1000ms exceeded' });
  expect(await (await mock.waitForRequest()).response()).toBeNull();
  expect(mock.lastRequest.signal().aborted).toBe(true);
});

test('a live stream reaches the app chunk by chunk, and the test sees it leave', async ({ network, scripted }) => {
  const feed = stream();
  await network.get(`${API}/feed`, feed);
  const app = await scripted(async (require, { url, client }) => {
    const body =
      client === 'fetch'
        ? (await fetch(url)).body
        : await new Promise((resolve) => require('node:https').get(url, resolve));
    for await (const chunk of body) return Buffer.from(chunk).toString();
  });
  for (const client of ['fetch', 'https']) {
    feed.write(`first for ${client}`);
    expect(await app({ url: `${API}/feed`, client })).toEqual({ value: `first for ${client}` });
    await feed.waitForDisconnect();
  }
});

test('drives the openai SDK', async ({ network, scripted }) => {
  const chat = await network.post('https://ai.example.test/v1/chat/completions', {
    json: { choices: [{ message: { content: 'Hi' } }] },
  });
  const app = await scripted(async (require) => {
    const openai = new (require('openai').OpenAI)({ baseURL: 'https://ai.example.test/v1', apiKey: 'fixture-key' });
    return (await openai.chat.completions.create({ model: 'poet-1', messages: [{ role: 'user', content: 'Hello' }] }))
      .choices[0].message.content;
  });
  expect(await app()).toEqual({ value: 'Hi' });
  await expect(chat).toHaveBeenRequestedWith({
    json: { messages: [{ content: 'Hello' }] },
    headers: { authorization: 'Bearer fixture-key' },
  });
});

test('a request that comes after its test has ended is refused', async ({ network, scripted, serve }) => {
  const real = await serve();
  const app = await scripted(fetchText);
  const everything = await network.route('**', { body: 'another test' });
  for (const calledBefore of [true, false]) {
    const ended = await createNetwork({ serverMocking: 'hook' });
    await ended.get(real.url, { body: 'mocked' });
    if (calledBefore) expect(await app({ url: real.url }, ended.serverHeaders())).toEqual({ value: 'mocked' });
    await ended.dispose();
    expect(await app({ url: real.url }, ended.serverHeaders())).toMatchObject({
      code: 'ERR_ROUTEWRIGHT_REFUSED',
      error: expect.stringContaining('test has probably ended'),
    });
  }
  expect([real.requests, everything.requests]).toEqual([[], []]);
});

test('work that no test caused goes out, unless it is blocked', async ({ scripted, serve }) => {
  const [real, allowed] = [await serve(), await serve()];
  const script = (require, { url, client }) =>
    (client === 'axios' ? require('axios').get(url) : fetch(url)).then(({ status }) => status);
  const open = await scripted(script);
  const blocking = await scripted(script, {
    ROUTEWRIGHT_UNTAGGED: 'block',
    ROUTEWRIGHT_UNTAGGED_ALLOW: `127.0.0.1:${allowed.port}`,
  });
  for (const client of ['fetch', 'axios']) {
    expect(await blocking({ url: real.url, client }, {})).toMatchObject({ code: 'ERR_ROUTEWRIGHT_BLOCKED' });
    expect(await blocking({ url: allowed.url, client }, {})).toEqual({ value: 200 });
  }
  expect(real.requests).toEqual([]);
  expect([await open({ url: real.url }, {}), await blocking({ url: real.url })]).toEqual([
    { value: 200 },
    { value: 200 },
  ]);
});

test('an app that is killed mid-request ends that request, and the test goes on', async ({ network, scripted }) => {
  const gate = hold({ json: {} });
  const mock = await network.get(`${API}/a`, gate);
  const app = await scripted(fetchText);
  app({ url: `${API}/a` }).catch(() => {});
  const request = await mock.waitForRequest();
  await Promise.all([once(request.signal(), 'abort'), app.kill()]);
  await gate.release();
  expect(request.outcome()).toBe('failed');
});

test('a redirect that undici follows keeps its own identity on a connection that another test opened', async ({
  network,
  scripted,
  serve,
}) => {
  const real = await serve(site({ '/moved': [302, { location: '/target' }], '/target': [200, {}, 'real'] }));
  const app = await scripted(async (require, { url }) => {
    const undici = require('undici');
    globalThis.dispatcher ??= new undici.Agent({ connections: 1 }).compose(
      undici.interceptors.redirect({ maxRedirections: 1 }),
    );
    return (await undici.request(url, { dispatcher: globalThis.dispatcher })).body.text();
  });
  const url = `${real.url}/moved`;
  const earlier = await createNetwork({ serverMocking: 'hook' });
  expect(await app({ url }, earlier.serverHeaders())).toEqual({ value: 'real' });
  await earlier.dispose();

  await network.get(`${real.url}/target`, { body: 'mocked' });
  expect([await app({ url }), await app({ url }, {})]).toEqual([{ value: 'mocked' }, { value: 'real' }]);
});

test('a relayed request keeps its own Host, and header text beyond Latin-1', async ({ network, scripted, serve }) => {
  const real = await serve();
  const app = await scripted(
    (require, { url, headers }) =>
      new Promise((resolve) =>
        require('node:http').get(url, { headers }, (response) => resolve(response.resume().statusCode)),
      ),
  );
  const mock = await network.get(`${real.url}/`, async (route) => route.fulfill({ response: await route.next() }));
  const headers = { host: 'tenant.test', 'x-city': Buffer.from('東京').toString('latin1') };
  await app({ url: real.url, headers });
  await expect(mock).toHaveBeenRequestedWith({ headers: { host: 'tenant.test', 'x-city': '東京' } });
  expect(real.requests[0].headers).toMatchObject(headers);
});
