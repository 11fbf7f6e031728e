import { EventEmitter, on } from 'node:events';
import { connectNodeAdapter } from '@connectrpc/connect-node';
import { initTRPC } from '@trpc/server';
import { fetchRequestHandler } from '@trpc/server/adapters/fetch';
import express from 'express';
import { createSchema, createYoga } from 'graphql-yoga';
import { Hono } from 'hono';
import { compress } from 'hono/compress';
import { setCookie } from 'hono/cookie';
import jsonServer from 'json-server';
import { bundle } from '../../support/bundle';
import { API, expect, forBothSides, test } from '../../support/fixtures';

const jsonOf = async (sending) => JSON.parse((await sending).text);

/** Words that the test gives out one by one. */
function speaker() {
  const emitter = new EventEmitter();
  const words = on(emitter, 'word');
  return {
    say: (word) => emitter.emit('word', word),
    async *[Symbol.asyncIterator]() {
      for await (const [word] of words) {
        if (!word) return;
        yield word;
      }
    },
  };
}

/** Shows that each word reaches the page before the next is said. The page has `words`, an async iterable. */
async function expectLive(page, source) {
  for (const word of ['one', 'two']) {
    source.say(word);
    expect(
      await page.evaluate(
        async () => (await (self.reading ??= (await self.words)[Symbol.asyncIterator]()).next()).value,
      ),
    ).toBe(word);
  }
  source.say('');
  expect(await page.evaluate(async () => (await self.reading.next()).done)).toBe(true);
}

forBothSides((it, source) => {
  it('Hono', async ({ network, send }) => {
    const app = new Hono().use(compress({ threshold: 0 })).post('/users/:id', async (context) => {
      for (const name of ['a', 'b']) setCookie(context, name, '1');
      return context.json({ ...(await context.req.parseBody()), id: context.req.param('id') }, 201);
    });
    await network.mount(API, app);
    const answer = await send(`${API}/users/7`, { method: 'POST', multipart: { name: 'Ada' } });
    expect([answer.status, JSON.parse(answer.text)]).toEqual([201, { name: 'Ada', id: '7' }]);
    if (source === 'server') expect(answer.cookies).toEqual(['a=1; Path=/', 'b=1; Path=/']);
  });

  it('Express', async ({ network, send }) => {
    const app = express()
      .use(express.json(), express.static(__dirname))
      .post('/old', (_request, response) => response.redirect(307, '/pay'))
      .post('/pay', ({ body, protocol, hostname, ip }, response) => response.json({ body, protocol, hostname, ip }));
    await network.mount(API, { listener: app });
    const expected = { body: { amount: 42 }, protocol: 'https', hostname: 'api.example.test', ip: '127.0.0.1' };
    expect(await jsonOf(send(`${API}/old`, { json: { amount: 42 } }))).toEqual(expected);
    expect((await send(`${API}/mount-libraries.spec.ts`)).text).toContain('a file that is read bit by bit');
  });

  it('json-server', async ({ network, send }) => {
    const listener = jsonServer.create().use(jsonServer.router({ posts: [{ id: 1, title: 'First' }] }));
    await network.mount(API, { listener });
    expect(await send(`${API}/posts`, { json: { title: 'Second' } })).toMatchObject({
      status: 201,
      headers: { location: `${API}/posts/2` },
    });
    await send(`${API}/posts/1`, { method: 'DELETE' });
    expect(await jsonOf(send(`${API}/posts`))).toEqual([{ id: 2, title: 'Second' }]);
  });

  it('GraphQL Yoga', async ({ network, send }) => {
    const schema = createSchema({
      typeDefs: 'type Query { hello(name: String): String } type Subscription { count: Int }',
      resolvers: {
        Query: { hello: (_, { name }) => `Hello, ${name}` },
        Subscription: {
          count: {
            async *subscribe() {
              yield* [{ count: 1 }, { count: 2 }];
            },
          },
        },
      },
    });
    await network.mount(`${API}/graphql`, createYoga({ schema }));
    const ask = (query, headers) => send(`${API}/graphql`, { json: { query }, headers });
    expect(await jsonOf(ask('query Hi { hello(name: "Ada") }'))).toEqual({ data: { hello: 'Hello, Ada' } });
    expect((await ask('subscription { count }', { accept: 'text/event-stream' })).text).toMatch(
      /"count":1[^]*"count":2[^]*complete/,
    );
    await expect(network).toHaveRequested({ graphql: 'Hi' }, { times: 1 });
  });
});

test('tRPC, with its batching client and its streams', { tag: '@chromium' }, async ({ network, page }) => {
  const [{ router: routerOf, procedure }, source] = [initTRPC.create(), speaker()];
  const router = routerOf({
    double: procedure.input(Number).query(({ input }) => input * 2),
    words: procedure.query(async function* () {
      yield* source;
    }),
  });
  const trpc = await network.mount('/api/trpc', {
    fetch: (req) => fetchRequestHandler({ req, router, endpoint: '/api/trpc' }),
  });
  await page.goto('/');
  await page.addScriptTag({ content: bundle("export * from '@trpc/client'") });
  const doubled = await page.evaluate(() => {
    const client = createTRPCClient({ links: [httpBatchLink({ url: '/api/trpc' })] });
    return Promise.all([client.double.query(1), client.double.query(2)]);
  });
  expect(doubled).toEqual([2, 4]);
  await expect(trpc).toHaveBeenRequestedTimes(1);
  await page.evaluate(
    () => void (self.words = createTRPCClient({ links: [httpBatchStreamLink({ url: '/api/trpc' })] }).words.query()),
  );
  await expectLive(page, source);
});

for (const transport of ['createConnectTransport', 'createGrpcWebTransport']) {
  test(
    `Connect, with its web client's ${transport} and its streams`,
    { tag: '@chromium' },
    async ({ network, page }) => {
      const [{ Greeter }, source] = [await import('../../apps/greeter.mjs'), speaker()];
      const greeter = {
        greet: ({ text }) => ({ text: `Hello, ${text}` }),
        async *chat() {
          for await (const text of source) yield { text };
        },
      };
      await network.mount(API, {
        listener: connectNodeAdapter({ routes: (router) => router.service(Greeter, greeter) }),
      });
      await page.goto('/');
      const modules = ['@connectrpc/connect', '@connectrpc/connect-web', './tests/apps/greeter.mjs'];
      await page.addScriptTag({ content: bundle(modules.map((name) => `export * from '${name}';`).join('')) });
      const greeting = await page.evaluate(
        async ([name, baseUrl]) => {
          const client = createClient(self.Greeter, self[name]({ baseUrl }));
          self.words = (async function* () {
            for await (const { text } of client.chat({})) yield text;
          })();
          return (await client.greet({ text: 'Ada' })).text;
        },
        [transport, API],
      );
      expect(greeting).toBe('Hello, Ada');
      await expectLive(page, source);
    },
  );
}
