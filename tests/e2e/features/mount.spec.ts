import { EventEmitter, once } from 'node:events';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { gzipSync } from 'node:zlib';
import { createNetwork, modifyJson } from 'routewright';
import { direct, outcomeOf } from '../../support/direct';
import { API, expect, forBothSides, test } from '../../support/fixtures';

/** Each makes an app of its kind from a function of the request that gives `[status, headers, body]`. */
const KINDS = {
  'a fetch app': (answer) => ({
    async fetch(request) {
      const { url, method, signal } = request;
      const body = Buffer.from(await request.arrayBuffer());
      const left = once(signal, 'abort');
      const [status, headers, content] = await answer({
        url,
        method,
        headers: Object.fromEntries(request.headers),
        body,
        left,
      });
      return new Response(content instanceof Readable ? Readable.toWeb(content) : content, { status, headers });
    },
  }),
  'a listener': (answer) => ({
    async listener(request, response) {
      const { method, headers, socket } = request;
      const url = `${socket.encrypted ? 'https' : 'http'}://${headers.host}${request.url}`;
      const left = once(response, 'close');
      const [status, given, content] = await answer({ url, method, headers, body: await buffer(request), left });
      response.writeHead(status, given.flat());
      if (content instanceof Readable) await pipeline(content, response);
      else response.end(content);
    },
  }),
};

const echo = ({ url, method, headers, body }) => [
  200,
  [['content-type', 'application/json']],
  JSON.stringify({
    url,
    method,
    host: headers.host,
    own: headers['x-own'],
    length: headers['content-length'],
    body: body.toString('base64'),
  }),
];
const feed = () => new Readable({ read() {} });
const EVENTS = [['content-type', 'text/event-stream']];

