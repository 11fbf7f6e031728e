import { writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { hold } from 'routewright';
import { API, expect, forEachSource, test } from '../../support/fixtures';
import { site } from '../../support/serve';

const EVERY_BYTE = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));

forEachSource((test, source) => {
  test('fulfills with a status, headers and each kind of body', async ({ network, send }, testInfo) => {
    const path = testInfo.outputPath('logo.svg');
    writeFileSync(path, '<svg/>');
    await network.get(`${API}/json`, { status: 201, json: { é: 1 }, headers: { 'Content-Language': ['en', 'fr'] } });
    await network.get(`${API}/text`, (route) => route.fulfill({ body: 'a,b', contentType: 'text/csv' }));
    await network.get(`${API}/bytes`, { body: EVERY_BYTE });
    await network.get(`${API}/file`, { path });
    await network.get(`${API}/empty`, { status: 204 });
    await network.get(`${API}/response`, { response: Response.json([1], { status: 202 }) });

    expect(await send(`${API}/json`)).toMatchObject({
      status: 201,
      text: '{"é":1}',
      headers: { 'content-type': 'application/json', 'content-length': '8', 'content-language': 'en, fr' },
    });
    expect(await send(`${API}/text`)).toMatchObject({ text: 'a,b', headers: { 'content-type': 'text/csv' } });
    expect(await send(`${API}/bytes`)).toMatchObject({ base64: EVERY_BYTE.toString('base64') });
    expect(await send(`${API}/file`)).toMatchObject({ text: '<svg/>', headers: { 'content-type': 'image/svg+xml' } });
    expect(await send(`${API}/empty`)).toMatchObject({ status: 204, text: '' });
    expect(await send(`${API}/response`)).toMatchObject({ status: 202, text: '[1]' });
    expect(await send(`${API}/response`)).toMatchObject({ status: 202, text: '[1]' });
  });

  test('decodes a compressed reply', async ({ network, send }) => {
    await network.get(`${API}/zipped`, { body: gzipSync('small'), headers: { 'content-encoding': 'gzip' } });
    expect((await send(`${API}/zipped`)).text).toBe('small');
  });

  test('aborts', async ({ network, send }) => {
    const mock = await network.get(`${API}/down`, { abort: 'connectionrefused' });
    expect(await send(`${API}/down`)).toHaveProperty('error');
    expect(mock.lastRequest.outcome()).toBe('aborted');
    expect(await mock.lastRequest.response()).toBeNull();
  });

  test('lets an unmocked POST through intact, and logs it', async ({ network, send, serve }) => {
    const real = await serve();
    await network.get(`${API}/other`, { json: {} });
    const result = await send(`${real.url}/upload?a=1`, {
      method: 'POST',
      base64: EVERY_BYTE.toString('base64'),
      headers: { 'x-mine': '1' },
    });

    expect(result.text).toBe('real');
    expect(real.requests).toMatchObject([{ url: '/upload?a=1', body: EVERY_BYTE, headers: { 'x-mine': '1' } }]);
    expect(Object.keys(real.requests[0].headers).join()).not.toMatch(/playwright|routewright|next-test/);
    const [logged] = network.requests(`${real.url}/upload`);
    expect([logged.source(), logged.outcome(), (await logged.response()).status()]).toEqual([
      source,
      'passthrough',
      200,
    ]);
  });

  test('continues with overrides, past the mocks beneath', async ({ network, send, serve }) => {
    const real = await serve();
    await network.route(`${real.url}/**`, { body: 'beneath' });
    const mock = await network.route(`${real.url}/old`, (route, request) =>
      route.continue({
        url: `${real.url}/new`,
        method: 'PUT',
        headers: { ...request.headers(), 'x-added': 'yes' },
        postData: { n: 2 },
      }),
    );

    expect((await send(`${real.url}/old`, { json: { n: 1000 } })).text).toBe('real');
    expect(real.requests).toMatchObject([
      { url: '/new', method: 'PUT', headers: { 'x-added': 'yes' }, body: Buffer.from('{"n":2}') },
    ]);
    expect(mock.lastRequest.outcome()).toBe('modified');
  });

  test('carries overrides down a chain of fallbacks, newest first', async ({ network, send }) => {
    await network.put(`${API}/b`, (route, request) =>
      route.fulfill({ json: [request.url(), request.headers().via, request.postData()] }),
    );
    await network.route(`${API}/*`, (route, request) =>
      route.fallback({ method: 'PUT', headers: { via: `${request.headers().via},older` } }),
    );
    await network.route(`${API}/a`, (route) =>
      route.fallback({ url: `${API}/b`, headers: { via: 'newer' }, postData: 'changed' }),
    );

    const { text } = await send(`${API}/a`, { method: 'POST', body: 'original' });
    expect(JSON.parse(text)).toEqual([`${API}/b`, 'newer,older', 'changed']);
    expect(network.requests(`${API}/*`).map((request) => request.postData())).toEqual(['original']);
  });

  test('fetches the real response, following redirects up to maxRedirects', async ({ network, send, serve }) => {
    const real = await serve(
      site({ '/a': [302, { location: '/b' }], '/b': [302, { location: '/c' }], '/c': [200, {}, '{"n":1}'] }),
    );
    await network.get(`${real.url}/a`, async (route) => {
      const response = await route.fetch();
      const unfollowed = await route.fetch({ maxRedirects: 0 });
      const tooMany = await route.fetch({ maxRedirects: 1 }).catch((error) => error.message);
      await route.fulfill({ response, json: [await response.json(), response.url(), unfollowed.status(), tooMany] });
    });

    const { text } = await send(`${real.url}/a`);
    expect(JSON.parse(text)).toEqual([
      { n: 1 },
      `${real.url}/c`,
      302,
      expect.stringContaining('Max redirect count exceeded'),
    ]);
  });

  test('fetches with maxRetries and timeout', async ({ network, send, serve }) => {
    let resets = 1;
    const real = await serve(
      site({
        '/flaky': (request, response) => (resets-- > 0 ? request.socket.destroy() : response.end('second try')),
        '/never': () => {},
      }),
    );
    await network.get(`${real.url}/flaky`, async (route) => {
      const late = await route.fetch({ url: `${real.url}/never`, timeout: 50 }).catch((error) => error.message);
      await route.fulfill({ json: [await (await route.fetch({ maxRetries: 1 })).text(), late] });
    });

    expect(JSON.parse((await send(`${real.url}/flaky`)).text)).toEqual([
      'second try',
      expect.stringMatching(/Timeout 50ms|timed out after 50ms/),
    ]);
  });

  test('next() gives the answer of the mocks beneath, or else the network', async ({ network, send, serve }) => {
    const real = await serve();
    await network.get(`${real.url}/mocked`, { body: 'beneath' });
    await network.get(`${real.url}/aborted`, { abort: 'failed' });
    await network.get(`${real.url}/*`, async (route) =>
      route.fulfill({ body: `[${await (await route.next()).text()}]` }),
    );

    expect((await send(`${real.url}/mocked`)).text).toBe('[beneath]');
    expect((await send(`${real.url}/unmocked`)).text).toBe('[real]');
    expect(await send(`${real.url}/aborted`)).toHaveProperty('error');
    expect(network.requests(`${real.url}/*`).map((request) => request.outcome())).toEqual([
      'mocked',
      'modified',
      'aborted',
    ]);
  });

  test('lets a handler settle its route after it has returned, but only once', async ({ network, send }) => {
    const routes = [];
    const mock = await network.get(`${API}/later`, (route) => void routes.push(route));
    const sent = send(`${API}/later`);
    await mock.waitForRequest();

    await expect(routes[0].fulfill({ json: 1, body: '' })).rejects.toThrow('cannot have both json and body');
    await expect(routes[0].continue({ url: 'http://api.example.test/' })).rejects.toThrow('same protocol');
    await routes[0].fulfill({ body: 'done' });
    await expect(routes[0].abort()).rejects.toThrow('Route is already handled');
    expect((await sent).text).toBe('done');
  });

  test('tells a handler when the sender gives up', async ({ network, send }, testInfo) => {
    const mock = await network.get(`${API}/never`, { hang: true });
    if (testInfo.titlePath.join().includes('next-testmode')) {
      // Next.js does not pass a caller's signal on to its proxy request, so there the request just stays pending.
      send(`${API}/never`).catch(() => {});
      return expect((await mock.waitForRequest()).outcome()).toBe('pending');
    }
    const cue = hold({});
    await network.get(`${API}/cue`, cue);
    const sent = send(`${API}/never`, { abortAfter: `${API}/cue` });
    const request = await mock.waitForRequest();
    await cue.release();
    expect((await sent).error).toContain('AbortError');
    expect(await request.response()).toBeNull();
    expect([request.signal().aborted, request.outcome()]).toEqual([true, 'failed']);
  });
});

test('fetch() sends a Secure cookie to loopback, as the browser does', async ({ context, network, page, serve }) => {
  const real = await serve();
  await context.addCookies([{ name: 'a', value: '1', domain: '127.0.0.1', path: '/', secure: true }]);
  await network.route(`${real.url}/fetched`, async (route) => route.fulfill({ response: await route.fetch() }));
  await page.goto(`${real.url}/direct`);
  await page.evaluate(() => fetch('/fetched'));
  expect(real.requests.map(({ headers }) => headers.cookie)).toEqual(['a=1', 'a=1']);
});
