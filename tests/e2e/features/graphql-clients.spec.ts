import { buildSchema } from 'graphql';
import { useServer } from 'graphql-ws/use/ws';
import { createNetwork } from 'routewright';
import { WebSocketServer } from 'ws';
import { bundle } from '../../support/bundle';
import { API, expect, test } from '../../support/fixtures';
import { verdictOf } from '../../support/verdict';

const SCHEMA = `${__dirname}/../documents/shop.graphql`;
const ENDPOINT = `${API}/graphql`;
const onPrice = (symbol) => `subscription On${symbol} { price(symbol: "${symbol}") { symbol amount } }`;
const price = (symbol, amount) => ({ price: { symbol, amount } });

async function openApp(page, client, transport, url = ENDPOINT) {
  await page.goto('/');
  await page.addScriptTag({ content: bundle("export * as app from './tests/apps/graphql-app.mjs'") });
  await page.evaluate((given) => window.app.connect(...given), [client, transport, url]);
  return {
    run: (text) => page.evaluate((given) => window.app.run(given), text),
    stop: (name) => page.evaluate((given) => window.app.running[given].unsubscribe(), name),
    seen: (name) => expect.poll(() => page.evaluate((given) => window.app.seen[given], name), { intervals: [20] }),
  };
}

test.use({ unmatchedRequests: 'fail' });

for (const [client, transport] of [
  ['Apollo', 'graphql-ws'],
  ['Apollo with the parts of graphql-js 17', 'its own link'],
  ['urql', 'graphql-sse'],
]) {
  test(`${client} runs against a schema alone, and subscribes by ${transport}`, async ({ network, page }) => {
    await network.graphqlSchema(SCHEMA);
    const app = await openApp(page, client, transport);
    const users = (first) => ({
      users: [
        { id: '1', name: first },
        { id: '2', name: 'Sam Rivera' },
      ],
    });
    await app.run('query Users { users { id name } }');
    await app.seen('Users').toEqual([users('Alex Morgan')]);

    await app.run('mutation Rename { rename(input: { id: "1", name: "Ada" }) { user { id name } } }');
    await app.seen('Users').toEqual([users('Alex Morgan'), users('Ada')]);

    await app.run(
      'query Later { user(id: "9") { id ... on User @defer { email posts(first: 1) { nodes { id ... on Post @defer { title } } } } } }',
    );
    const user = { id: '9', email: 'robin@example.test', posts: { nodes: [{ id: '3', title: 'Sample title' }] } };
    await app.seen('Later').toEqual(expect.arrayContaining([{ user: { id: '9' } }, { user }]));

    await app.run(onPrice('A'));
    await app.seen('OnA').toEqual([price('A', 19.99), 'complete']);
  });
}

for (const [client, transport] of [
  ['Apollo', 'graphql-ws'],
  ['Apollo', 'its own link'],
  ['urql', 'graphql-ws'],
  ['urql', 'its own exchange'],
  ['urql', 'graphql-sse'],
  ['urql', 'graphql-sse on one connection'],
]) {
  test(`a test drives ${client}'s subscriptions over ${transport}`, async ({ network, page }) => {
    await network.graphqlSchema(SCHEMA, { url: ENDPOINT });
    const [a, b] = [await network.graphqlSubscription('OnA'), await network.graphqlSubscription('OnB')];
    const app = await openApp(page, client, transport);
    const early = [1, 2].map((amount) => a.send({ data: { price: { amount } } }));
    await app.run(onPrice('A'));
    await app.run(onPrice('B'));
    await Promise.all(early);
    await app.seen('OnA').toEqual([price('A', 1), price('A', 2)]);
    await a.complete();
    await app.seen('OnA').toEqual([price('A', 1), price('A', 2), 'complete']);
    await b.send({ data: { price: { amount: 3 } } });
    await app.seen('OnB').toEqual([price('B', 3)]);
    await expect(a).toHaveBeenRequested({ times: 1, within: 0 });
  });
}

