import { API, expect, test as base } from '../support/fixtures';

const fail = () => expect('the page').toBe('as expected');

const test = base.extend({
  sharedMocks: [
    async ({ network }, use) => {
      for (const name of ['carts', 'coupons', 'invoices', 'reviews', 'wishlists', 'v1/prices'])
        await network.get(`${API}/shared/${name}`, { json: [] });
      await use();
    },
    { auto: true },
  ],
});

test.describe.configure({ mode: 'parallel' });
test.beforeEach(({ network }) => network.get(`${API}/from-a-hook`, { json: [] }));

test('likely cause first', async ({ network, send, serve }) => {
  const real = await serve();
  await network.get(`${API}/never/asked/for`, { json: {} });
  await network.get(`${API}/shared/carts`, { json: ['its own'] });
  await network.get('/api/users', { json: [] });
  await network.get('/api/by-method', { json: {} });
  await send(`${API}/shared/carts`);
  await send(`${real.url}/telemetry`);
  await send('/api/users');
  await send('/api/usage');
  await send('/api/by-method', { method: 'POST' });
  await send('/graphql', { json: { query: 'query CartTotal { total }' } });
  fail();
});

test('a shared mock that was missed', async ({ send }) => {
  await send('/shared/wishes');
  await send(`${API}/shared/carts`, { method: 'POST' });
  fail();
});

test.describe(() => {
  const app = `
    const relay = (url) => async (q, r) => r.end(await fetch(url).then((real) => real.text()));
    require('http').createServer(relay('http://127.0.0.1:{port:api}/products')).listen({port});
    require('http').createServer(relay('https://cms.example.test/products')).listen({port:api});`;
  const withApp = test.extend({ appServer: [{ command: `node -e "${app}"` }, { scope: 'worker' }] });

  withApp('own ports', async ({ network, request }) => {
    await network.get('https://other.example.test/products', { body: 'Unused' });
    await network.get('https://cms.example.test/products', { body: 'Saw' });
    await request.get('/');
    fail();
  });
});

test.describe(() => {
  test.use({ networkDriver: 'proxy' });
  const withFlag = test.extend({
    launchOptions: [
      ({ launchOptions }, use) =>
        use({ ...launchOptions, args: [...(launchOptions.args ?? []), '--host-rules=EXCLUDE a.test'] }),
      { scope: 'worker' },
    ],
  });

  // Each fails unexpectedly, so that the next has another worker.
  for (const number of [1, 2, 3]) withFlag(`set-up ${number}`, ({ context: _context }) => fail());
});
