import { once } from 'node:events';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { modifyJson } from 'routewright';
import { direct } from '../../support/direct';
import { API, expect } from '../../support/fixtures';
import { strictFor, test } from '../../support/scripted-app';
import { site } from '../../support/serve';
import { verdictOf } from '../../support/verdict';

async function offer(require, { url, upgrade }) {
  const request = require('node:http').get(url, { headers: { connection: 'upgrade', upgrade } });
  return new Promise((resolve, reject) => {
    request.on('response', (response) => resolve(require('node:stream/consumers').text(response)));
    request.on('upgrade', (_response, socket) => resolve(socket.destroy() && 'switched')).on('error', reject);
  });
}

test('an Upgrade that is no WebSocket meets the mocks, and is made if none answers', async ({ scripted, serve }) => {
  const real = await serve();
  real.server.on('upgrade', (_request, socket) =>
    socket.end('HTTP/1.1 101 OK\r\nconnection: upgrade\r\nupgrade: tcp\r\n\r\n'),
  );
  const { network, call, verdict } = await strictFor(await scripted(offer), { allowRequests: ['**/attach'] });
  await network.get('**/pay', { body: 'mocked' });
  await network.route('**/attach');
  expect(await call({ url: `${real.url}/pay`, upgrade: 'TLS/1.2' })).toEqual({ value: 'mocked' });
  expect(await call({ url: `${real.url}/attach`, upgrade: 'tcp' })).toEqual({ value: 'switched' });
  expect(await verdict()).toBe('passed');
});

test('the request after a declined WebSocket meets its mock', async ({ network, scripted, serve }) => {
  const real = await serve();
  const app = await scripted(offer);
  await network.get('**/pay', { body: 'mocked' });
  expect(await app({ url: real.url, upgrade: 'websocket' })).toEqual({ value: 'real' });
  expect(await app({ url: `${real.url}/pay`, upgrade: 'h2c' })).toEqual({ value: 'mocked' });
});

test.describe('a redirect that is not followed', () => {
  const moved = site({ '/old': [302, { location: '/new' }], '/new': [200, {}, '[0]'] });
  const append = modifyJson((list) => [...list, 1]);

  test('gives its mock no later request', async ({ network, scripted, serve }) => {
    const real = await serve(moved);
    const app = await scripted(async (_require, { url }) => (await fetch(url, { redirect: 'manual' })).text());
    await network.get('**/old', append);
    await app({ url: `${real.url}/old` });
    expect(await app({ url: `${real.url}/new` })).toEqual({ value: '[0]' });
    expect(network.requests('**/new')[0].redirectedFrom()).toBeNull();
  });

  test('fails the test where that cannot be told', async ({ serve }) => {
    const real = await serve(moved);
    const session = await direct();
    await session.network.route('**/old', append);
    await session.text(`${real.url}/old`);
    expect(await session.text(`${real.url}/new`, { method: 'DELETE' })).toBe('[0]');
    await session.text(`${real.url}/new`);
    expect(await session.verdict()).toContain('followed that redirect or sent a request');
  });
});

test('a recording says what it has cut short', async ({ serve }, testInfo) => {
  const real = await serve((_request, response) => response.setHeader('content-type', 'text/html').write('<p>'));
  const session = await direct();
  const recording = await session.network.replay(testInfo.outputPath('a.har'), { mode: 'record' });
  await session.send(real.url);
  await recording.dispose();
  expect(await session.warnings()).toEqual([expect.stringContaining('recorded only as far as it had come')]);
});

test('a recording says what had no response yet', async ({ serve }, testInfo) => {
  const real = await serve(() => {});
  const session = await direct();
  const recording = await session.network.replay(testInfo.outputPath('a.har'), { mode: 'record' });
  void session.text(real.url);
  await once(real.server, 'request');
  await recording.dispose();
  expect(await session.warnings()).toEqual([expect.stringContaining('its response had not arrived.')]);
});

test('the hook waits for a test whose process is blocked as it greets', async ({ network, scripted }) => {
  const app = await scripted(async (_require, { url }) => (await fetch(url)).text());
  await network.get(`${API}/a`, { body: 'mocked' });
  const body = JSON.stringify({ url: `${API}/a` });
  const headers = { ...network.serverHeaders(), 'content-length': body.length };
  const head = ['POST / HTTP/1.0', ...Object.entries(headers).map((pair) => pair.join(': '))];
  const socket = connect(Number(new URL(app.url).port), '127.0.0.1');
  await once(socket, 'connect');
  // A raw socket writes at once, so the greeting cannot be answered before the stall.
  socket.write([...head, '', body].join('\r\n'));
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 11_000);
  expect(await text(socket)).toMatch(/{"value":"mocked"}$/);
});

test('an origin that may be a reverse proxy for the hook gets a warning in strict mode', async ({
  playwright,
  scripted,
  serve,
}) => {
  const app = await scripted(() => 'hooked');
  const front = await serve(async ({ headers }, response) => {
    const identity = { 'x-playwright-proxy': headers['x-playwright-proxy'] };
    response.end((await app({}, identity)).value);
  });
  const { network } = await strictFor(front);
  await using request = await playwright.request.newContext();
  await network.attach(request);
  expect(await (await request.get(front.url)).text()).toBe('hooked');
  expect(await verdictOf(network)).toEqual({
    error: '',
    warnings: expect.stringContaining(`${front.url} runs without the hook`),
  });
});
