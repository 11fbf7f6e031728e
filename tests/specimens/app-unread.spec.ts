import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { API, expect } from '../support/fixtures';
import { ENVIRONMENT_APP } from '../support/own-servers';
import { test } from '../support/proxy-client';
import { run } from '../support/run-spec';

test.use({ appServer: ENVIRONMENT_APP, unmatchedRequests: 'fail' });

for (const [what, allowed] of [
  ['a path', `${API}/*`],
  ['the origin', `${API}/**`],
]) {
  test.describe(() => {
    test.use({ allowRequests: [allowed] });
    test(`refuses, with ${what} allowed`, async ({ client }) => {
      await run(['curl', '--noproxy', '', '-x', client.env.HTTP_PROXY, API], { env: { CURL_CA_BUNDLE: undefined } });
    });
  });
}

for (const title of ['is silent', 'is silent beside a mock']) {
  test(title, async ({ network, client, serve }) => {
    const real = await serve();
    let connections = 0;
    real.server.on('connection', () => connections++);
    if (title.endsWith('mock')) await network.get('**/pay', {}, { optional: true });
    expect([await text(await client.open(real.url)), connections]).toEqual(['', 0]);
  });
}

test.describe(() => {
  test.use({ allowRequests: [/^tcp:\/\/localhost/] });
  test('is slow', async ({ network, client, serve }) => {
    const [real, clock] = [await serve(), await serve()];
    await network.get('**/pay', { body: 'mocked' });
    const socket = await client.open(real.url);
    // The proxy calls the server of a later tunnel only once it has taken both for silent.
    await Promise.all([once(clock.server, 'connection'), client.open(`tcp://localhost:${clock.port}`)]);
    socket.write('GET /pay HTTP/1.1\r\nconnection: close\r\n\r\n');
    expect(await text(socket)).toMatch(/mocked$/);
  });
});

test('never ends its body', async ({ network, client }) => {
  await network.post({ url: '**/pay', body: 'one two' }, {}, { optional: true });
  const request = (await client.http2(API)).request({ ':method': 'POST', ':path': '/pay' });
  request.on('error', () => {}).write('one');
  await new Promise((resolve) => request.resume().on('close', resolve));
});
