import { gzipSync } from 'node:zlib';
import { http } from 'msw';
import { certificate } from '../../support/certificate';
import { API, expect } from '../../support/fixtures';
import { test } from '../../support/scripted-app';
import { failureOf } from '../../support/verdict';

// The judge is the same app, asked with no identity.

const sendOwnHeaders = async (require, { url, client, method = 'POST', headers, body }) => {
  if (client === 'fetch') {
    const reply = await fetch(url, { method, headers, body });
    return reply.text();
  }
  if (client === 'undici') return (await require('undici').request(url, { method, headers, body })).body.text();
  const sent = require('http').request(url, { method, headers, agent: false }).end(body);
  sent.on('error', () => {});
  return require('stream/consumers').text((await require('events').once(sent, 'response'))[0]);
};

const OWN_HEADERS = [
  { client: 'fetch', headers: { 'Content-Length': '6' }, body: 'code=1' },
  { client: 'fetch', headers: { 'Content-Length': '0' } },
  { client: 'fetch', method: 'GET', headers: { 'Content-Length': '6' } },
  { client: 'fetch', method: 'DELETE', headers: { 'content-length': '1', connection: 'close' }, body: 'x' },
  { client: 'fetch', headers: { trailer: 'x-sum' }, body: 'x' },
  { client: 'undici', headers: { 'content-length': '6', host: 'other.test', 'x-none': null }, body: 'code=1' },
  { client: 'http', headers: { 'Content-Length': 3 }, body: 'abc' },
  { client: 'http', headers: { 'Transfer-Encoding': 'chunked', Trailer: 'x-sum' }, body: 'abc' },
];

test("a caller's own framing headers work, mocked or not", async ({ network, scripted, serve }) => {
  const [app, real] = [await scripted(sendOwnHeaders), await serve()];
  const mock = await network.route(`${real.url}/mocked`, { body: 'mocked' });
  await network.route(`${real.url}/watched`);
  for (const spec of OWN_HEADERS) {
    for (const url of [`${real.url}/free`, `${real.url}/watched`]) {
      expect([await app({ ...spec, url }, {}), await app({ ...spec, url })]).toEqual([
        { value: 'real' },
        { value: 'real' },
      ]);
      const [without, within] = real.received.splice(0);
      expect(within).toEqual(without);
    }
    expect(await app({ ...spec, url: `${real.url}/mocked` })).toEqual({ value: 'mocked' });
    expect(mock.requests.at(-1).postData()).toBe(spec.body ?? null);
  }
});

test('a wrong length does under a mock what it does to a server', async ({ network, scripted }) => {
  const app = await scripted(sendOwnHeaders);
  const url = 'http://api.example.test/a';
  const mock = await network.post(url, { body: 'mocked' });
  // With too small a length, Node's own fetch never settles.
  for (const [client, length] of [
    ['fetch', '9'],
    ['undici', '9'],
    ['undici', '3'],
  ]) {
    const result = await app({ url, client, headers: { 'content-length': length }, body: 'code=1' });
    expect(result.code).toBe('UND_ERR_REQ_CONTENT_LENGTH_MISMATCH');
  }
  expect(await app({ url, client: 'http', headers: { 'content-length': 2 }, body: 'éé' })).toEqual({ value: 'mocked' });
  expect(mock.requests.map((request) => request.postData())).toEqual(['é']);
});

test('an unusual method or expectation meets its mock', async ({ network, scripted }) => {
  const app = await scripted(sendOwnHeaders);
  const url = 'http://api.example.test/a';
  await network.route(url, (route, request) => route.fulfill({ body: `${request.method()} ${request.postData()}` }));
  for (const client of ['fetch', 'http', 'fetch'])
    expect(await app({ url, client, method: 'FROB', body: 'x' })).toEqual({ value: 'FROB x' });
  expect(await app({ url, client: 'http', headers: { expect: 'nothing' }, body: 'x' })).toEqual({ value: 'POST x' });
});

test('a request that we refuse is logged with the reason', async ({ network }) => {
  const { connect } = await import('node:net');
  const { text } = await import('node:stream/consumers');
  const prefix = new URL(decodeURIComponent(network.serverHeaders()['x-playwright-proxy']));
  const socket = connect(Number(prefix.port), prefix.hostname);
  socket.write(`POST ${prefix.pathname}${API}/a HTTP/1.1\r\nhost: a\r\ncontent-length: 1, 2\r\n\r\nx`);
  expect(await text(socket)).toMatch(/^HTTP\/1.1 400[^]*not valid HTTP/);
  expect(network.requests(`${API}/a`)[0].failure().errorText).toMatch(/refused by routewright.*Content-Length/);
  expect(await failureOf(expect(network).not.toHaveRequested({ body: 'x' }, { within: 0 }))).toContain('refused');
});

