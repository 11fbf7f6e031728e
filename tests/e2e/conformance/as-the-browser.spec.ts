import { once } from 'node:events';
import { constants, createSecureServer } from 'node:http2';
import { createServer } from 'node:net';
import { text } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { errors } from '@playwright/test';
import { stream } from 'routewright';
import { certificate } from '../../support/certificate';
import { expect, fetchIn, test as base } from '../../support/fixtures';
import { site } from '../../support/serve';
import { failureOf } from '../../support/verdict';

// The judge is the same browser with no route and no proxy.

const test = base.extend({
  // oxlint-disable-next-line no-empty-pattern
  listen: async ({}, use) => {
    const [servers, sockets] = [[], []];
    await use(async (server) => {
      servers.push(server.on('connection', (socket) => sockets.push(socket.on('error', () => {}))));
      await once(server.listen(0, '127.0.0.1'), 'listening');
      return `127.0.0.1:${server.address().port}`;
    });
    for (const server of servers) server.close();
    for (const socket of sockets) socket.destroy();
  },
  bare: async ({ browser }, use) => {
    // The prototype's method is the one that routewright has not wrapped.
    await using context = await Object.getPrototypeOf(browser).newContext.call(browser);
    await use(await context.newPage());
  },
});
test.use({ ignoreHTTPSErrors: true });

const relay = (route) =>
  route.next().then(
    (response) => route.fulfill({ response }),
    () => route.abort(),
  );

const OK = 'HTTP/1.1 200 OK\r\n';
const CHUNKED = `${OK}Transfer-Encoding: chunked\r\n\r\n`;
const RESPONSES = {
  'a repeated length': `${OK}Content-Length: 2\r\nContent-Length: 2\r\n\r\nok`,
  'a list of equal lengths': `${OK}Content-Length: 2, 2\r\n\r\nok`,
  'two lengths that differ': `${OK}Content-Length: 2\r\nContent-Length: 3\r\n\r\nok!`,
  'a length that is no number': `${OK}Content-Length: two\r\n\r\nok`,
  'a length beside chunks': `${OK}Content-Length: 9\r\nTransfer-Encoding: chunked\r\n\r\n2\r\nok\r\n0\r\n\r\n`,
  'chunked twice': `${OK}Transfer-Encoding: chunked\r\nTransfer-Encoding: chunked\r\n\r\n2\r\nok\r\n0\r\n\r\n`,
  'an unknown transfer coding': `${OK}Transfer-Encoding: identity\r\nContent-Length: 2\r\n\r\nok`,
  'chunks in HTTP/1.0': 'HTTP/1.0 200 OK\r\nTransfer-Encoding: chunked\r\n\r\nok',
  'bare line feeds': 'HTTP/1.1 200 OK\nX-A: 1\nContent-Length: 2\n\nok',
  'bare line feeds in chunks': `${CHUNKED}2\nok\n0\n\n`,
  'a space after a size': `${CHUNKED}2 \r\nok\r\n0\r\n\r\n`,
  'a space before a colon': `${OK}X-A : 1\r\nContent-Length: 2\r\n\r\nok`,
  'a line that is no header': `${OK}Warning on line 3\r\nBad Name: 1\r\nX-A: 1\r\n\r\nok`,
  'a folded value': `${OK}X-A: 1\r\n  2\r\n\r\nok`,
  'a control character': `${OK}X-B: a\u0001b\r\n\r\nok`,
  'a NUL': `${OK}X-B: a\0b\r\n\r\nok`,
  'a Trailer beside a length': `${OK}Trailer: X-T\r\nContent-Length: 2\r\n\r\nok`,
  'blank lines first': '\r\n\r\nHTTP/1.1 500 Oops\r\n\r\nok',
  'gzip with more after it': `${OK}Content-Encoding: gzip\r\n\r\n${gzipSync('ok').toString('latin1')}\n`,
  'gzip with no checksum': `${OK}Content-Encoding: gzip\r\n\r\n${gzipSync('ok').toString('latin1').slice(0, -8)}`,
  'no reason': 'HTTP/1.1 201\r\n\r\nok',
  'a status line in lower case': '\r\nhttp/1.1  202  Fine\r\n\r\nok',
  'interim responses': `HTTP/1.1 100 Continue\n\nHTTP/1.1 103 Early Hints\r\nX-A: 0\r\n\r\n${OK}X-A: 1\n\nok`,
  'more than its length': `${OK}Content-Length: 2\r\n\r\nok and more`,
  'a head that just stops': `${OK}X-A: 1\r\n`,
  'less than its length': `${OK}Content-Length: 9\r\n\r\nok`,
  'no last chunk': `${CHUNKED}2\r\nok\r\n`,
  'no HTTP at all': 'hello there\r\n\r\n',
};

const PAGE = `${OK}Content-Type: text/html\r\nConnection: close\r\nContent-Length: 0\r\n\r\n`;
const rawServer = (answer) =>
  createServer((socket) =>
    socket.once('data', (bytes) => {
      const path = bytes.toString('latin1').split(' ')[1];
      if (path === '/' || path === '/favicon.ico') return socket.end(PAGE);
      return answer(socket, decodeURIComponent(path.slice(1)), bytes);
    }),
  );

