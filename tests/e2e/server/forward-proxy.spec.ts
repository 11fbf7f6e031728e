import { once } from 'node:events';
import { mkdtempSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createSecureServer } from 'node:http2';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import * as grpc from '@grpc/grpc-js';
import { stream } from 'routewright';
import { WebSocket, WebSocketServer } from 'ws';
import { certificate } from '../../support/certificate';
import { API, expect } from '../../support/fixtures';
import { callGrpc, startGrpc } from '../../support/grpc.cjs';
import { ENVIRONMENT_APP } from '../../support/own-servers';
import { test as base } from '../../support/proxy-client';
import { run } from '../../support/run-spec';
import { site } from '../../support/serve';

const test = base.extend({
  // oxlint-disable-next-line no-empty-pattern
  tls: [async ({}, use) => use(await certificate()), { scope: 'worker' }],

  /** The machine's own proxy, which takes every host in `.test` for loopback. */
  outer: [
    // oxlint-disable-next-line no-empty-pattern
    async ({}, use) => {
      const seen = [];
      const server = createServer((request, response) => response.end(`outer ${request.url}`));
      server.on('connect', ({ url, headers }, client) => {
        seen.push(`${url} ${atob(headers['proxy-authorization'].slice(6))}`);
        client.on('error', () => {}).write('HTTP/1.1 200 OK\r\n\r\n');
        client.pipe(connect(Number(url.split(':')[1]), '127.0.0.1').on('error', () => {})).pipe(client);
      });
      await once(server.listen(0, '127.0.0.1').unref(), 'listening');
      await use({ seen, url: `http://ada:fixture@127.0.0.1:${server.address().port}` });
    },
    { scope: 'worker' },
  ],

  appServer: [
    async ({ tls, outer }, use) => {
      const roots = `${mkdtempSync(`${tmpdir()}/routewright-`)}/own.pem`;
      writeFileSync(roots, tls.cert);
      const env = {
        SSL_CERT_FILE: roots,
        https_proxy: outer.url,
        http_proxy: outer.url,
        no_proxy: '127.0.0.1,localhost',
      };
      await use({ ...ENVIRONMENT_APP, env });
    },
    { scope: 'worker' },
  ],
});
test.describe.configure({ mode: 'default' });

test('mocks plain HTTP, HTTP/1.1 over TLS and HTTP/2, and streams', async ({ network, client }) => {
  const mock = await network.post('**/a', { status: 201, body: 'mocked', headers: { 'set-cookie': ['a=1', 'b=2'] } });
  for (const url of ['http://api.example.test/a', `${API}/a`]) {
    const response = await client.send(url, { method: 'POST' }, '{"n":1}');
    expect([response.statusCode, response.headers['set-cookie'], await text(response)]).toEqual([
      201,
      ['a=1', 'b=2'],
      'mocked',
    ]);
  }
  const session = await client.http2(API);
  expect(await text(session.request({ ':method': 'POST', ':path': '/a' }).end('{"n":1}'))).toBe('mocked');
  await expect(mock).toHaveBeenRequestedWith({ json: { n: 1 }, source: 'server' }, { times: 3 });

  const feed = stream();
  await network.get('**/feed', feed);
  const responses = [await client.send(`${API}/feed`), session.request({ ':path': '/feed' })];
  await Promise.all([feed.waitForConnection(), feed.waitForConnection()]);
  feed.write('live');
  expect(await Promise.all(responses.map(async (response) => String(await once(response, 'data'))))).toEqual([
    'live',
    'live',
  ]);
  feed.abort();
  await Promise.all(responses.map((response) => expect(text(response)).rejects.toThrow()));
});

test('an abort fails the request in either version', async ({ network, client }) => {
  await network.get('**/a', { abort: 'failed' });
  await expect(client.send(`${API}/a`)).rejects.toThrow();
  await expect(text((await client.http2(API)).request({ ':path': '/a' }))).rejects.toThrow();
});

