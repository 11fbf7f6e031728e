import { createNetwork } from 'routewright';
import { expect, test } from '../support/fixtures';

test.beforeAll(async ({ playwright }, { project }) => {
  // A dev server listens before it can render.
  const client = await playwright.request.newContext({ baseURL: project.use.baseURL });
  await expect
    .poll(async () => (await client.get('/?upstream=http://127.0.0.1:1')).text(), {
      timeout: 100_000,
    })
    .toMatch(/<h1>(Failed)?</);
});

for (const name of ['Hammer', 'Saw']) {
  test(`a test gets its own mock: ${name}`, async ({ network, page, serve }) => {
    const real = await serve();
    await network.get(`${real.url}/products`, { json: { name }, delay: 100 });
    await page.goto(`/?upstream=${real.url}`);
    await expect(page.getByRole('heading')).toHaveText(name);
    expect(real.received).toEqual([]);
  });
}

test("a POST's payload is asserted", async ({ network, request, serve }) => {
  const real = await serve();
  const order = await network.post(`${real.url}/orders`, { json: { id: 7 } });
  expect(await (await request.post(`/api/orders?upstream=${real.url}`, { data: { qty: 2 } })).json()).toEqual({
    id: 7,
  });
  await expect(order).toHaveBeenRequestedWith({ json: { qty: 2 }, source: 'server' }, { times: 1 });
  expect(real.received).toEqual([]);
});

test('strict mode blocks a miss', async ({ browser, serve, baseURL, appOrigins }) => {
  const real = await serve();
  const network = await createNetwork({ baseURL, appOrigins, serverMocking: 'hook', unmatchedRequests: 'fail' });
  const page = await browser.newPage();
  await network.attach(page.context());
  await page.goto(`/?upstream=${real.url}`);
  await expect(page.getByRole('heading')).toHaveText('Failed');
  await page.close();
  await expect(network.dispose()).rejects.toThrow(`No mock answered GET ${real.url}/products (sent by the server)`);
  expect(real.received).toEqual([]);
});

test.describe('in Bun and Deno', () => {
  test.skip(!/^(bun|deno)/.test(process.env.STACK));
  test.use({ unmatchedRequests: 'passthrough' });

  test("a real redirect's target meets the mocks, and the app never sees the identity", async ({
    network,
    request,
    serve,
  }) => {
    const real = await serve((_request, response) => response.writeHead(302, { location: '/target' }).end());
    await network.get(`${real.url}/target`, { body: 'mocked' });
    expect(await (await request.get(`/probe?upstream=${real.url}`)).json()).toEqual([
      `${real.url}/target`,
      true,
      'mocked',
      false,
    ]);
    await expect(network).toHaveRequested(`${real.url}/moved`, { times: 1 });
  });

  test('a node:http client is mocked', async ({ network, request, serve }) => {
    const real = await serve();
    await network.get(`${real.url}/products`, { json: { name: 'Hammer' } });
    expect(await (await request.get(`/node-http?upstream=${real.url}`)).json()).toEqual({ name: 'Hammer' });
  });

  test('a timer that outlives its test does not take the server down', async ({ network, request, serve, baseURL }) => {
    const real = await serve();
    const first = await createNetwork({ serverMocking: 'hook' });
    await fetch(`${baseURL}/timer?upstream=${real.url}`, { headers: first.serverHeaders() });
    await first.waitForRequest('**/token');
    await first.dispose();
    await network.get(`${real.url}/products`, { json: { name: 'Alive' }, delay: 200 });
    expect(await (await request.get(`/?upstream=${real.url}`)).text()).toContain('Alive');
  });
});
