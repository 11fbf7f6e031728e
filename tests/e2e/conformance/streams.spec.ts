import { modifyResponse, sse, stream } from 'routewright';
import { API, expect, fetchIn, forEachSource, test } from '../../support/fixtures';

/** Reads a response into `window.seen` as it comes. */
function startReading(page, url) {
  return page.evaluate((target) => {
    const seen = (window.seen = { text: '' });
    window.controller = new AbortController();
    void (async () => {
      try {
        const response = await fetch(target, { credentials: 'include', signal: window.controller.signal });
        Object.assign(seen, {
          url: response.url,
          status: response.status,
          language: response.headers.get('content-language'),
        });
        for await (const text of response.body.pipeThrough(new TextDecoderStream())) seen.text += text;
        seen.end = 'closed';
      } catch (error) {
        seen.end = error.name;
      }
    })();
  }, url);
}

const seenBy = (page) => expect.poll(() => page.evaluate(() => window.seen), { intervals: [10, 50] });

for (const [origin, target] of [
  [undefined, '/feed'],
  [undefined, `${API}/feed`],
  ['https://app.example.test', '/feed'],
  ['https://app.example.test', `${API}/feed`],
  ['http://app.example.test', 'http://api.example.test/feed'],
]) {
  test(`streams ${target} to a page on ${origin ?? 'loopback'}, chunk by chunk`, async ({
    network,
    page,
    context,
    baseURL,
  }) => {
    const home = `${origin ?? baseURL}/`;
    if (origin) await network.get(home, { contentType: 'text/html', body: '<h1>App</h1>' });
    const feed = stream(undefined, {
      status: 201,
      headers: {
        'content-language': 'la',
        'set-cookie': ['a=1', 'b=2; HttpOnly'].map((cookie) =>
          !origin && target.startsWith(API) ? `${cookie}; SameSite=None; Secure` : cookie,
        ),
      },
    });
    await network.get('**/feed', feed);
    await page.goto(home);
    await startReading(page, target);
    const url = new URL(target, home).href;

    feed.write('one');
    await seenBy(page).toEqual({ text: 'one', url, status: 201, language: 'la' });
    feed.write(Buffer.from(' two'));
    await seenBy(page).toMatchObject({ text: 'one two' });
    feed.close();
    await seenBy(page).toMatchObject({ end: 'closed' });
    const cookies = (await context.cookies()).map(({ name, domain, httpOnly }) => [name, domain, httpOnly]);
    expect(cookies.toSorted()).toEqual([
      ['a', new URL(url).hostname, false],
      ['b', new URL(url).hostname, true],
    ]);
    expect(network.requests('**/feed').map((request) => request.outcome())).toEqual(['mocked']);
  });
}

test('abort() breaks a stream after what was written', async ({ network, page }) => {
  const feed = stream();
  await network.get('/feed', feed);
  await page.goto('/');
  await startReading(page, '/feed');
  feed.write('half');
  await seenBy(page).toMatchObject({ text: 'half' });
  feed.abort();
  await seenBy(page).toMatchObject({ text: 'half', end: 'TypeError' });
});

test('the test sees a client disconnect', async ({ network, page }) => {
  const feed = stream();
  await network.get('/feed', feed);
  await page.goto('/');
  await startReading(page, '/feed');
  await feed.waitForConnection();
  expect(feed.connections()).toBe(1);
  await page.evaluate(() => window.controller.abort());
  await feed.waitForDisconnect();
  expect(feed.connections()).toBe(0);
  await expect(feed.waitForDisconnect({ timeout: 1 })).rejects.toThrow('no disconnect within 1 ms');
});

test('XHR reports progress', async ({ network, page }) => {
  const download = stream(undefined, { headers: { 'content-length': '6' } });
  await network.get(`${API}/file`, download);
  await page.goto('/');
  await page.evaluate((url) => {
    const request = new XMLHttpRequest();
    request.addEventListener('progress', ({ loaded, total }) => (window.seen = `${loaded}/${total}`));
    request.open('GET', url);
    request.send();
  }, `${API}/file`);
  download.write('abc');
  await seenBy(page).toBe('3/6');
  download.write('def');
  await seenBy(page).toBe('6/6');
});

test('EventSource gets live events, and reconnects with Last-Event-ID', async ({ network, page }) => {
  const feed = sse();
  const mock = await network.get(`${API}/events`, feed);
  await page.goto('/');
  await page.evaluate((url) => {
    window.seen = [];
    new EventSource(url, { withCredentials: true }).addEventListener('message', ({ data }) => window.seen.push(data));
  }, `${API}/events`);

  feed.send({ data: 'two\nlines', id: 1, retry: 10 });
  await seenBy(page).toEqual(['two\nlines']);
  feed.close();
  feed.send({ data: { n: 2 } });
  await seenBy(page).toEqual(['two\nlines', '{"n":2}']);
  expect(mock.requests.map((request) => request.headers()['last-event-id'])).toEqual([undefined, '1']);
});