for (const [kind, appOf] of Object.entries(KINDS)) {
  test.describe(kind, () => {
    forBothSides((it) => {
      it('sees the request as it was sent, and all that it answers is the answer', async ({ network, send }) => {
        const app = await network.mount(`${API}:8443/v1/`, appOf(echo));
        await network.mount(
          'http://plain.example.test',
          appOf(() => [404, [['x-app', 'yes']], 'none']),
        );
        const url = `${API}:8443/v1/a%2Fb?q=%C3%A9&q=2`;
        const { text } = await send(url, { method: 'PUT', base64: 'AP+A', headers: { 'x-own': 'one' } });
        expect(JSON.parse(text)).toEqual({
          url,
          method: 'PUT',
          host: 'api.example.test:8443',
          own: 'one',
          length: '3',
          body: 'AP+A',
        });
        expect(await send('http://plain.example.test')).toMatchObject({
          status: 404,
          headers: { 'x-app': 'yes' },
          text: 'none',
        });
        await expect(app).toHaveBeenRequestedWith({ method: 'PUT', query: { q: ['é', '2'] } }, { times: 1 });
      });

      it('may compress, answer late in parts, or send no body', async ({ network, send }) => {
        const packed = gzipSync('x'.repeat(100_000));
        const parts = async function* () {
          for (const part of [packed.subarray(0, 20), packed.subarray(20)])
            yield await new Promise((resolve) => setTimeout(resolve, 1, part));
        };
        const gzip = [['content-encoding', 'gzip']];
        const answers = {
          whole: () => [200, gzip, packed],
          parts: () => [200, gzip, Readable.from(parts())],
          none: () => [204, [], null],
        };
        await network.mount(
          API,
          appOf(({ url }) => answers[url.split('/').at(-1)]()),
        );
        for (const path of ['whole', 'parts']) expect((await send(`${API}/${path}`)).text, path).toHaveLength(100_000);
        expect(await send(`${API}/none`)).toMatchObject({ status: 204, text: '' });
        expect(await send(`${API}/whole`, { method: 'HEAD' })).toMatchObject({ status: 200, text: '' });
      });
    });

    test('takes only what is beneath its path, and lies under newer mocks', async ({ network, send, serve }) => {
      const real = await serve();
      await network.mount(`${real.url}/api`, appOf(echo));
      await network.get(`${real.url}/api/newer`, { body: 'newer' });
      await network.get(
        `${real.url}/api/changed`,
        modifyJson((json) => ({ changed: json.method })),
      );
      for (const path of ['/api', '/api/', '/api?a=1', '/api/.hidden/x'])
        expect((await send(real.url + path)).text).toContain(path);
      for (const path of ['/apis', '/', '/other?next=/api/x']) expect((await send(real.url + path)).text).toBe('real');
      expect((await send(`${real.url}/api/newer`)).text).toBe('newer');
      expect((await send(`${real.url}/api/changed`)).text).toBe('{"changed":"GET"}');
    });

    test('sets several cookies, with a whole body or a stream, and gets them back', async ({ network, send }) => {
      const cookies = (name) =>
        [1, 2].map((n) => ['set-cookie', `${name}${n}=v; Path=/; Expires=Fri, 01 Jan 2100 00:00:00 GMT`]);
      const late = async function* () {
        yield await new Promise((resolve) => setTimeout(resolve, 1, Buffer.from('late')));
      };
      await network.mount(
        '/api',
        appOf(({ url, headers }) => [
          200,
          cookies(url.at(-1)),
          url.endsWith('s') ? Readable.from(late()) : (headers.cookie ?? ''),
        ]),
      );
      for (const path of ['/api/w', '/api/s']) await send(path);
      expect((await send('/api/x')).text.split('; ').toSorted()).toEqual(['s1=v', 's2=v', 'w1=v', 'w2=v']);
    });

    test('streams to a page, and hears when that leaves', { tag: '@chromium' }, async ({ network, page }) => {
      const [source, heard] = [feed(), new EventEmitter()];
      await network.mount(
        API,
        appOf(({ left }) => (left.then(() => heard.emit('left')), [200, EVENTS, source])),
      );
      source.push('data: one\n\n');
      await page.goto('/');
      await page.evaluate((url) => {
        self.events = new EventSource(url);
        self.events.onmessage = ({ data }) => (document.title += ` ${data}`);
      }, API);
      await expect(page).toHaveTitle(/one$/);
      source.push('data: two\n\n');
      await expect(page).toHaveTitle(/one two$/);
      await Promise.all([once(heard, 'left'), page.evaluate(() => self.events.close())]);
    });

    test('hears when a page gives up before the answer', async ({ network, page }) => {
      const heard = new EventEmitter();
      const app = await network.mount(
        API,
        appOf(({ left }) => left.then(() => (heard.emit('left'), [200, [], 'late']))),
      );
      await page.goto('/');
      await page.evaluate(
        (url) => void fetch(url, { signal: (self.leaving = new AbortController()).signal }).catch(() => {}),
        API,
      );
      await app.waitForRequest();
      await Promise.all([once(heard, 'left'), page.evaluate(() => self.leaving.abort())]);
    });

    test.describe('on the server', { tag: '@no-browser' }, () => {
      for (const [how, leave] of Object.entries({
        'the sender leaves': (_, reader) => reader.cancel(),
        'the test ends': ({ network }) => network.dispose(),
      })) {
        test(`streams, and hears when ${how}`, async () => {
          await using server = await direct();
          const source = feed();
          let hasLeft;
          await server.network.mount(
            API,
            appOf(({ left }) => ((hasLeft = left), [200, EVENTS, source])),
          );
          source.push('one');
          const reader = (await server.send(API)).body.getReader();
          expect(Buffer.from((await reader.read()).value).toString()).toBe('one');
          await leave(server, reader);
          await Promise.all([hasLeft, expect.poll(() => source.destroyed).toBe(true)]);
          expect(await server.verdict()).toBe('passed');
        });
      }

      test('is stopped when a mock above drops its stream', async () => {
        await using server = await direct();
        const source = feed();
        await server.network.mount(
          API,
          appOf(() => [200, EVENTS, source]),
        );
        await server.network.get(API, async (route) => route.fulfill({ body: String((await route.next()).status) }));
        source.push('one');
        expect(await server.text(API)).toBe('200');
        await expect.poll(() => source.destroyed).toBe(true);
      });

      test('takes and gives 20 MB', async () => {
        await using server = await direct();
        await server.network.mount(
          API,
          appOf(({ body }) => [200, [], body]),
        );
        const body = Buffer.alloc(20 * 2 ** 20, 'abc');
        expect(Buffer.from(await (await server.send(API, { method: 'POST', body })).arrayBuffer()).equals(body)).toBe(
          true,
        );
      });

      for (const [when, answer] of Object.entries({
        'before its answer': (error) => Promise.reject(error),
        'in the middle of it': (error) => [
          200,
          [],
          Readable.from(
            (async function* () {
              yield await new Promise((resolve) => setTimeout(resolve, 1, Buffer.from('half')));
              throw error;
            })(),
          ),
        ],
      })) {
        test(`fails the test with its own stack if it throws ${when}`, async () => {
          await using server = await direct();
          await server.network.mount(
            API,
            appOf(function placeOrder() {
              return answer(new Error('No stock'));
            }),
          );
          expect(
            await server
              .send(API)
              .then((response) => response.text())
              .catch(() => 'broken'),
          ).toBe('broken');
          const error = await server.network.dispose().catch((thrown) => thrown);
          expect(error.stack).toMatch(/No stock[^]*handling GET https:\/\/api[^]*\n +at (answer|placeOrder) /);
        });
      }
    });
  });
}

