import { z } from 'zod';
import { API, expect, forEachSource, test } from '../../support/fixtures';
import { site } from '../../support/serve';
import { someFont } from '../../support/some-font';

forEachSource((test, source) => {
  test('asserts on JSON, URL-encoded, multipart, text and GraphQL bodies', async ({ network, send }) => {
    const mock = await network.route(`${API}/*`, { json: {} });
    await send(`${API}/json`, { json: { qty: 2, tags: ['a'], id: 'x7' }, headers: { authorization: 'Bearer t' } });
    await send(`${API}/form`, {
      method: 'POST',
      body: 'a=1&b=x+y&b=z',
      headers: { 'content-type': 'application/x-www-form-urlencoded' },
    });
    await send(`${API}/multipart`, {
      method: 'POST',
      multipart: { title: 'Né', doc: { name: 'a.txt', type: 'text/plain', text: 'one\r\ntwo' } },
    });
    await send(`${API}/text`, { method: 'PUT', body: 'plain words' });
    await send(`${API}/graphql`, { json: { query: 'mutation Buy($id: ID) { buy(id: $id) }', variables: { id: 3 } } });

    await expect(mock).toHaveBeenRequestedTimes(5);
    await expect(mock).toHaveBeenRequestedWith({
      json: { qty: expect.any(Number), id: /^x/, tags: z.array(z.string()) },
      headers: { Authorization: /^Bearer / },
      source,
    });
    await expect(mock).toHaveBeenRequestedWith({ form: { a: 1, b: ['x y', 'z'] } }, { times: 1 });
    await expect(mock).toHaveBeenRequestedWith({
      form: { title: 'Né', doc: { name: 'a.txt', mimeType: 'text/plain', text: 'one\r\ntwo' } },
    });
    await expect(network).toHaveRequested({ method: 'put', body: /words$/ }, { times: 1 });
    await expect(network).toHaveRequested({ graphql: { operationName: 'Buy', variables: { id: 3 } } });
    await expect(mock).not.toHaveBeenRequestedWith({ json: { qty: 3 } }, { within: 0 });

    const form = mock.requests[2].formData();
    expect([form.get('title'), form.get('doc').name, await form.get('doc').text()]).toEqual([
      'Né',
      'a.txt',
      'one\r\ntwo',
    ]);
    expect(mock.requests[1].postDataJSON()).toMatchObject({ a: '1' });
  });

  test('assertions wait for a request that has yet to come', async ({ network, send }) => {
    const mock = await network.get(`${API}/a`, { json: {} });
    await Promise.all([
      expect(mock).toHaveBeenRequested(),
      expect(mock).toHaveBeenRequestedTimes(1),
      expect(network).toHaveRequested(`${API}/a`),
      send(`${API}/a`),
    ]);
  });

  test("a mock's waitForRequest yields each request once, past or future", async ({ network, send }) => {
    const mock = await network.get(`${API}/users/:id`, { json: {} });
    await send(`${API}/users/a%20b?tab=1`);
    const waits = [mock.waitForRequest(), mock.waitForRequest(), mock.waitForRequest()];
    await send(`${API}/users/2`);
    await send(`${API}/users/3`);
    const requests = await Promise.all(waits);
    expect(requests.map((request) => request.params().id)).toEqual(['a b', '2', '3']);
    expect(requests[0].query().get('tab')).toBe('1');
    await expect(mock.waitForRequest({ timeout: 1 })).rejects.toThrow('Timed out after 1 ms');
  });

  test('waits for unmocked requests and their responses', async ({ network, send, serve }) => {
    const real = await serve((_request, response) => response.writeHead(202, { 'x-real': 'yes' }).end('{"ok":true}'));
    await send(`${real.url}/items/1`, { json: { n: 1 } });
    const request = network.waitForRequest(`${real.url}/items/:id`);
    const response = network.waitForResponse({ json: { n: 2 } });
    await send(`${real.url}/items/2`, { json: { n: 2 } });

    expect((await request).params()).toEqual({ id: '2' });
    const received = await response;
    expect([received.status(), received.headers()['x-real'], await received.json()]).toEqual([
      202,
      'yes',
      { ok: true },
    ]);
  });

  test('emits the events of each request in order', async ({ network, send }) => {
    await network.get(`${API}/good`, { json: {} });
    await network.get(`${API}/bad`, { abort: 'failed' });
    const events = [];
    for (const event of ['request', 'response', 'requestfinished', 'requestfailed']) {
      network.on(
        event,
        (subject) => subject.url().startsWith(API) && events.push(`${event} ${subject.url().slice(API.length)}`),
      );
    }
    const removed = () => events.push('removed');
    let onceCalls = 0;
    network
      .on('request', removed)
      .off('request', removed)
      .once('request', () => onceCalls++);

    await Promise.all([
      network.waitForEvent('requestfinished', (request) => request.url().endsWith('good')),
      send(`${API}/good`),
    ]);
    await Promise.all([network.waitForEvent('requestfailed', { timeout: 10_000 }), send(`${API}/bad`)]);
    expect(events).toEqual([
      'request /good',
      'response /good',
      'requestfinished /good',
      'request /bad',
      'requestfailed /bad',
    ]);
    expect(onceCalls).toBe(1);
  });
});

test('a font that is let go counts once, though Chromium first tries its cache alone', async ({
  network,
  page,
  serve,
}) => {
  const real = await serve();
  const font = await network.route(`${real.url}/a.woff`);
  await page.goto(real.url);
  await page.evaluate(() => new FontFace('a', 'url(/a.woff)').load().catch(() => {}));
  await expect(font).toHaveBeenRequestedTimes(1);
  expect(network.requests('**/a.woff')).toHaveLength(1);
});

const PRELOAD = '<link rel="preload" as="font" href="/a.woff" crossorigin>';
for (const [how, html, handler] of [
  ['preloaded', PRELOAD],
  [
    'preloaded and edited',
    PRELOAD,
    (route, request) => route.continue({ headers: { ...request.headers(), 'x-a': '1' } }),
  ],
  [
    'in use',
    '<style>@font-face { font-family: a; src: url(/a.woff); font-display: swap } * { font-family: a }</style>a',
  ],
]) {
  test(`a real font that is ${how} meets its mock again on the next page`, async ({ network, page, serve }) => {
    const real = await serve(site({ '/': html, '/a.woff': [200, { 'cache-control': 'max-age=600' }, someFont()] }));
    const font = await network.route(`${real.url}/a.woff`, handler);
    for (const visit of [1, 2, 3]) {
      await page.goto(`${real.url}/?${visit}`);
      await page.waitForFunction(() => performance.getEntriesByName(`${location.origin}/a.woff`).length > 0);
    }
    await expect(font).toHaveBeenRequestedTimes(3);
    expect(real.requests.filter(({ url }) => url === '/a.woff')).toHaveLength(3);
  });
}