async function readAll(page, origin, paths) {
  await page.goto(origin);
  return page.evaluate(async (names) => {
    const read = async (reply) => [reply.status, reply.headers.get('x-a'), await reply.text()];
    const results = {};
    for (const name of names)
      results[name] = await fetch(`/${encodeURIComponent(name)}`)
        .then(read)
        .catch(() => 'failed');
    return results;
  }, paths);
}

for (const isRelayed of [false, true]) {
  test.describe(isRelayed ? 'relayed' : 'unmocked', { tag: '@chromium' }, () => {
    test.beforeEach(({ network }) => isRelayed && network.route(/:\d+\/./, relay));

    test('a response that bends the rules is taken or refused as the browser would', async ({ page, bare, listen }) => {
      const origin = `http://${await listen(rawServer((socket, name) => socket.end(RESPONSES[name], 'latin1')))}`;
      const expected = await readAll(bare, origin, Object.keys(RESPONSES));
      expect(Object.values(expected).filter((result) => result === 'failed')).toHaveLength(5);
      expect(await readAll(page, origin, Object.keys(RESPONSES))).toEqual(expected);
    });

    test('a body with no stated end that is reset is not whole', async ({ page, listen }) => {
      let open;
      await page.goto(`http://${await listen(rawServer((socket) => (open = socket).write(`${OK}\r\npart`)))}`);
      const reader = await page.evaluateHandle(async () => {
        const own = (await fetch('/cut')).body.getReader();
        await own.read();
        return own;
      });
      open.resetAndDestroy();
      expect(await reader.evaluate((own) => own.read().catch(() => 'failed'))).toBe('failed');
    });

    for (const way of ['GOAWAY', 'REFUSED_STREAM', 'HTTP_1_1_REQUIRED', 'a limit of two']) {
      test(`what HTTP/2 turns away by ${way} is processed once`, async ({ page, listen }) => {
        const settings = way === 'a limit of two' ? { maxConcurrentStreams: 2 } : {};
        const server = createSecureServer({ ...(await certificate()), allowHTTP1: true, settings });
        const processed = [];
        let isFirst = true;
        server.on('session', (session) => session.on('error', () => {}));
        server.on('request', async (request, response) => {
          const { stream: own, url } = request;
          own?.on('error', () => {});
          if (url !== '/up') return response.writeHead(200, { 'content-type': 'text/html' }).end();
          if (own && way === 'HTTP_1_1_REQUIRED') return own.close(constants.NGHTTP2_HTTP_1_1_REQUIRED);
          if (own?.session.isLeaving) return undefined;
          if (isFirst && way !== 'a limit of two' && own) {
            isFirst = false;
            if (way === 'REFUSED_STREAM') return own.close(constants.NGHTTP2_REFUSED_STREAM);
            own.session.isLeaving = true;
            // Node takes 0 for the last stream that it has seen.
            if (own.id > 1) return own.session.goaway(constants.NGHTTP2_NO_ERROR, own.id - 2);
            own.session.isLeaving = false;
          }
          processed.push(await text(request));
          return response.end('ok');
        });
        await page.goto(`https://${await listen(server)}/`);
        const bodies = ['a', 'b', 'c', 'd', 'e', 'f'];
        const replies = await page.evaluate(
          (all) =>
            Promise.all(
              all.map((body) => fetch('/up', { method: 'POST', body }).then((reply) => reply.text(), String)),
            ),
          bodies,
        );
        expect([replies, processed.toSorted()]).toEqual([bodies.map(() => 'ok'), bodies]);
      });
    }
  });
}

test(
  "a page's unusual requests arrive as they do with no mocking",
  { tag: '@chromium' },
  async ({ network, page, bare, listen }) => {
    const seen = [];
    const origin = `http://${await listen(
      rawServer((socket, _name, bytes) => {
        const lines = bytes.toString('latin1').split('\r\n');
        seen.push(lines.filter((line, index) => index === 0 || /^(x-|content-length)/i.test(line)));
        socket.end(PAGE);
      }),
    )}`;
    const sendAll = async (own) => {
      await own.goto(origin);
      const statuses = await own.evaluate(async () => {
        const all = [];
        for (const [path, init] of [
          ['/a', { method: 'patch', body: 'x' }],
          ['/a', { method: 'FROB' }],
          ['/a', { method: 'PLAY' }],
          ['/a', { method: 'DELETE', body: 'x' }],
          ['/a', { headers: { 'x-odd': 'a\u0001\u00e9', 'x-empty': '' } }],
          ['/a', { headers: { 'x-long': 'a'.repeat(30_000) } }],
          ['/a//b|^{}?c=[]|`{}&%25zz'],
        ])
          all.push(await fetch(path, init).then(({ status }) => status, String));
        return all;
      });
      return [statuses, seen.splice(0)];
    };
    const expected = await sendAll(bare);
    expect(await sendAll(page)).toEqual(expected);
    const mock = await network.route({ url: '**/a', method: 'FROB' }, { status: 201 });
    expect((await sendAll(page))[0]).toEqual(expected[0].with(1, 201));
    await expect(mock).toHaveBeenRequestedTimes(1);
  },
);

