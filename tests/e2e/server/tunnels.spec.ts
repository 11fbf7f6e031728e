import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { Agent } from 'node:http';
import { connect as connectHttp2, createServer as createHttp2Server } from 'node:http2';
import { connect, createServer } from 'node:net';
import { text } from 'node:stream/consumers';
import { connect as connectTls } from 'node:tls';
import { findPython } from '../../../scripts/browser.cjs';
import { certificate } from '../../support/certificate';
import { API, expect } from '../../support/fixtures';
import { ENVIRONMENT_APP } from '../../support/own-servers';
import { test } from '../../support/proxy-client';
import { run } from '../../support/run-spec';

test.use({ appServer: ENVIRONMENT_APP });
test.describe.configure({ mode: 'default' });

const OFFER = { connection: 'upgrade', upgrade: 'websocket' };

async function listening(server) {
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  return `127.0.0.1:${server.address().port}`;
}

/** Opens a tunnel and says nothing more until the proxy has taken it for silent, and called the real server. */
async function slowTunnel(client, server, start = '') {
  const called = once(server, 'connection');
  const socket = await client.open(`tcp://127.0.0.1:${server.address().port}`);
  socket.write(start);
  await called;
  return socket;
}

test.describe('a tunnel whose client is slow', () => {
  for (const start of ['', 'G', 'GET', '\r\nGET ']) {
    test(`meets its mock after ${JSON.stringify(start)}`, async ({ network, client, serve }) => {
      const real = await serve();
      await network.get('**/pay', { body: 'mocked' });
      const socket = await slowTunnel(client, real.server, start);
      const sent = start.trimStart().length;
      socket.write('GET /pay HTTP/1.1\r\nconnection: close\r\n\r\n'.slice(sent));
      expect(await text(socket)).toMatch(/mocked$/);
      expect([real.received, network.requests().map((one) => one.url())]).toEqual([[], [`${real.url}/pay`]]);
    });
  }

  test('meets its mock over TLS', async ({ network, client, serve }) => {
    const real = await serve(undefined, await certificate());
    await network.get('**/pay', { body: 'mocked' });
    const socket = connectTls({ socket: await slowTunnel(client, real.server), ca: client.ca, host: '127.0.0.1' });
    socket.write('GET /pay HTTP/1.1\r\nconnection: close\r\n\r\n');
    expect([await text(socket), real.received]).toEqual([expect.stringMatching(/mocked$/), []]);
  });

  test('meets its mock although its HTTP/2 server speaks first', async ({ network, client }) => {
    const real = createHttp2Server((_request, response) => response.end('real'));
    const url = `http://${await listening(real)}`;
    const dropped = new Promise((resolve) => real.on('session', (session) => session.on('close', resolve)));
    await network.get('**/pay', { body: 'mocked' });
    const socket = await slowTunnel(client, real);
    await dropped;
    const session = connectHttp2(url, { createConnection: () => socket }).on('error', () => {});
    expect(await text(session.request({ ':path': '/pay' }))).toBe('mocked');
  });

  test('is not spliced once it sends HTTP, even to a server that has greeted it', async ({ network, client }) => {
    const heard = [];
    const real = createServer((socket) => socket.on('data', (data) => heard.push(data)).write('hello\r\n'));
    await listening(real);
    await network.get('**/pay', { body: 'mocked' });
    const socket = await slowTunnel(client, real);
    await once(socket, 'data');
    socket.write('GET /pay HTTP/1.1\r\nconnection: close\r\n\r\n');
    expect([await text(socket), heard]).toEqual([expect.stringMatching(/mocked$/), []]);
  });

  test('meets its mock after the test process was blocked', async ({ network, client, serve }) => {
    const real = await serve();
    await network.get('**/pay', { body: 'mocked' });
    const socket = await client.open(real.url);
    execFileSync(process.execPath, ['-e', 'setTimeout(() => {}, 700)']);
    await new Promise((resolve) => setTimeout(resolve));
    socket.write('GET /pay HTTP/1.1\r\nconnection: close\r\n\r\n');
    expect([await text(socket), real.received]).toEqual([expect.stringMatching(/mocked$/), []]);
  });
});

test('any method meets its mock, and what is not HTTP is refused', async ({ network, client, serve }) => {
  const real = await serve();
  await network.route('**/pay', { body: 'mocked' });
  const send = async (method, ...more) =>
    (await run(['curl', '-s', '--noproxy', '', '-px', client.env.HTTP_PROXY, '-X', method, ...more, `${real.url}/pay`]))
      .output;
  for (const method of ['UNSUBSCRIBE', 'M-SEARCH', 'patch', 'FROB']) expect(await send(method)).toBe('mocked');
  expect([await send('PUT', '-H', 'bad name: 1'), real.received]).toEqual([
    expect.stringContaining('not valid HTTP'),
    [],
  ]);
  expect(() => network.requests()).toThrow('not valid HTTP');
});

test('SMTP passes beside a mock for any host, on one connection', async ({ network, client }) => {
  let connections = 0;
  const real = createServer((socket) => {
    connections++;
    socket.on('data', (line) => socket.write(`250 ${line}`)).write('220 ready\r\n');
  });
  const authority = await listening(real);
  await network.get('**/pay', { body: 'mocked' });
  const script = `import http.client, smtplib
proxy = http.client.HTTPConnection('127.0.0.1', ${client.port})
proxy.set_tunnel('${authority}')
proxy.connect()
mail = smtplib.SMTP(local_hostname='app.test')
mail.sock = proxy.sock
print(mail.getreply(), mail.helo(), mail.noop())`;
  expect((await run([findPython(), '-c', script])).output).toBe(
    "(220, b'ready') (250, b'helo app.test') (250, b'noop')\n",
  );
  expect([connections, network.requests().map((one) => one.url())]).toEqual([1, [`tcp://${authority}`]]);
});