/** Writes only once its socket says that it has connected, and tells what the socket said. */
const waitForSocket = async (require, { url }) => {
  const { once } = require('events');
  const isSecure = url.startsWith('https');
  const sent = require(isSecure ? 'https' : 'http').request(url, {
    method: 'POST',
    agent: false,
    rejectUnauthorized: false,
  });
  const [socket] = await once(sent, 'socket');
  const before = [socket.connecting, socket.readyState];
  await once(socket, isSecure ? 'secureConnect' : 'connect');
  const { connecting, readyState, remoteAddress, remotePort, encrypted } = socket;
  const peer = socket.getPeerCertificate?.().fingerprint256;
  const [reply] = await once(sent.end('body'), 'response');
  const state = { before, connecting, readyState, remoteAddress, remotePort, encrypted };
  return { state, peer, text: await require('stream/consumers').text(reply) };
};

for (const isSecure of [false, true]) {
  test(`a client that waits for its ${isSecure ? 'TLS ' : ''}socket gets the real one, or one that acts like it`, async ({
    network,
    scripted,
    serve,
  }) => {
    const [app, real] = [await scripted(waitForSocket), await serve(undefined, isSecure && (await certificate()))];
    await network.post('**/mocked', { body: 'mocked' });
    const without = await app({ url: real.url }, {});
    expect(await app({ url: real.url })).toEqual(without);
    expect(real.received[1]).toEqual(real.received[0]);
    await expect(network).toHaveRequested({ url: `${real.url}/`, body: 'body' }, { times: 1 });
    expect(await (await network.requests(`${real.url}/`)[0].response()).text()).toBe('real');
    expect(await app({ url: `${real.url}/mocked` })).toEqual({ value: { state: without.value.state, text: 'mocked' } });
  });
}

test.describe('a host that is resolved before it is fetched from', () => {
  // No name is really looked up.
  const NO_NAMES = { NODE_OPTIONS: '--require ./tests/apps/no-names.cjs --require routewright/register' };
  const resolveFirst = async (require, { host, path }) => {
    const [dns, { promisify }] = [require('dns'), require('util')];
    const codeOf = (error) => error.cause?.code ?? error.code;
    const found = await Promise.all(
      [
        dns.promises.lookup(host, { all: true }).then(([{ address }]) => address),
        promisify(dns.lookup)(host).then(({ address }) => address),
        dns.promises.resolve4(host).then(([address]) => address),
      ].map((one) => one.catch(codeOf)),
    );
    const reply = path && (await fetch(`http://${host}${path}`).then((own) => own.text(), codeOf));
    return [new Set(found).size, require('net').isIPv4(found[0]) || found[0], reply];
  };

  test('resolves if a mock names it, and is still unknown to a request that no mock answers', async ({
    network,
    scripted,
  }) => {
    const app = await scripted(resolveFirst, NO_NAMES);
    await network.get('http://cdn.example.test/a', { body: 'mocked' });
    await network.get('https://*.wild.test:8443/**', {});
    await network.get(/regexp\.example\.test/, {});
    await network.use(
      http.get('https://msw.example.test/a', () => new Response()),
      http.get(/any/, () => new Response()),
    );
    await network.get('**/anywhere', {});
    expect((await app({ host: 'cdn.example.test', path: '/a' })).value).toEqual([1, true, 'mocked']);
    expect((await app({ host: 'cdn.example.test', path: '/b' })).value).toEqual([1, true, 'ENOTFOUND']);
    for (const host of ['a.wild.test', 'regexp.example.test', 'msw.example.test'])
      expect((await app({ host })).value).toEqual([1, true, null]);
    for (const host of ['db.example.test', 'example.test', 'cdn.example.test.other.test'])
      expect((await app({ host })).value).toEqual([1, 'ENOTFOUND', null]);
    expect((await app({ host: 'cdn.example.test' }, {})).value).toEqual([1, 'ENOTFOUND', null]);
  });
});

