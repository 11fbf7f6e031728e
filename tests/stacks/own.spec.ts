import { API, expect, test } from '../support/fixtures';
import { textOf } from '../support/own-servers';
import { startServer } from '../support/serve';

for (const body of ['Hammer', 'Saw']) {
  test(`a test gets its own mock: ${body}`, async ({ network, request }) => {
    await network.get(`${API}/products`, { body });
    expect(await textOf(request, '/', { url: `${API}/products` })).toBe(body);
  });
}

for (const origin of [API, 'http://api.example.test']) {
  test(`a POST's payload is asserted, at ${origin}`, async ({ network, request }) => {
    const order = await network.post(`${origin}/orders`, { body: 'placed' });
    expect(await (await request.post('/', { params: { url: `${origin}/orders` }, data: { qty: 2 } })).text()).toBe(
      'placed',
    );
    await expect(order).toHaveBeenRequestedWith({ json: { qty: 2 }, source: 'server' }, { times: 1 });
  });
}

test('strict mode blocks a miss', async ({ network, request }) => {
  expect(await textOf(request, '/', { url: `${API}/missed` })).toBe('failed');
  expect(network.requests().map((sent) => sent.outcome())).toContain('blocked');
  test.fail();
});

const behindLogin = test.extend({
  appServer: [
    async ({ appServer }, use) => {
      const machineProxy = await startServer();
      const url = machineProxy.url.replace('//', '//ada:fixture@');
      await use({ ...appServer, env: { http_proxy: url, https_proxy: url } });
      await machineProxy.close();
    },
    { scope: 'worker' },
  ],
});

behindLogin("the server is served while the machine's proxy takes a login", async ({ network, request }) => {
  test.skip(process.env.STACK === 'java' && process.platform !== 'linux', 'Only Linux tells whose a connection is.');
  await network.post('**/orders', { body: 'placed' });
  for (const origin of [API, 'http://api.example.test', `${API}:8443`]) {
    const response = await request.post('/', { params: { url: `${origin}/orders` }, data: { qty: 2 } });
    expect(await response.text()).toBe('placed');
  }
});
