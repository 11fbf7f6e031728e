import { once } from 'node:events';
import { request as httpRequest } from 'node:http';
import { modifyJson } from 'routewright';
import { WebSocketServer } from 'ws';
import { certificate } from '../../support/certificate';
import { expect, fetchIn, test } from '../../support/fixtures';
import { site } from '../../support/serve';
import { stallDuring } from '../../support/whole-path/stalls';

const STALLS = Array.from({ length: 6 }, () => ({ after: 1, ms: 600 }));

test('a stalled test still answers for an https host on any port, and still checks its certificate', async ({
  network,
  page,
  serve,
}) => {
  const [mocked, real] = [await serve(undefined, await certificate()), await serve(undefined, await certificate())];
  await network.get(`${mocked.url}/pay`, { body: 'mocked' });
  await page.goto((await serve()).url);
  const results = await stallDuring(STALLS, Promise.all([mocked, real].map(({ url }) => fetchIn(page, `${url}/pay`))));
  expect(results).toMatchObject([{ text: 'mocked' }, { error: expect.anything() }]);
  expect([mocked.received, real.received]).toEqual([[], []]);
});

test("Node's own variable does not make a bad certificate pass, for a page, a socket or a relay", async ({
  network,
  page,
  serve,
}) => {
  const real = await serve((_request, response) => response.end('{}'), await certificate());
  const sockets = new WebSocketServer({ server: real.server }).clients;
  await network.get('**/relayed', (route) =>
    route.next().then(
      (response) => route.fulfill({ response }),
      () => route.abort(),
    ),
  );
  await page.goto((await serve()).url);
  process.env.NODE_TLS_REJECT_UNAUTHORIZED = '0';
  try {
    for (const path of ['/direct', '/relayed']) expect(await fetchIn(page, real.url + path)).toHaveProperty('error');
    const connect = (url) =>
      new Promise((resolve) =>
        Object.assign(new WebSocket(url), { onopen: () => resolve('open'), onerror: () => resolve('error') }),
      );
    expect(await page.evaluate(connect, real.url.replace('http', 'ws'))).toBe('error');
  } finally {
    delete process.env.NODE_TLS_REJECT_UNAUTHORIZED;
  }
  expect([real.received, sockets.size]).toEqual([[], 0]);
});

test.describe("a context's proxy", { tag: '@chromium' }, () => {
  test.skip(({ networkDriver }) => networkDriver !== 'proxy', 'Only this driver has one.');

  /** What another client gets for a plain request and for a tunnel. */
  async function statusesAt(port, { url }) {
    const ask = (options) => httpRequest({ host: '127.0.0.1', port, agent: false, ...options }).end();
    const [plain] = await once(ask({ path: `${url}/stranger` }), 'response');
    const [tunnel, socket] = await once(ask({ method: 'CONNECT', path: new URL(url).host }), 'connect');
    socket.destroy();
    return [plain.resume().statusCode, tunnel.statusCode];
  }

  for (const secret of ['a client certificate', 'a proxy password']) {
    test(`serves only its own browser while it holds ${secret}`, async ({ browser, network, serve }) => {
      const real = await serve((_request, response) => response.setHeader('content-type', 'text/html').end('{"a":1}'));
      const { key, cert } = await certificate();
      await using context = await browser.newContext(
        secret === 'a proxy password'
          ? { proxy: { server: real.url, username: 'ada', password: 'pw' } }
          : {
              clientCertificates: [
                { origin: 'https://real.example.test', key: Buffer.from(key), cert: Buffer.from(cert) },
              ],
            },
      );
      await network.attach(context);
      await network.get(
        '**/edited',
        modifyJson(() => ({ a: 2 })),
      );
      const page = await context.newPage();
      const { port } = await (await page.goto(real.url)).serverAddr();
      expect(await statusesAt(port, real)).toEqual([407, 407]);
      expect(await fetchIn(page, '/edited')).toMatchObject({ text: '{"a":2}' });
      expect((await context.request.get(real.url)).status()).toBe(200);
      expect(real.received.map(({ url }) => url).join()).not.toContain('stranger');
      expect(network.requests().filter((request) => request.headers()['proxy-authorization'])).toEqual([]);
    });
  }

  test('gets the requests for loopback that Playwright was told to send past it', async ({
    playwright,
    network,
    serve,
  }) => {
    const real = await serve(site({ '/': '' }));
    process.env.PLAYWRIGHT_DISABLE_FORCED_CHROMIUM_PROXIED_LOOPBACK = '1';
    await using browser = await playwright.chromium.launch();
    const page = await browser
      .newPage()
      .finally(() => delete process.env.PLAYWRIGHT_DISABLE_FORCED_CHROMIUM_PROXIED_LOOPBACK);
    await network.attach(page.context());
    await network.post('**/charge', { body: 'mocked' });
    expect((await (await page.goto(real.url)).serverAddr()).port).not.toBe(real.port);
    expect(await fetchIn(page, '/charge', { method: 'POST' })).toMatchObject({ text: 'mocked' });
  });
});
