import { once } from 'node:events';
import { WebSocketServer } from 'ws';
import { ROOT } from '../../support/apps';
import { expect, test } from '../../support/fixtures';

test.use({ appServer: { command: 'node tests/apps/own/sockets.cjs', cwd: ROOT } });
test.describe.configure({ mode: 'serial' });

const peers = [];
const closings = [];

test('a test opens WebSockets', async ({ network, request }) => {
  const server = new WebSocketServer({ port: 0, host: '127.0.0.1' }).on('connection', (peer) => {
    peers.push(peer);
    closings.push(once(peer, 'close'));
  });
  await once(server, 'listening');
  await request.get(`/ws://127.0.0.1:${server.address().port}/`);
  await Promise.all(network.requests({ source: 'server' }).map((sent) => sent.response()));
  expect(peers).toHaveLength(2);
  server.close();
});

test.describe(() => {
  test.use({ unmatchedRequests: 'fail', allowRequests: [/^ws:/] });
  test('they stay open in a strict test that allows them', async () => {
    await Promise.all(peers.map((peer) => (peer.ping(), once(peer, 'pong'))));
  });
});

test.describe(() => {
  test.use({ unmatchedRequests: 'fail' });
  test('they are closed for a strict test that does not', async () => {
    await Promise.all(closings);
  });
});