test('what no mock answers arrives intact, and so does its answer', async ({ network, client, serve, tls }) => {
  const real = await serve((_request, response) => {
    response.writeHead(299, 'Odd', ['X-Case', 'Né', 'x-twice', '1', 'x-twice', '2']).write('body');
    response.addTrailers({ 'x-sum': '9' });
    response.end();
  }, tls);
  const headers = ['Host', 'tenant.test', 'X-Case', 'a', 'x-twice', '1', 'x-twice', '2', 'Content-Length', '4'];
  const response = await client.send(`${real.url}/a%2Fb?q=%7e`, { method: 'PUT', headers }, 'sent');
  expect([response.statusCode, response.statusMessage, await text(response), response.trailers]).toEqual([
    299,
    'Odd',
    'body',
    { 'x-sum': '9' },
  ]);
  expect(response.rawHeaders.join()).toContain('x-twice,');
  expect(real.requests[0]).toMatchObject({ url: '/a%2Fb?q=%7e', method: 'PUT', body: Buffer.from('sent') });
  expect(real.requests[0].rawHeaders.slice(0, headers.length)).toEqual(headers);
  expect(await (await network.requests({ body: 'sent' })[0].response()).text()).toBe('body');
});

test('a request and its answer stream at once, even past a mock that only watches', async ({
  network,
  client,
  tls,
}) => {
  const server = createSecureServer({ ...tls, allowHTTP1: true }, (request, response) => request.pipe(response));
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  const url = `https://127.0.0.1:${server.address().port}`;
  await network.route('**/watched');
  const session = await client.http2(url);
  const upload = await client.start(`${url}/other`, { method: 'POST' });
  upload.write('ping');
  const pairs = ['/other', '/watched']
    .map((to) => session.request({ ':method': 'POST', ':path': to }))
    .map((one) => [one, one]);
  for (const [sender] of pairs) sender.write('ping');
  pairs.push([upload, (await once(upload, 'response'))[0]]);
  for (const [sender, receiver] of pairs) {
    expect(String(await once(receiver, 'data'))).toBe('ping');
    sender.end(' pong');
  }
  await expect(network).toHaveRequested({ body: 'ping pong' }, { times: 3 });
});

for (const secure of [false, true]) {
  test(`a gRPC call ${secure ? 'over TLS' : 'in the clear'} keeps its trailers`, async ({ network, client, tls }) => {
    const keys = [{ private_key: Buffer.from(tls.key), cert_chain: Buffer.from(tls.cert) }];
    using real = await startGrpc(secure ? grpc.ServerCredentials.createSsl(null, keys) : undefined);
    process.env.grpc_proxy = client.env.grpc_proxy;
    const answer = callGrpc(`localhost:${real.port}`, 'hi', secure ? grpc.credentials.createSsl(client.ca) : undefined);
    delete process.env.grpc_proxy;
    expect(await answer).toEqual(['echo hi', '3']);
    await expect(network).toHaveRequested({ url: '**/shop.Shop/Echo', body: /hi$/ });
  });
}

test('a WebSocket and a tunnel of another protocol pass, and are logged', async ({ network, client, serve, tls }) => {
  const real = await serve(undefined, tls);
  new WebSocketServer({ server: real.server }).on('connection', (socket) =>
    socket.on('message', (data) => socket.close(1000, `echo ${data}`)),
  );
  const url = `wss://127.0.0.1:${real.port}/live`;
  const tunnel = await client.open(url);
  const socket = new WebSocket(url, { createConnection: () => tunnel });
  socket.on('open', () => socket.send('hi'));
  expect(String((await once(socket, 'close'))[1])).toBe('echo hi');

  const plain = await serve();
  const other = await client.open(plain.url);
  other.write('\x00\x01');
  expect(await text(other)).toContain('400 Bad Request');
  expect(network.requests({ source: 'server' }).map((request) => request.url())).toEqual([
    url,
    `tcp://127.0.0.1:${plain.port}`,
  ]);
});

test("a real server's certificate is verified", async ({ network, client, serve }) => {
  const real = await serve(undefined, await certificate());
  await expect(client.send(real.url)).rejects.toThrow();
  expect([real.received, network.requests()[0].failure().errorText]).toEqual([[], 'DEPTH_ZERO_SELF_SIGNED_CERT']);
});

