import { bypass, http, HttpResponse, matchRequestUrl, passthrough } from 'msw';
import { API, expect, forBothSides, test as browserTest } from '../../support/fixtures';
import { graphql, sse, ws } from '../../support/msw';

const once = http.get(`${API}/once`, () => HttpResponse.text('once'), { once: true });
const login = http.get('*/login', () => new HttpResponse(null, { headers: { 'set-cookie': 'session=1' } }));
const cookies = http.get('*/cookies', (info) => HttpResponse.json(info.cookies));
const counter = http.get(`${API}/count`, function* () {
  yield HttpResponse.text('first');
  return HttpResponse.text('last');
});

forBothSides((test) => {
  test.use({
    mswHandlers: [[once, login, cookies, http.get(`${API}/once`, () => HttpResponse.text('later'))], { scope: 'test' }],
  });

  for (const run of [1, 2]) {
    test(`no once state or cookie passes between tests, run ${run}`, async ({ send, baseURL }) => {
      expect([(await send(`${API}/once`)).text, (await send(`${API}/once`)).text]).toEqual(['once', 'later']);
      expect((await send(`${baseURL}/cookies`)).text).toBe('{}');
      await send(`${baseURL}/login`);
    });
  }

  test('bypass() sends the request as the app made it', async ({ network, send, serve }) => {
    const real = await serve();
    await network.use(http.post(real.url, ({ request }) => fetch(bypass(request))));
    const { text } = await send(real.url, { method: 'POST', body: 'kept', headers: { accept: 'text/plain' } });
    const [{ headers, body }] = real.requests;
    expect([text, headers.accept, String(body)]).toEqual(['real', 'text/plain', 'kept']);
  });

  test('runs http handlers, with params, bodies and relative paths', async ({ network, send, baseURL }) => {
    const mock = await network.use(
      http.post('/users/:id', () => undefined),
      http.post('/users/:id', async ({ params, request }) =>
        HttpResponse.json({ ...params, ...(await request.json()) }, { status: 201 }),
      ),
    );
    await send(`${API}/once`);
    expect(await send(`${baseURL}/users/7`, { json: { name: 'Ada' } })).toMatchObject({
      status: 201,
      text: '{"id":"7","name":"Ada"}',
    });
    await expect(mock).toHaveBeenRequestedTimes(1);
  });

  test('a generator starts afresh at each registration', async ({ network, send }) => {
    for (let n = 0; n < 2; n++) {
      await using _mock = await network.use(counter);
      expect([(await send(`${API}/count`)).text, (await send(`${API}/count`)).text]).toEqual(['first', 'last']);
    }
  });

  test('the case of a path matters only where it does to MSW', async ({ network, send }) => {
    const [path, url] = [`${API}/Users/:id`, `${API}/users/7`];
    await network.get(url, { body: 'missed' });
    await network.use(http.get(path, () => HttpResponse.text('matched')));
    expect((await send(url)).text).toBe(matchRequestUrl(new URL(url), path).matches ? 'matched' : 'missed');
  });

  test('runs graphql handlers', async ({ network, send }) => {
    await network.use(
      graphql.link(`${API}/graphql`).query('User', ({ variables }) => HttpResponse.json({ data: variables })),
    );
    const { text } = await send(`${API}/graphql`, {
      json: { query: 'query User($id: ID) { user(id: $id) }', variables: { id: 1 } },
    });
    expect(text).toBe('{"data":{"id":1}}');
  });

  test('resolves a relative graphql.link against baseURL', async ({ network, send, baseURL }) => {
    await network.use(graphql.link('/graphql').query('Me', () => HttpResponse.json({ data: 1 })));
    expect((await send(`${baseURL}/graphql`, { json: { query: 'query Me { a }' } })).text).toBe('{"data":1}');
    expect(globalThis).not.toHaveProperty('location');
  });

  test('honours passthrough() and HttpResponse.error()', async ({ network, send, serve }) => {
    const real = await serve();
    await network.use(
      http.get(`${real.url}/through`, () => passthrough()),
      http.get(`${real.url}/*`, () => HttpResponse.error()),
    );
    expect((await send(`${real.url}/through`)).text).toBe('real');
    expect(await send(`${real.url}/broken`)).toHaveProperty('error');
  });

  test("mswHandlers lie beneath a test's mocks, and outlast unrouteAll", async ({ network, send }) => {
    await network.get(`${API}/once`, { body: 'own' });
    expect((await send(`${API}/once`)).text).toBe('own');
    await network.unrouteAll();
    expect((await send(`${API}/once`)).text).toBe('once');
  });
});

browserTest("streams MSW's sse() event by event", async ({ network, page }) => {
  const connected = new Promise((resolve) => void network.use(sse('/api/prices', ({ client }) => resolve(client))));
  await page.goto('/live');
  await page.getByText('Watch').click();
  const client = await connected;
  for (const usd of [1, 2]) {
    client.send({ event: 'price', data: { usd } });
    await expect(page.getByRole('status')).toHaveText(`$${usd}`);
  }
});

browserTest("runs MSW 3's GraphQL subscriptions", async ({ network, page }) => {
  const link = graphql.link(`${API}/graphql`);
  browserTest.skip(!link.subscription, 'MSW 2 has none');
  await network.use(link.subscription('Price', ({ subscription }) => subscription.publish({ data: { usd: 3 } })));
  await page.goto('/');
  const message = await page.evaluate(
    () =>
      new Promise((resolve) => {
        const socket = new WebSocket('wss://api.example.test/graphql', 'graphql-transport-ws');
        const subscribe = { type: 'subscribe', id: '1', payload: { query: 'subscription Price { usd }' } };
        socket.addEventListener('open', () => socket.send('{"type":"connection_init"}'));
        socket.addEventListener('message', ({ data }) =>
          data.includes('connection_ack') ? socket.send(JSON.stringify(subscribe)) : resolve(JSON.parse(data)),
        );
      }),
  );
  expect(message).toEqual({ id: '1', type: 'next', payload: { data: { usd: 3 } } });
});

browserTest("a ws.link()'s extension encodes, decodes and speaks its protocol", async ({ network, page }) => {
  browserTest.skip(require('msw/package.json').version.startsWith('2.'), 'Extensions came with MSW 3.');
  const { WebSocketExtension } = require(
    require.resolve('@mswjs/interceptors/WebSocket', { paths: [require.resolve('msw')] }),
  );
  class Lines extends WebSocketExtension {
    encode = (message) => JSON.stringify(message);
    decode = (data) => (data === 'ping' ? undefined : JSON.parse(data).values());
    connect = () => 'hello';
    receive = (data) => (data === 'ping' ? 'pong' : undefined);
  }
  const chat = ws.link('wss://chat.example.test', { extensions: [new Lines()] });
  await network.use(
    chat.addEventListener('connection', ({ client }) =>
      client.addEventListener('message', ({ data }) => client.send({ next: data + 1 })),
    ),
  );
  await page.goto('/');
  const frames = await page.evaluate(() => {
    const [socket, heard] = [new WebSocket('wss://chat.example.test'), []];
    socket.onopen = () => ['ping', '[1,5]'].forEach((frame) => socket.send(frame));
    return new Promise((resolve) => (socket.onmessage = ({ data }) => heard.push(data) === 4 && resolve(heard)));
  });
  expect(frames).toEqual(['hello', 'pong', '{"next":2}', '{"next":6}']);
});