test('a result waits for a new subscriber once the last has left', async ({ network, page }) => {
  const prices = await network.graphqlSubscription('OnA');
  const app = await openApp(page, 'Apollo', 'graphql-ws');
  await app.run(onPrice('A'));
  await prices.waitForRequest();
  await Promise.all([network.waitForEvent('requestfailed'), app.stop('OnA')]);
  const sending = prices.send({ data: { price: { __typename: 'Price', symbol: 'A', amount: 1 } } });
  await app.run(onPrice('A'));
  await sending;
  await app.seen('OnA').toEqual([price('A', 1)]);
});

test.describe(() => {
  test.use({ unmatchedRequests: 'passthrough' });

  test('what no mock takes reaches the real server, and so does a socket that is not GraphQL', async ({
    network,
    page,
    serve,
  }) => {
    const [real, chat] = [await serve(), await serve()];
    const schema = buildSchema(
      'type Query { a: Int } type Price { symbol: String, amount: Int } type Subscription { price(symbol: String): Price }',
    );
    const roots = {
      subscription: {
        price: async function* ({ symbol }) {
          yield price(symbol, 99);
        },
      },
    };
    const server = useServer({ schema, roots }, new WebSocketServer({ server: real.server }));
    new WebSocketServer({ server: chat.server }).on('connection', (socket) => (socket.send('hello'), socket.close()));
    const mocked = await network.graphqlSubscription('OnA');
    const app = await openApp(page, 'urql', 'graphql-ws', `${real.url}/graphql`);
    await app.run(onPrice('A'));
    await app.run(onPrice('B'));
    await app.seen('OnB').toEqual([price('B', 99), 'complete']);
    await mocked.send({ data: { price: { __typename: 'Price', symbol: 'A', amount: 1 } } });
    await app.seen('OnA').toEqual([price('A', 1)]);
    const greeting = (url) => new Promise((resolve) => (new WebSocket(url).onmessage = ({ data }) => resolve(data)));
    expect(await page.evaluate(greeting, chat.url.replace('http', 'ws'))).toBe('hello');
    await server.dispose();
  });
});

test('over a socket too, strict mode stops an operation and the schema checks a result', async ({
  browser,
  baseURL,
  networkDriver,
}) => {
  const network = await createNetwork({ baseURL, networkDriver, unmatchedRequests: 'fail' });
  await using page = await browser.newPage();
  await network.attach(page.context());
  await network.graphqlSchema(SCHEMA, { mode: 'check' });
  const prices = await network.graphqlSubscription('OnA');
  const app = await openApp(page, 'urql', 'graphql-ws');
  await app.run(onPrice('A'));
  await app.run(onPrice('B'));
  await app.seen('OnB').toContainEqual(expect.stringContaining('Blocked by unmatchedRequests'));
  await prices.send({ data: { price: { __typename: 'Price', symbol: 'A', amount: 'high' } } });
  const { error } = await verdictOf(network);
  expect(error).toContain('data.price.amount must be Float, received "high"');
  expect(error).toContain(`No mock answered POST ${ENDPOINT}`);
});

test('a socket refuses an invalid operation with an error message', async ({ network, page }) => {
  await network.graphqlSchema(SCHEMA, { violations: 'warn' });
  await page.goto('/');
  const firstAnswer = (url) =>
    new Promise((resolve) => {
      const socket = new WebSocket(url, 'graphql-transport-ws');
      socket.onopen = () => socket.send(JSON.stringify({ id: '1', type: 'subscribe', payload: { query: '{ nope }' } }));
      socket.onmessage = ({ data }) => resolve(JSON.parse(data));
    });
  expect(await page.evaluate(firstAnswer, ENDPOINT.replace('http', 'ws'))).toMatchObject({
    type: 'error',
    payload: [{ message: expect.stringContaining('nope') }],
  });
});