test('a first message that could begin a request line still reaches its server', async ({ client }) => {
  const url = `tcp://${await listening(createServer((socket) => socket.pipe(socket)))}`;
  const waiting = await client.open(url);
  for (const word of ['ping', 'pong', '\0']) {
    waiting.write(word);
    expect(String(await once(waiting, 'data'))).toBe(word);
  }
  expect(await text((await client.open(url)).end('ping'))).toBe('ping');
});

test('a silent tunnel to a server that is not there is closed', async ({ network, client, serve }) => {
  const real = await serve();
  await real.close();
  expect(await text(await client.open(real.url))).toBe('');
  expect(network.requests()[0].failure().errorText).toBe('ECONNREFUSED');
});

test.describe('an Upgrade', () => {
  for (const upgrade of ['websocket', 'TLS/1.2', 'other/1']) {
    test(`to ${upgrade} that is declined leaves the next request to its mock`, async ({ network, client, serve }) => {
      const real = await serve();
      await network.post('**/pay', { body: 'mocked' });
      const agent = new Agent({ keepAlive: true, maxSockets: 1 });
      expect(await text(await client.send(real.url, { agent, headers: { ...OFFER, upgrade } }))).toBe('real');
      expect(await text(await client.send(`${real.url}/pay`, { agent, method: 'POST' }))).toBe('mocked');
      expect(real.received.map(({ url }) => url)).toEqual(['/']);
      agent.destroy();
    });
  }

  test('that is declined takes nothing along that was sent behind it', async ({ client }) => {
    let heard;
    const real = createServer((socket) => {
      heard = text(socket.once('data', () => socket.write('HTTP/1.1 426 No\r\ncontent-length: 2\r\n\r\nno')));
    });
    const url = `http://${await listening(real)}`;
    const socket = connect(client.port, '127.0.0.1');
    socket.write(`GET ${url}/ HTTP/1.1\r\nconnection: upgrade\r\nupgrade: websocket\r\n\r\nPOST /pay HTTP/1.1\r\n\r\n`);
    expect(await text(socket)).toMatch(/^HTTP\/1.1 426 No\r\n[^]*Connection: close\r\n\r\nno$/);
    expect(await heard).not.toContain('/pay');
  });

  for (const upgrade of ['TLS/1.2', 'other/1']) {
    test(`to ${upgrade} does not take its request past a mock`, async ({ network, client, serve }) => {
      const real = await serve();
      await network.post({ url: '**/pay', body: 'sent' }, { body: 'mocked' });
      const response = await client.send(`${real.url}/pay`, { method: 'POST', headers: { ...OFFER, upgrade } }, 'sent');
      expect([await text(response), real.received]).toEqual(['mocked', []]);
    });
  }

  test('to another protocol is made where no mock could match', async ({ network, client, serve }) => {
    const real = await serve();
    real.server.on('upgrade', (_request, socket, head) => {
      socket.write(`HTTP/1.1 101 OK\r\nconnection: upgrade\r\nupgrade: tcp\r\n\r\n${head}`);
      socket.pipe(socket);
    });
    const socket = connect(client.port, '127.0.0.1');
    socket.write(
      `POST ${real.url}/ HTTP/1.1\r\nconnection: upgrade\r\nupgrade: tcp\r\ncontent-length: 4\r\n\r\nbody raw`,
    );
    let answer = '';
    for await (const chunk of socket) if ((answer += chunk).endsWith('raw')) break;
    expect(answer).toMatch(/^HTTP\/1.1 101 OK[^]*\r\n\r\nbody raw$/);
    await expect(network).toHaveRequested({ url: `${real.url}/`, body: 'body' });
  });
});

test.describe('a client that refuses the certificate', () => {
  const refusers = {
    curl: (client) =>
      run(['curl', '-s', '--noproxy', '', '-x', client.env.HTTP_PROXY, API], { env: { CURL_CA_BUNDLE: undefined } }),
    Node: async (client) =>
      once(connectTls({ socket: await client.open('tcp://api.example.test'), host: 'api.example.test' }), 'error'),
  };
  for (const [name, refuse] of Object.entries(refusers)) {
    test(`leaves the requests to its host unknown: ${name}`, async ({ network, client }) => {
      const mock = await network.post(`${API}/pay`, {}, { optional: true });
      await refuse(client);
      await expect(expect(mock).not.toHaveBeenRequested()).rejects.toThrow("refused the proxy's certificate");
      await expect(expect(network).not.toHaveRequested('**/pay')).rejects.toThrow('could not be seen');
      await expect(network).not.toHaveRequested('https://other.example.test/**');
      await expect(network).not.toHaveRequested({ source: 'browser' });
    });
  }

  test('is not one that only connects', async ({ network, client }) => {
    await text((await client.open('tcp://api.example.test')).end());
    const secure = await client.open(API);
    await once(secure, 'secureConnect');
    await text(secure.end());
    await expect(network).not.toHaveRequested('**');
  });
});

test('an HTTP/2 body that pauses still meets the mock that asks about it', async ({ network, client }) => {
  const asked = new Promise((resolve) => {
    const where = (request) => (resolve(0), request.postData() === 'one two');
    void network.post({ url: '**/pay', where }, { body: 'mocked' });
  });
  const request = (await client.http2(API)).request({ ':method': 'POST', ':path': '/pay' });
  request.write('one');
  await asked;
  expect(await text(request.end(' two'))).toBe('mocked');
});
