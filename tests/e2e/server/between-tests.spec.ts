import { once } from 'node:events';
import { createSecureServer } from 'node:http2';
import { request as httpRequest } from 'node:http';
import { createServer } from 'node:net';
import { text } from 'node:stream/consumers';
import { certificate } from '../../support/certificate';
import { expect } from '../../support/fixtures';
import { ENVIRONMENT_APP } from '../../support/own-servers';
import { test } from '../../support/proxy-client';

test.use({ appServer: ENVIRONMENT_APP });
test.describe.configure({ mode: 'serial' });

test.describe('a certificate that one test ignores', () => {
  let url;
  let feedClosed;
  test.beforeAll(async () => {
    const server = createSecureServer({ ...(await certificate()), allowHTTP1: true }, (request, response) =>
      request.url === '/feed' ? response.write('open') : response.end('real'),
    );
    await once(server.listen(0, '127.0.0.1').unref(), 'listening');
    url = `https://127.0.0.1:${server.address().port}`;
  });
  const inBothVersions = (client) =>
    Promise.all(
      [client.send(url).then(text), client.http2(url).then((session) => text(session.request()))].map((answer) =>
        answer.catch(() => 'failed'),
      ),
    );

  test.describe(() => {
    test.use({ ignoreHTTPSErrors: true });
    test('is accepted there', async ({ client }) => {
      expect(await inBothVersions(client)).toEqual(['real', 'real']);
      const request = httpRequest({ host: '127.0.0.1', port: client.port, path: `${url}/feed`, agent: false });
      feedClosed = text((await once(request.end(), 'response'))[0]).catch(() => 'cut');
    });
  });

  test('is refused in the next, on any connection', async ({ client }) => {
    expect([await feedClosed, await inBothVersions(client)]).toEqual(['cut', ['failed', 'failed']]);
  });
});

test.describe('a tunnel that one test opens', () => {
  let socket;
  const echoes = async () => {
    socket.write('\0');
    expect(String(await once(socket, 'data'))).toBe('\0');
  };

  test('works there', async ({ client }) => {
    const server = createServer((peer) => peer.on('error', () => {}).pipe(peer));
    await once(server.listen(0, '127.0.0.1').unref(), 'listening');
    const path = `127.0.0.1:${server.address().port}`;
    [, socket] = await once(
      httpRequest({ host: '127.0.0.1', port: client.port, method: 'CONNECT', path }).end(),
      'connect',
    );
    await echoes();
  });

  test.describe(() => {
    test.use({ unmatchedRequests: 'fail', allowRequests: [/^tcp:/] });
    test('stays open in a strict test that allows it', echoes);
  });

  test.describe(() => {
    test.use({ unmatchedRequests: 'fail' });
    test('is closed before a strict test that does not', async () => {
      expect(await text(socket)).toBe('');
    });
  });
});
