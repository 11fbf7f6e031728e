import { gzipSync } from 'node:zlib';
import { hold, modifyJson, modifyRequest, modifyResponse, sequence } from 'routewright';
import { API, expect, forEachSource } from '../../support/fixtures';
import { site } from '../../support/serve';

const shared = sequence([{ body: 'first' }, { body: 'second' }]);

forEachSource((test, source) => {
  test('modifyJson edits a compressed real response, with true headers and every cookie', async ({
    network,
    send,
    serve,
  }) => {
    const body = gzipSync('{"plan":"free"}');
    const headers = {
      'content-encoding': 'gzip',
      'content-length': body.length,
      'content-type': 'application/vnd.api+json',
      'set-cookie': ['a=1', 'b=2; Expires=Fri, 01 Jan 2100 00:00:00 GMT'],
    };
    const real = await serve(
      site({ '/me': [200, headers, body], '/cookies': (request, response) => response.end(request.headers.cookie) }),
    );
    await network.get(
      `${real.url}/me`,
      modifyJson((user) => void (user.plan = 'enterprise')),
    );

    const result = await send(`${real.url}/me`, { credentials: 'include' });
    expect(result).toMatchObject({
      text: '{"plan":"enterprise"}',
      headers: { 'content-length': '21', 'content-type': headers['content-type'] },
    });
    const logged = await network.requests(`${real.url}/me`)[0].response();
    expect(await logged.headerValue('content-encoding')).toBeNull();
    if (source === 'server') expect(result.cookies).toEqual(headers['set-cookie']);
    else expect((await send(`${real.url}/cookies`, { credentials: 'include' })).text).toBe('a=1; b=2');
  });

  test('modifyJson takes a replacement, and layers over mocks', async ({ network, send }) => {
    await network.get(`${API}/n`, { status: 201, json: [1] });
    await network.get(
      `${API}/n`,
      modifyJson((list) => [...list, 2]),
    );
    await network.get(
      `${API}/n`,
      modifyJson(async (list) => [...list, 3]),
    );
    expect(await send(`${API}/n`)).toMatchObject({ status: 201, text: '[1,2,3]' });
  });

  test('modifyResponse edits headers and keeps bytes exact, or replaces the response', async ({
    network,
    send,
    serve,
  }) => {
    const bytes = Buffer.from([0, 255, 128, 13, 10]);
    const real = await serve((_request, response) => response.end(bytes));
    await network.get(
      `${real.url}/edit`,
      modifyResponse((response) => response.headers.set('content-language', 'la')),
    );
    await network.get(
      `${real.url}/swap`,
      modifyResponse((response) => new Response('a longer body', { status: 418, headers: response.headers })),
    );

    expect(await send(`${real.url}/edit`)).toMatchObject({
      base64: bytes.toString('base64'),
      headers: { 'content-language': 'la' },
    });
    expect(await send(`${real.url}/swap`)).toMatchObject({ status: 418, text: 'a longer body' });
  });

  test('modifyRequest merges headers, removes undefined ones and falls back', async ({ network, send, serve }) => {
    const real = await serve();
    await network.route(
      `${real.url}/a`,
      modifyRequest((request) => ({ postData: { ...request.postDataJSON(), b: 2 } })),
    );
    await network.route(`${real.url}/a`, modifyRequest({ headers: { 'X-Added': '1', 'X-Dropped': undefined } }));
    await send(`${real.url}/a`, { json: { a: 1 }, headers: { 'x-kept': '1', 'x-dropped': '1' } });

    expect(real.requests).toMatchObject([
      { headers: { 'x-added': '1', 'x-kept': '1' }, body: Buffer.from('{"a":1,"b":2}') },
    ]);
    expect(real.requests[0].headers).not.toHaveProperty('x-dropped');
  });

  test('sequence repeats its last answer, cycles or falls back', async ({ network, send }) => {
    await network.get(`${API}/*`, { body: 'beneath' });
    await network.get(`${API}/repeat`, shared);
    await network.get(
      `${API}/cycle`,
      sequence([{ body: 'a' }, (route) => route.fulfill({ body: 'b' })], { after: 'cycle' }),
    );
    await network.get(`${API}/fallback`, sequence([{ body: 'a' }], { after: 'fallback' }));
    const thrice = async (path) => [
      (await send(API + path)).text,
      (await send(API + path)).text,
      (await send(API + path)).text,
    ];

    expect(await thrice('/repeat')).toEqual(['first', 'second', 'second']);
    expect(await thrice('/cycle')).toEqual(['a', 'b', 'a']);
    expect(await thrice('/fallback')).toEqual(['a', 'beneath', 'beneath']);
  });

  test('hold keeps requests pending, and releases them in any order', async ({ network, send }) => {
    const gate = hold((route, request) => route.fulfill({ body: request.params().n }));
    const mock = await network.get(`${API}/:n`, gate);
    const sent = [];
    for (const n of [0, 1, 2]) {
      sent.push(send(`${API}/${n}`));
      await mock.waitForRequest();
    }
    const outcomes = () => mock.requests.map((request) => request.outcome());

    await gate.releaseOne(1);
    expect([(await sent[1]).text, outcomes()]).toEqual(['1', ['pending', 'mocked', 'pending']]);
    await gate.releaseOne();
    expect([(await sent[0]).text, outcomes()]).toEqual(['0', ['mocked', 'mocked', 'pending']]);
    await expect(gate.releaseOne(1)).rejects.toThrow('already released');
    await gate.release();
    expect([(await sent[2]).text, (await send(`${API}/3`)).text]).toEqual(['2', '3']);
  });

  test('delay holds a reply back', async ({ network, send }) => {
    await network.get(`${API}/slow`, { body: 'late', delay: 150 });
    const start = performance.now();
    expect((await send(`${API}/slow`)).text).toBe('late');
    expect(performance.now() - start).toBeGreaterThan(140);
  });
});