test('a reply that the page never reads finishes, and is not used again', async ({ network, page, serve }) => {
  const real = await serve(site({ '/': '', '/real': [200, {}, 'real'] }));
  await network.get('**/whole', { json: {} });
  await network.get('**/streamed', stream(['a', 'b']));
  const watcher = await network.get('**/real', (route) => route.continue());
  await page.goto(real.url);
  for (const path of ['/whole', '/streamed', '/real']) {
    for (const cache of ['default', 'force-cache']) {
      const finished = page.waitForEvent('requestfinished', (request) => request.url().endsWith(path));
      await page.evaluate(async ([url, init]) => void (window.kept = await fetch(url, init)), [path, { cache }]);
      await finished;
    }
    expect(network.requests(`**${path}`).map((request) => request.outcome())).toEqual(
      Array.from({ length: 2 }, () => (path === '/real' ? 'passthrough' : 'mocked')),
    );
  }
  expect(watcher.requests).toHaveLength(2);
});

for (const adoptRoutes of [false, true]) {
  test.describe(adoptRoutes ? 'an adopted route' : 'a native route', () => {
    test.use({ adoptRoutes });

    test(
      "has Playwright's headers, and giving them back loses none",
      { tag: '@chromium' },
      async ({ page, bare, serve }) => {
        const real = await serve();
        const namesOn = async (own) => {
          await own.goto(real.url);
          let shown;
          await own.route('**/a', async (route) => {
            shown = [route.request().headers(), await route.request().allHeaders()];
            await route.continue({ headers: { ...shown[0], 'x-added': '1' } });
          });
          await own.evaluate(() => fetch('/a', { method: 'POST', body: 'x' }));
          // Playwright turns the cache off, which adds these.
          const { 'cache-control': _control, pragma: _pragma, ...sent } = real.requests.at(-1).headers;
          return [...shown, sent].map((all) => Object.keys(all).toSorted());
        };
        expect(await namesOn(page)).toEqual(await namesOn(bare));
      },
    );

    test('is told why its fetch() failed', async ({ page, serve }) => {
      const [real, dead] = [await serve(site({ '/': '', '/slow': () => {} })), await serve()];
      await dead.close();
      await page.goto(real.url);
      const failures = [];
      await page.route('**/a', async (route) => {
        for (const options of [
          { url: dead.url },
          { url: dead.url.replace('http', 'https') },
          { url: `${real.url}/slow`, timeout: 50 },
        ])
          failures.push(await route.fetch(options).catch((error) => error));
        await route.fulfill();
      });
      await page.evaluate(() => fetch('/a'));
      expect(failures.map(({ message }) => /ECONNREFUSED|Timeout 50ms/.exec(message)?.[0])).toEqual([
        'ECONNREFUSED',
        'ECONNREFUSED',
        'Timeout 50ms',
      ]);
      expect(failures.map((error) => error instanceof errors.TimeoutError)).toEqual([false, false, true]);
      expect(await failureOf(page.request.get(dead.url))).toContain('ECONNREFUSED');
    });
  });
}

test(
  'the drivers differ as their table says',
  { tag: '@chromium' },
  async ({ network, page, context, serve, networkDriver }) => {
    const real = await serve(site({ '/': '' }));
    const mock = await network.route('**/mocked', { body: 'mocked' });
    await page.goto(real.url);
    const hasProgress = await page.evaluate(() => {
      const xhr = new XMLHttpRequest();
      let isHeard = false;
      xhr.upload.onprogress = () => (isHeard = true);
      xhr.open('POST', '/mocked');
      xhr.send('body');
      return new Promise((resolve) => (xhr.onloadend = () => resolve(isHeard)));
    });
    const reported = page.waitForRequest('**/real');
    await fetchIn(page, '/real');
    await context.setOffline(true);
    const isProxy = networkDriver === 'proxy';
    expect({
      hasProgress,
      namesProxy: 'proxy-connection' in (await (await reported).allHeaders()),
      answersOffline: (await fetchIn(page, '/mocked')).text === 'mocked',
    }).toEqual({
      hasProgress: isProxy,
      namesProxy: isProxy,
      answersOffline: !isProxy,
    });
    expect(
      [mock.requests[0].headers(), ...real.requests.map(({ headers }) => headers)]
        .map((all) => all['proxy-connection'])
        .filter(Boolean),
    ).toEqual([]);
  },
);

test(
  'a whole HTTP/2 response that a mock lets by stays whole',
  { tag: '@chromium' },
  async ({ network, page, listen }) => {
    const server = createSecureServer(await certificate(), (_request, response) =>
      response.writeHead(200, { 'content-type': 'text/html', 'cache-control': 'max-age=60' }).end('real'),
    );
    await network.get('**/a');
    await page.goto(`https://${await listen(server)}/`);
    expect((await fetchIn(page, '/a')).text).toBe('real');
  },
);
