// What a Cloudflare Worker's fetch has to keep on its way through Miniflare.
import { once } from 'node:events';
import { gzipSync } from 'node:zlib';
import { WebSocketServer } from 'ws';
import { API, expect, test } from '../support/fixtures';
import { textOf } from '../support/own-servers';

test("only the Worker's own requests are logged, or meet a mock", async ({ network, page }) => {
  await network.route({ source: 'server' }, { body: 'mocked' });
  expect(await (await page.goto(`/?url=${API}/a`)).text()).toBe('mocked');
  expect(network.requests({ source: 'server' }).map((sent) => sent.url())).toEqual([`${API}/a`]);
});

test('an abort and a body that breaks off are errors', async ({ network, request, serve }) => {
  const real = await serve((_request, response) => response.write('part', () => response.destroy()));
  await network.get(`${API}/a`, (route) => route.abort());
  await network.get(`${real.url}/a`, (route) => route.continue());
  for (const origin of [API, real.url]) expect(await textOf(request, '/', { url: `${origin}/a` })).toBe('failed');
});

test('a mocked redirect is followed to its mock', async ({ network, request }) => {
  await network.get(`${API}/old`, { status: 302, headers: { location: '/new' } });
  await network.get(`${API}/new`, { body: 'moved' });
  expect(await textOf(request, '/', { url: `${API}/old` })).toBe('moved');
});

test.describe(() => {
  test.use({ unmatchedRequests: 'passthrough' });

  test('what no mock answers reaches the real server, and its compressed answer the Worker', async ({
    request,
    serve,
  }) => {
    const real = await serve((_request, response) =>
      response.setHeader('content-encoding', 'gzip').end(gzipSync('real')),
    );
    expect(await (await request.post('/', { params: { url: `${real.url}/a` }, data: 'sent' })).text()).toBe('real');
    expect(real.received).toMatchObject([{ method: 'POST', url: '/a' }]);
    expect(String(real.received[0].body)).toBe('sent');
    expect(Object.keys(real.received[0].headers).filter((name) => /^(mf-|sec-|x-|user-agent)/.test(name))).toEqual([]);
  });

  test('a WebSocket is logged, and works', async ({ network, request }) => {
    const server = new WebSocketServer({ port: 0, host: '127.0.0.1' });
    server.on('connection', (peer) => peer.on('message', (data) => peer.send(`${data} back`)));
    await once(server, 'listening');
    expect(await textOf(request, '/socket', { url: `http://127.0.0.1:${server.address().port}/` })).toBe('hello back');
    expect(network.requests({ source: 'server' }).map((sent) => sent.resourceType())).toEqual(['websocket']);
    for (const peer of server.clients) peer.terminate();
    server.close();
  });
});