test('streams any Response, to more clients than one host allows', async ({ network, page, networkDriver }) => {
  // A proxy is spared the limit only in HTTP/2.
  const feed = networkDriver === 'proxy' ? `${API}/feed` : '/feed';
  await network.get(feed, (route) => {
    const body = new ReadableStream({ start: (controller) => controller.enqueue(Buffer.from('data: open\n\n')) });
    return route.fulfill({ response: new Response(body), contentType: 'text/event-stream' });
  });
  await page.goto('/');
  await page.evaluate((url) => {
    window.seen = 0;
    for (let n = 0; n < 8; n++) new EventSource(url).addEventListener('message', () => window.seen++);
  }, feed);
  await seenBy(page).toBe(8);
});

test('streams a document', async ({ network, page }) => {
  const html = stream(undefined, { headers: { 'content-type': 'text/html; charset=utf-8' } });
  await network.get('https://app.example.test/', html);
  html.write('<!doctype html><body><h1>Shell</h1>');
  await page.goto('https://app.example.test/', { waitUntil: 'commit' });
  await expect(page.getByRole('heading')).toHaveText('Shell');
  html.write('<p>Rest</p>');
  await expect(page.getByRole('paragraph')).toHaveText('Rest');
  expect(page.url()).toBe('https://app.example.test/');
});

test('an endless real event stream flows through modifyResponse', async ({ network, page, serve }) => {
  const real = await serve((_request, response) =>
    response.writeHead(200, { 'content-type': 'text/event-stream' }).write('data: real\n\n'),
  );
  await network.get(
    `${real.url}/events`,
    modifyResponse(() => {}),
  );
  await page.goto('/');
  await page.evaluate(
    (url) => new EventSource(url).addEventListener('message', ({ data }) => (window.seen = data)),
    `${real.url}/events`,
  );
  await seenBy(page).toBe('real');
});

test('cors: false is refused across origins only', async ({ network, page, send }) => {
  await network.get('**/data', { body: 'secret', cors: false });
  expect((await send(`${API}/data`)).error).toMatch(/Failed to fetch|NetworkError/);
  expect((await fetchIn(page, '/data')).text).toBe('secret');
});

forEachSource((sourceTest) => {
  sourceTest('plays a scripted stream to each request, at its interval', async ({ network, send }) => {
    await network.get(`${API}/feed`, stream(['a', 'b', 'c'], { interval: 40 }));
    const start = performance.now();
    expect([(await send(`${API}/feed`)).text, (await send(`${API}/feed`)).text]).toEqual(['abc', 'abc']);
    expect(performance.now() - start).toBeGreaterThan(150);
  });

  sourceTest('plays scripted events, from after Last-Event-ID', async ({ network, send }) => {
    await network.get(`${API}/events`, sse([{ id: 1, event: 'tick', data: { n: 1 } }, '[DONE]']));
    expect(await send(`${API}/events`)).toMatchObject({
      text: 'id: 1\nevent: tick\ndata: {"n":1}\n\ndata: [DONE]\n\n',
      headers: { 'content-type': 'text/event-stream' },
    });
    expect((await send(`${API}/events`, { headers: { 'last-event-id': '1' } })).text).toBe('data: [DONE]\n\n');
  });

  sourceTest('throttles a body', async ({ network, send }) => {
    await network.get(`${API}/big`, { body: 'x'.repeat(2000), bytesPerSecond: 10_000 });
    const start = performance.now();
    expect((await send(`${API}/big`)).text).toHaveLength(2000);
    expect(performance.now() - start).toBeGreaterThan(190);
  });

  sourceTest('cuts a body short, even at its very end', async ({ network, send }) => {
    await network.get(`${API}/early`, { body: 'abcdef', truncateAfter: 3 });
    await network.get(`${API}/late`, { body: 'abcdef', truncateAfter: 6 });
    expect(await send(`${API}/early`)).toHaveProperty('error');
    expect(await send(`${API}/late`)).toHaveProperty('error');
  });
});

test("a stream's usual headers give way to the test's, however those are spelt", async ({
  network,
  page,
  networkDriver,
}) => {
  const own = { 'Content-Type': 'text/own', 'Cache-Control': 'no-store', 'X-Content-Type-Options': 'NOSNIFF' };
  await network.get('/usual', sse(['a']));
  await network.get('/own', sse(['a'], { headers: own }));
  await network.get('/none', sse(['a'], { headers: { 'cache-control': [], 'x-content-type-options': [] } }));
  await page.goto('/');
  const headersOf = (url) =>
    page.evaluate(
      async ([target, names]) => {
        const { headers } = await fetch(target);
        return names.map((name) => headers.get(name));
      },
      [url, Object.keys(own)],
    );
  expect(await headersOf('/usual')).toEqual(['text/event-stream', 'no-cache', 'nosniff']);
  expect(await headersOf('/own')).toEqual(Object.values(own));
  expect((await headersOf('/none')).slice(1)).toEqual([networkDriver === 'proxy' ? 'no-store' : null, null]);
});