test.describe('mount', { tag: '@no-browser' }, () => {
  test('refuses what is no app or no prefix, and says what would do', async ({ network }) => {
    const app = { fetch: () => new Response() };
    await expect(network.mount(API, () => {})).rejects.toThrow(
      /a bare function.*\{ fetch: app \}.*\{ listener: app \}/,
    );
    await expect(network.mount(API, {})).rejects.toThrow('mount() takes an app, and received {}');
    for (const url of ['**/api', 'api.example.test', `${API}/a?b=1`, /api/, ''])
      await expect(network.mount(url, app)).rejects.toThrow('an origin or a path prefix');
    await expect(network.mount(API, app, { time: 1 })).rejects.toThrow('Unknown option "time"');
  });

  test('takes the options of any mock, opens no port, and can be removed', async () => {
    await using server = await direct({ unmatchedRequests: 'fail' });
    const listening = () => process.getActiveResourcesInfo().filter((name) => name === 'TCPServerWrap').length;
    const before = listening();
    const app = { listener: (_request, response) => response.end(String(listening() - before)) };
    await server.network.mount(API, app);
    await server.network.mount(API, { fetch: () => new Response('once') }, { times: 1 });
    expect([await server.text(API), await server.text(API)]).toEqual(['once', '0']);
    await server.network.unroute(API, app);
    expect(await server.text(API)).toBe('aborted');
    expect(await server.verdict()).toContain(`the app mounted at ${API}`);
  });

  test('breaks the connection when the app does, and fails the test only for a wrong answer', async () => {
    await using server = await direct();
    await server.network.mount(`${API}/error`, { fetch: () => Response.error() });
    await server.network.mount(`${API}/reset`, { listener: (request) => request.socket.destroy() });
    await server.network.mount(`${API}/nothing`, { fetch() {} });
    for (const path of ['error', 'reset', 'nothing']) expect(await server.text(`${API}/${path}`)).toBe('aborted');
    expect(await server.verdict()).toMatch(/^The mounted app's fetch must return a Response, and returned nothing/);
  });

  test("takes a :name in its path, and lets a listener's own timeout fire", async () => {
    await using server = await direct();
    const listener = (_request, response) => response.setTimeout(1, () => response.end('timed out'));
    const app = await server.network.mount(`${API}/tenants/:id`, { listener });
    for (const path of ['7', '7/users']) expect(await server.text(`${API}/tenants/${path}`)).toBe('timed out');
    expect(app.lastRequest.params()).toEqual({ id: '7' });
  });

  test('fails the test when a listener destroys its response with an error', async () => {
    await using server = await direct();
    await server.network.mount(API, { listener: (_request, response) => response.destroy(new Error('No disk')) });
    expect([await server.text(API), await server.verdict()]).toEqual(['aborted', expect.stringMatching(/^No disk/)]);
  });

  test('has its answers checked against an OpenAPI document', async () => {
    await using server = await direct();
    await server.network.openapi(`${__dirname}/../documents/pets.yaml`, { baseUrl: API, mode: 'check' });
    await server.network.mount(API, { fetch: () => Response.json({ id: 'not a number' }) });
    await server.text(`${API}/pets/1`);
    expect(await server.verdict()).toMatch(/\bid\b/);
  });
});

test(
  'a mounted app is not given an upload without its file',
  { tag: '@browser-withholds' },
  async ({ browser, baseURL, networkDriver }) => {
    const network = await createNetwork({ networkDriver });
    const page = await browser.newPage();
    let calls = 0;
    await network.attach(page.context());
    await network.mount(API, { fetch: () => new Response(String(++calls)) });
    await page.goto(baseURL);
    await page.setContent('<input type="file">');
    await page.setInputFiles('input', __filename);
    await page.evaluate((url) => {
      const body = new FormData();
      body.append('file', document.querySelector('input').files[0]);
      return fetch(url, { method: 'POST', body }).catch(() => {});
    }, API);
    await page.close();
    expect([await outcomeOf(network.dispose()), calls]).toEqual([
      expect.stringContaining('its body was withheld by the browser'),
      0,
    ]);
  },
);
