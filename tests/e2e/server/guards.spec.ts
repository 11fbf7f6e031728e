import { once } from 'node:events';
import { request as httpRequest } from 'node:http';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { createNetwork } from 'routewright';
import { API, expect } from '../../support/fixtures';
import { test } from '../../support/scripted-app';

const prefixOf = (network) => decodeURIComponent(network.serverHeaders()['x-playwright-proxy']);
const header = (url) => ({ 'x-playwright-proxy': encodeURIComponent(url) });
const fetchText = async (_require, { url }) => (await fetch(url)).text();
const TOKEN = 'a'.repeat(32);

/** Announces a body, sends only its start, and gives the answer. */
async function answerBeforeBody(url, length, start = '') {
  const request = httpRequest(url, { method: 'POST', headers: { 'content-length': length } }).on('error', () => {});
  request.write(start);
  const [response] = await once(request, 'response');
  const answer = `${response.statusCode} ${await text(response)}`;
  request.destroy();
  return answer;
}

test('the proxy listens on 127.0.0.1 and not on every interface', async ({ network }) => {
  const { hostname, port } = new URL(prefixOf(network));
  const [error] = await once(connect(Number(port), '127.0.0.2'), 'error');
  expect([hostname, error.code]).toEqual(['127.0.0.1', 'ECONNREFUSED']);
});

test('the proxy refuses a wrong or expired token before it reads a body', async ({ network, serve }) => {
  const real = await serve();
  const { origin } = new URL(prefixOf(network));
  const ended = await createNetwork({ serverMocking: 'proxy-header' });
  await ended.dispose();
  await using next = await createNetwork({ serverMocking: 'next-testmode' });

  for (const prefix of [`${origin}/${TOKEN}/`, `${origin}/`, prefixOf(ended)]) {
    expect(await answerBeforeBody(prefix + real.url, 1000)).toMatch(/^403 routewright: .*no running test/);
  }
  expect(await answerBeforeBody(`${origin}/`, 1000, `{"testData":"${TOKEN}",`)).toMatch(/^403/);
  expect([real.received, next.requests(), network.requests()]).toEqual([[], [], []]);
});

test('a testmode request with no token is refused, and fails no test', async () => {
  const network = await createNetwork({ serverMocking: 'next-testmode' });
  const url = `http://127.0.0.1:${network.serverHeaders()['next-test-proxy-port']}/`;
  for (const [length, start] of [
    [2 ** 30, 'x'],
    [2 ** 30, '{"other":1'],
    [2, '{}'],
  ]) {
    expect(await answerBeforeBody(url, length, start)).toMatch(/^403/);
  }
  await network.dispose();
});

test('a body over the limit is refused at once, and fails the test', async () => {
  const network = await createNetwork({ serverMocking: 'proxy-header' });
  expect(await answerBeforeBody(`${prefixOf(network)}${API}/upload`, 300 * 2 ** 20)).toMatch(/^413 .*limit of 256 MB/);
  await expect(network.dispose()).rejects.toThrow(`${API}/upload has a body over the limit of 256 MB`);
});

// Not loopback by the hook's rule, yet it can only lead to a listener on this machine.
const UNLISTED = '[::ffff:7f00:1]';

test('the hook ignores a proxy URL that is not loopback, or not of its exact form', async ({ scripted, serve }) => {
  const [real, listener] = [await serve(), await serve()];
  const app = await scripted(fetchText);
  for (const url of [
    `http://${UNLISTED}:${listener.port}/${TOKEN}/`,
    `${listener.url}/admin/`,
    `${listener.url}/${TOKEN}/../`,
    '%',
  ]) {
    expect(await app({ url: real.url }, header(url))).toEqual({ value: 'real' });
  }
  expect(listener.received).toEqual([]);
  expect(app.output()).toContain('ROUTEWRIGHT_PROXY_HOSTS');
});

test('the hook sends no request to a loopback listener that is not a test', async ({ scripted, serve }) => {
  const [real, listener] = [await serve(), await serve()];
  const app = await scripted(fetchText);
  expect(await app({ url: real.url }, header(`${listener.url}/${TOKEN}/`))).toMatchObject({
    code: 'ERR_ROUTEWRIGHT_REFUSED',
  });
  expect([listener.received.map(({ url }) => url), real.received]).toEqual([[`/${TOKEN}/hello`], []]);
});

test('a setting on each side serves an app that knows the tests by another address', async ({ scripted }) => {
  await using network = await createNetwork({
    serverMocking: 'hook',
    serverProxy: { host: UNLISTED, bind: '127.0.0.1' },
  });
  await network.get(`${API}/a`, { body: 'mocked' });
  const app = await scripted(fetchText, { ROUTEWRIGHT_PROXY_HOSTS: `tests.example.test, ${UNLISTED}` });
  expect(await app({ url: `${API}/a` }, network.serverHeaders())).toEqual({ value: 'mocked' });
});

test('serverProxy binds where it is told, reports a port in use, and closes on disposal', async ({ serve }) => {
  const taken = await serve();
  await expect(createNetwork({ serverMocking: 'hook', serverProxy: { port: taken.port } })).rejects.toThrow(
    `cannot listen on 127.0.0.1:${taken.port}`,
  );
  const network = await createNetwork({
    serverMocking: 'proxy-header',
    serverProxy: { host: '127.0.0.2', bind: '127.0.0.2' },
  });
  await network.get(`${API}/a`, { body: 'mocked' });
  expect(await (await fetch(`${prefixOf(network)}${API}/a`)).text()).toBe('mocked');
  await network.dispose();
  const [error] = await once(connect(Number(new URL(prefixOf(network)).port), '127.0.0.2'), 'error');
  expect(error.code).toBe('ECONNREFUSED');
});
