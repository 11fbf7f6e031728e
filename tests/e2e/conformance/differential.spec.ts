import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { modifyResponse } from 'routewright';
import { expect, forEachSource } from '../../support/fixtures';

const seed = Number(process.env.SEED ?? 20_240_229);
const utf8 = (text) => Buffer.from(text).toString('latin1');

const ENCODERS = {
  identity: ['', (bytes) => bytes],
  gzip: ['gzip', gzipSync],
  deflate: ['deflate', deflateSync],
  raw: ['deflate', deflateRawSync],
  br: ['br', brotliCompressSync],
  stacked: ['gzip, br', (bytes) => brotliCompressSync(gzipSync(bytes))],
};

const body = fc.oneof(
  fc.uint8Array({ maxLength: 40 }).map((bytes) => ['application/octet-stream', Buffer.from(bytes)]),
  fc.string({ unit: 'grapheme', maxLength: 8 }).map((text) => ['text/plain; charset=utf-8', Buffer.from(text)]),
  fc.constant(['text/plain; charset=iso-8859-1', Buffer.from('Né', 'latin1')]),
  fc
    .bigInt({ min: 2n ** 53n, max: 2n ** 64n })
    .map((id) => ['application/json', Buffer.from(`{ "id": ${id}, "n": 1.0 }`)]),
);
const exchange = fc.record({
  method: fc.constantFrom('GET', 'POST', 'PUT', 'DELETE'),
  sent: body,
  note: fc.constantFrom('plain', utf8('東京'), utf8('résumé')),
  redirect: fc.constantFrom(0, 0, 0, 301, 302, 303, 307, 308),
  status: fc.constantFrom(200, 200, 201, 204, 404, 418, 500),
  headers: fc.array(
    fc.tuple(fc.constantFrom('x-a', 'x-b', 'content-disposition'), fc.constantFrom('one', 'a; b', 'Né', utf8('東京'))),
    { maxLength: 3 },
  ),
  cookies: fc.subarray(['a=1', `city=${utf8('東京')}`, 'b=2; HttpOnly']),
  encoding: fc.constantFrom(...Object.keys(ENCODERS)),
  chunked: fc.boolean(),
  answer: body,
});

/** These describe a connection or how a body travelled over it, or are set by the browser after the mocks. */
const OF_THE_JOURNEY =
  /^(date|connection|keep-alive|transfer-encoding|content-length|content-encoding|accept-encoding|accept-language|sec-fetch-.*|cache-control|pragma)$/;
const lasting = (headers) => Object.fromEntries(Object.entries(headers).filter(([name]) => !OF_THE_JOURNEY.test(name)));

forEachSource((test, source, mode) => {
  test('traffic is the same unmocked, through an identity modifyResponse, recorded and replayed', async ({
    network,
    send,
    serve,
    context,
  }, testInfo) => {
    const cases = fc.sample(exchange, { seed, numRuns: 40 });
    const real = await serve((request, response) => {
      const [, index, hop] = request.url.split('/');
      const { redirect, status, headers, cookies, encoding, chunked, answer } = cases[index];
      if (redirect && !hop) return response.writeHead(redirect, { location: `/${index}/target` }).end();
      const [name, encode] = ENCODERS[encoding];
      for (const [key, value] of headers.filter(([one], at) => one !== 'content-disposition' || at === 0))
        response.appendHeader(key, value);
      response.setHeader('set-cookie', cookies).setHeader('content-type', answer[0]);
      response.setHeader('access-control-expose-headers', 'x-a, x-b, content-disposition').statusCode = status;
      if (status === 204) return response.end();
      if (name) response.setHeader('content-encoding', name);
      if (chunked) response.write(encode(answer[1]));
      else response.setHeader('content-length', encode(answer[1]).length).write(encode(answer[1]));
      response.end();
    });

    const run = async () => {
      if (source === 'browser') await context.clearCookies();
      real.received.length = 0;
      const seen = [];
      for (const [index, { method, sent, note }] of cases.entries()) {
        const headers = { 'x-note': note, ...(method !== 'GET' && { 'content-type': sent[0] }) };
        const base64 = method === 'GET' ? undefined : sent[1].toString('base64');
        const result = await send(`${real.url}/${index}`, {
          method,
          headers,
          base64,
          blob: source === 'server',
          credentials: 'include',
        });
        seen.push({ ...result, headers: lasting(result.headers ?? {}) });
      }
      const jar =
        source === 'browser'
          ? (await context.cookies()).map(({ name, value, httpOnly }) => [name, value, httpOnly]).toSorted()
          : [];
      const got = real.requests.map(({ method, url, headers, body: bytes }) => ({
        method,
        url,
        headers: { ...lasting(headers), cookie: headers.cookie?.split('; ').toSorted() },
        bytes,
      }));
      return { seen, jar, got };
    };

    const unmocked = await run();
    expect(unmocked.seen.filter(({ error }) => error)).toEqual([]);
    // Unmocked, the app's own fetch decodes. Here the test process does so in both runs, so it is checked apart.
    if (mode === 'next-testmode')
      expect(unmocked.seen.map(({ base64 }) => base64)).toEqual(
        cases.map(({ status, answer }) => (status === 204 ? '' : answer[1].toString('base64'))),
      );

    const match = `${real.url}/**`;
    const identity = await network.route(
      match,
      modifyResponse(() => {}),
    );
    expect(await run()).toEqual(unmocked);
    await identity.dispose();

    const recording = await network.replay(testInfo.outputPath('a.har'), { match, mode: 'record', redact: false });
    expect(await run()).toEqual(unmocked);
    await recording.dispose();

    await network.replay(testInfo.outputPath('a.har'), { match });
    expect(await run()).toEqual({ ...unmocked, got: [] });
  });
});