test.describe('a payload assertion sees the content of', () => {
  const framed = (bytes, extension = '') =>
    Buffer.concat([
      Buffer.from(`${bytes.length.toString(16)}${extension}\r\n`),
      Buffer.from(bytes),
      Buffer.from(`\r\n0${extension}\r\nx-amz-checksum-crc32:AAAA\r\n\r\n`),
    ]);
  const TEXT = '{"event":"paid"}';
  const BODIES = {
    'an aws-chunked upload': [{ 'content-encoding': 'aws-chunked' }, framed(TEXT)],
    'a signed one that names no encoding': [
      { 'x-amz-content-sha256': 'STREAMING-AWS4-HMAC-SHA256-PAYLOAD' },
      framed(TEXT, ';chunk-signature=ab'),
    ],
    'a gzipped one': [{ 'content-encoding': 'aws-chunked,gzip' }, framed(gzipSync(TEXT))],
    'JSON that is gzipped and does not say so': [{ 'content-type': 'text/plain' }, gzipSync(TEXT)],
  };
  const send = (network, headers, body) =>
    fetch(`${decodeURIComponent(network.serverHeaders()['x-playwright-proxy'])}${API}/up`, {
      method: 'PUT',
      headers,
      body,
    });

  for (const [title, [headers, body]] of Object.entries(BODIES)) {
    test(title, async ({ network }) => {
      const mock = await network.put({ url: `${API}/up`, json: { event: 'paid' } }, { status: 201 });
      expect((await send(network, headers, body)).status).toBe(201);
      await expect(mock).toHaveBeenRequestedWith({ body });
      expect([mock.requests[0].postData(), mock.requests[0].postDataBuffer()]).toEqual([TEXT, body]);
      expect(await failureOf(expect(mock).not.toHaveBeenRequestedWith({ body: /paid/ }, { within: 0 }))).not.toBe(
        'passed',
      );
    });
  }

  test('no file that is sent as an archive', async ({ network }) => {
    const mock = await network.put(`${API}/up`, {});
    await send(network, { 'content-type': 'application/gzip' }, gzipSync(TEXT));
    await expect(mock).not.toHaveBeenRequestedWith({ body: TEXT }, { within: 0 });
  });
});

test.describe('beneath a mock that falls back', () => {
  const script = async (require, { url, way }) => {
    const [{ once }, { text }, seen] = [require('events'), require('stream/consumers'), []];
    if (way === 'old stream') {
      // axios brings it.
      const form = new (require('module').createRequire(require.resolve('axios'))('form-data'))();
      form.append('a', '1');
      const reply = await require('undici').request(url, { method: 'POST', body: form, headers: form.getHeaders() });
      return reply.body.text();
    }
    const headers = way === 'websocket' ? { connection: 'upgrade', upgrade: 'websocket' } : {};
    const sent = require('http').request(url, { method: way === 'trailers' ? 'POST' : 'GET', agent: false, headers });
    sent.on('information', ({ statusCode }) => seen.push(statusCode)).on('error', ({ code }) => seen.push(code));
    if (way === 'websocket')
      return once(
        sent.on('socket', () => sent.end()),
        'upgrade',
      ).then(([{ statusCode }]) => statusCode);
    if (way === 'trailers') sent.write('a', () => {});
    if (way === 'trailers') sent.addTrailers({ 'x-sum': '1' });
    sent.end();
    const [reply] = await once(sent, 'response');
    if (way === 'reset') reply.once('data', () => fetch(`${url}/now`));
    return [await text(reply).catch(() => 'broken'), seen.length > 0 && seen[0]];
  };
  const EXPECTED = {
    'old stream': '{}',
    websocket: 101,
    trailers: ['{"x-sum":"1"}', false],
    hints: ['{}', 103],
    reset: [expect.any(String), 'ECONNRESET'],
  };

  for (const [way, expected] of Object.entries(EXPECTED)) {
    test(`${way} is as it is without the hook`, async ({ network, scripted, serve }) => {
      let open;
      const real = await serve((request, response) => {
        if (request.url.endsWith('/now')) open.resetAndDestroy();
        else if (way === 'reset') return (open = request.socket).write('HTTP/1.1 200 OK\r\n\r\nhalf');
        if (way === 'hints') response.writeEarlyHints({ link: '</a>; rel=preload' });
        return response.end(JSON.stringify(request.trailers));
      });
      real.server.on('upgrade', (_request, socket) =>
        socket.end('HTTP/1.1 101 OK\r\nconnection: upgrade\r\nupgrade: websocket\r\n\r\n'),
      );
      await network.route('**/a');
      const [app, input] = [await scripted(script), { url: `${real.url}/a`, way }];
      expect([await app(input, {}), await app(input)]).toEqual([{ value: expected }, { value: expected }]);
    });
  }
});