test("it goes through the machine's own proxy, also for a relay", async ({ network, client, serve, tls, outer }) => {
  const real = await serve(site({ '/a': 'real', '/relayed': 'real' }), tls);
  await network.get('**/relayed', async (route) => route.fulfill({ response: await route.next() }));
  const authority = `real.example.test:${real.port}`;
  for (const to of ['/a', '/relayed']) expect(await text(await client.send(`https://${authority}${to}`))).toBe('real');
  expect(await text(await client.send('http://real.example.test/b'))).toBe('outer http://real.example.test/b');
  expect(outer.seen).toEqual([`${authority} ada:fixture`, `${authority} ada:fixture`]);
});

test("as it holds that proxy's password, it serves nobody else", async ({ network, client, serve, outer }) => {
  const real = await serve();
  const before = outer.seen.length;
  const upgrade = ['-H', 'connection: upgrade', '-H', 'upgrade: websocket'];
  for (const login of ['', 'routewright:wrong@']) {
    for (const more of [[], ['--proxytunnel'], upgrade]) {
      const proxy = ['--noproxy', '', '-x', `http://${login}127.0.0.1:${client.port}`];
      const { output } = await run(['curl', '-si', ...proxy, ...more, real.url]);
      expect(output).toMatch(/^HTTP\/1.1 407 [^]*proxy-authenticate: Basic/);
    }
  }
  expect([real.received, outer.seen.length]).toEqual([[], before]);
  expect(() => network.requests()).toThrow('turned away with 407');
});

test('its own login answers a challenge, and is neither logged nor passed on', async ({ network, client, serve }) => {
  const real = await serve();
  const proxy = ['--noproxy', '', '--proxy-anyauth', '-x', client.env.HTTP_PROXY];
  for (const more of [['-d', 'a'], ['--proxytunnel'], ['-H', 'connection: upgrade', '-H', 'upgrade: websocket']])
    expect((await run(['curl', '-s', ...proxy, ...more, real.url])).output).toBe('real');
  const headers = [...real.received.map((one) => one.headers), ...network.requests().map((one) => one.headers())];
  expect(headers.map((one) => one['proxy-authorization'])).toEqual(Array.from({ length: 6 }));
});

test('a client that sends no login, as in Java, is served if it has one in its environment', async ({
  network,
  client,
}) => {
  test.skip(process.platform !== 'linux', 'Only Linux tells whose a connection is.');
  await network.get('**/a', { body: 'mocked' });
  const command = ['curl', '-s', '--noproxy', '', '-x', `127.0.0.1:${client.port}`, `${API}/a`];
  const { HTTP_PROXY, CURL_CA_BUNDLE } = client.env;
  expect((await run(command, { env: { HTTP_PROXY, CURL_CA_BUNDLE } })).output).toBe('mocked');
});

test('it listens on loopback alone, and its bundle adds to the roots and holds no key', async ({ client, tls }) => {
  expect((await once(connect(client.port, '127.0.0.2'), 'error'))[0].code).toBe('ECONNREFUSED');
  const folder = path.dirname(client.env.SSL_CERT_FILE);
  for (const name of readdirSync(folder))
    expect(readFileSync(`${folder}/${name}`, 'latin1')).not.toContain('PRIVATE KEY');
  expect(String(client.ca).match(/BEGIN CERTIFICATE/g).length).toBeGreaterThan(100);
  expect(String(client.ca)).toContain(tls.cert.split('\n')[1].trim());
});

test('headers over the limit are refused with the reason', async ({ client }) => {
  const response = await client.send('http://api.example.test/', { headers: { 'x-large': 'a'.repeat(2 ** 20 + 1) } });
  expect([response.statusCode, await text(response)]).toEqual([431, expect.stringContaining('over the limit of 1 MB')]);
});

test('a body over the limit is refused at once, and fails the test', async ({ client }) => {
  const request = await client.start(`${API}/up`, { method: 'POST', headers: { 'content-length': 2 ** 30 } });
  request.on('error', () => {}).flushHeaders();
  const [response] = await once(request, 'response');
  expect([response.statusCode, await text(response)]).toEqual([
    413,
    expect.stringContaining('over the limit of 256 MB'),
  ]);
  test.fail();
});
