import { WebSocketServer } from 'ws';
import { z } from 'zod';
import { expect, test } from '../../support/fixtures';
import { ws } from '../../support/msw';

/** Opens a socket, sends messages, and gives the first `count` things that come back. */
function talk(page, url, messages, count = messages.length) {
  return page.evaluate(
    (args) =>
      new Promise((resolve) => {
        const socket = Object.assign(new WebSocket(args.url), { binaryType: 'arraybuffer' });
        const heard = [];
        const hear = (item) => heard.push(item) >= args.count && resolve(heard);
        socket.addEventListener('open', () =>
          args.messages.forEach((item) => socket.send(Array.isArray(item) ? new Uint8Array(item) : item)),
        );
        socket.addEventListener('message', ({ data }) =>
          hear(typeof data === 'string' ? data : [...new Uint8Array(data)]),
        );
        socket.addEventListener('close', ({ code }) => hear(`closed ${code}`));
      }),
    { url, messages, count },
  );
}

async function echoServer(serve) {
  const real = await serve();
  new WebSocketServer({ server: real.server }).on('connection', (socket) => {
    socket.on('message', (data) => socket.send(`echo ${data}`));
  });
  return real.url.replace('http', 'ws');
}

// The page has to close first, as a server does not end connections that were upgraded.
test.afterEach(({ context }) => Promise.all(context.pages().map((page) => page.close())));

test('mocks a socket, logs its frames and asserts on them', async ({ network, page, baseURL }) => {
  const socket = await network.routeWebSocket('/rooms/:id', (route) => {
    route.onMessage((message) =>
      route.send(typeof message === 'string' ? '{"type":"pong","n":1}' : message.toReversed()),
    );
  });
  await page.goto('/');
  const url = `${baseURL.replace('http', 'ws')}/rooms/1?v=2`;

  expect(await talk(page, url, ['{"type":"ping"}', [1, 2]])).toEqual(['{"type":"pong","n":1}', [2, 1]]);
  await expect(socket).toHaveReceivedMessage({ type: 'ping' });
  await expect(socket).toHaveReceivedMessage(Buffer.from([1, 2]), { times: 1 });
  await expect(socket).toHaveSentMessage(/pong/);
  await expect(socket).toHaveSentMessage(z.object({ n: z.number() }));
  await expect(socket).not.toHaveSentMessage({ type: 'ping' }, { within: 0 });
  await expect(expect(socket).toHaveSentMessage({ n: 2 }, { timeout: 1 })).rejects.toThrow(
    'message.n differs: expected 2, received 1',
  );
  expect(socket.frames.map(({ direction }) => direction).toSorted()).toEqual(['received', 'received', 'sent', 'sent']);
  expect((await socket.waitForConnection()).url()).toBe(url);
});

test('forwards to a real server, modifying on the way, until it is disposed', async ({ network, page, serve }) => {
  const url = await echoServer(serve);
  const plain = await network.routeWebSocket(`${url}/**`, (route) => route.connectToServer());
  const modifying = await network.routeWebSocket(`${url}/**`, (route) => {
    const server = route.connectToServer();
    route.onMessage((message) => server.send(`${message}!`));
    server.onMessage((message) => route.send(message.toUpperCase()));
  });
  await page.goto('/');

  expect(await talk(page, url, ['a'])).toEqual(['ECHO A!']);
  await modifying.dispose();
  expect(await talk(page, url, ['b'])).toEqual(['echo b']);
  await plain.dispose();
  expect(await talk(page, url, ['c'])).toEqual(['echo c']);
  expect(plain.frames.map(({ direction, data }) => `${direction} ${data}`)).toEqual(['received b', 'sent echo b']);
});

test("runs MSW's ws handlers", async ({ network, page }) => {
  const chat = ws.link('wss://chat.example.test/:room');
  await network.use(
    chat.addEventListener('connection', ({ client, params }) => {
      client.send(`welcome to ${params.room}`);
      client.addEventListener('message', ({ data }) => (data === 'bye' ? client.close(4000) : chat.broadcast(data)));
    }),
  );
  await page.goto('/');
  expect(await talk(page, 'wss://chat.example.test/lobby', ['hi', [7], 'bye'], 4)).toEqual([
    'welcome to lobby',
    'hi',
    [7],
    'closed 4000',
  ]);
});

test("MSW's ws handlers forward to a real server, unless prevented", async ({ network, page, serve }) => {
  const url = await echoServer(serve);
  await network.use(
    ws.link(url).addEventListener('connection', ({ client, server }) => {
      server.connect();
      server.addEventListener('message', (event) => {
        if (event.data !== 'echo secret') return;
        event.preventDefault();
        client.send('hidden');
      });
    }),
  );
  await page.goto('/');
  expect(await talk(page, url, ['secret', 'open'])).toEqual(['hidden', 'echo open']);
});
