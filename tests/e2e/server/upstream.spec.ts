import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { constants, createServer as createHttp2Server } from 'node:http2';
import { connect } from 'node:net';
import { buffer, text } from 'node:stream/consumers';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { errors } from '@playwright/test';
import { certificate } from '../../support/certificate';
import { expect } from '../../support/fixtures';
import { ENVIRONMENT_APP } from '../../support/own-servers';
import { test } from '../../support/proxy-client';
import { run } from '../../support/run-spec';
import { failureOf } from '../../support/verdict';

// Nothing listens on port 1, so what is not exempt from the machine's proxy fails.
test.use({
  appServer: {
    ...ENVIRONMENT_APP,
    env: { HTTP_PROXY: 'http://127.0.0.1:1', no_proxy: '10.0.0.0/8, 127.0.0.0/31, fd00::/8' },
  },
});

test('no_proxy takes CIDR ranges', async ({ network, client, serve }) => {
  const real = await serve();
  expect(await text(await client.send(real.url))).toBe('real');
  const outside = real.url.replace('127.0.0.1', '127.0.0.2');
  await network.get(outside, async (route) => route.fulfill({ body: await failureOf(route.fetch()) }));
  expect(await text(await client.send(outside))).toContain('ECONNREFUSED 127.0.0.1:1');
});

test("route.fetch() times out with Playwright's error", async ({ network, client, serve }) => {
  const real = await serve(() => {});
  await network.get(real.url, async (route) => {
    const error = await route.fetch({ timeout: 50 }).catch((caught) => caught);
    await route.fulfill({ status: error instanceof errors.TimeoutError ? 504 : 502 });
  });
  expect((await client.send(real.url)).statusCode).toBe(504);
});

test('a body that breaks off is whole to no client', async ({ client, serve }) => {
  let open;
  const real = await serve((_request, response) => (open = response).write('part'));
  const old = connect(Number(client.port), '127.0.0.1');
  old.write(`GET ${real.url}/ HTTP/1.0\r\nhost: a\r\n\r\n`);
  await once(old, 'data');
  open.destroy();
  expect(await failureOf(buffer(old))).toContain('ECONNRESET');

  const short = createHttp2Server().on('stream', (stream) => {
    stream.on('error', () => {}).respond();
    stream.write('part', () => stream.session.destroy());
  });
  await once(short.listen(0, '127.0.0.1').unref(), 'listening');
  const session = await client.http2(`http://127.0.0.1:${short.address().port}`);
  expect(await failureOf(text(session.request({ ':path': '/' })))).not.toBe('passed');
});

test("a relay trusts the system's store", async ({ serve }, testInfo) => {
  const tls = await certificate();
  const real = await serve(undefined, tls);
  writeFileSync(testInfo.outputPath('system.pem'), tls.cert);
  const script = `require('routewright').createNetwork({ serverMocking: 'proxy-header' }).then(async (network) => {
    const prefix = decodeURIComponent(network.serverHeaders()['x-playwright-proxy']);
    console.log(await fetch(prefix + '${real.url}').then((reply) => reply.text(), () => 'failed'));
    await network.dispose();
  })`;
  const outputWith = async (env) => (await run(['node', '-e', script], { env })).output.trim();
  expect([await outputWith({}), await outputWith({ SSL_CERT_FILE: testInfo.outputPath('system.pem') })]).toEqual([
    'failed',
    'real',
  ]);
});

test.describe('the log holds about 64 MB of 160 MB of uploads', () => {
  test.use({ serverMocking: 'hook' });
  setFlagsFromString('--expose-gc');
  const collect = runInNewContext('gc');
  const held = async () => {
    for (let round = 0; round < 3; round++) await nextTurn(collect());
    return process.memoryUsage().arrayBuffers / 2 ** 20;
  };

  for (const way of ['mocked by proxy', 'passed on by proxy', 'mocked by the hook', 'passed on by the hook']) {
    test(way, async ({ network, client, serve }) => {
      const real = await serve();
      real.server
        .removeAllListeners('request')
        .on('request', (request, response) => request.resume().on('end', () => response.end()));
      if (way.startsWith('mocked')) await network.put('**', {});
      const prefix = decodeURIComponent(network.serverHeaders()['x-playwright-proxy']);
      const body = Buffer.alloc(5 * 2 ** 20, 1);
      const asTheHook = async () => {
        const reply = await fetch(prefix + real.url, { method: 'PUT', body, headers: { 'x-routewright-hook': '1' } });
        await reply.text();
        if (!reply.headers.has('x-routewright-action')) return;
        const report = btoa(JSON.stringify({ status: 200, statusText: '', headers: [] }));
        const url = `${prefix}report/${reply.headers.get('x-routewright-detail')}`;
        await (await fetch(url, { method: 'POST', headers: { 'x-routewright-detail': report } })).text();
      };
      const before = await held();
      for (let count = 0; count < 32; count++)
        await (way.endsWith('hook') ? asTheHook() : text(await client.send(real.url, { method: 'PUT' }, body)));
      expect((await held()) - before).toBeLessThan(90);
      const states = network.requests({ method: 'PUT' }).map((request) => request.bodyState());
      expect([states.length, states[0], states.at(-1)]).toEqual([32, 'dropped', 'available']);
    });
  }
});

test('an upload that its client gives up is not whole to the real server', async ({ client }) => {
  const real = createHttp2Server();
  await once(real.listen(0, '127.0.0.1').unref(), 'listening');
  const arrived = once(real, 'stream');
  const giveUp = new AbortController();
  const session = await client.http2(`http://127.0.0.1:${real.address().port}`);
  session
    .request({ ':method': 'POST', ':path': '/' }, { signal: giveUp.signal })
    .on('error', () => {})
    .write('half');
  const [stream] = await arrived;
  let isWhole = false;
  stream
    .on('error', () => {})
    .on('end', () => (isWhole = !stream.closed))
    .resume();
  giveUp.abort();
  await new Promise((resolve) => stream.on('close', resolve));
  expect([isWhole, stream.rstCode]).toEqual([false, constants.NGHTTP2_CANCEL]);
});

test('a head that breaks off is no response', async ({ client, serve }) => {
  const real = await serve(({ socket }) => socket.end('HTTP/1.1 200 OK\r\nContent-Le'));
  expect(await failureOf(client.send(real.url))).not.toBe('passed');
});
