import { hold } from 'routewright';
import { API, expect, fetchIn, test } from '../support/fixtures';
import { openUnderServiceWorker } from '../support/serve';

const fail = () => expect('the page').toBe('as expected');

test('near misses', async ({ network, send, serve }) => {
  const real = await serve();
  await network.get('/api/by-method', { json: {} });
  await network.get('/v2/somewhere/else', { json: {} });
  await network.get('/search?term=hammer', { json: {} });
  await send('/api/by-method', { method: 'POST' });
  await send(`${real.url}/v2/somewhere/else`);
  await send('/search?term=saw');
  fail();
});

test('passed over', async ({ network, page, send }) => {
  await send('/too-early');
  await network.get('/too-early', { json: {} });
  await network.get('/only-once', { json: {} }, { times: 1 });
  await send('/only-once');
  await send('/only-once');
  await network.get('/covered', { body: 'older' });
  await network.get('/cover*', { body: 'newer' });
  await send('/covered');
  await network.get('/taken-by-native', { json: {} });
  await page.route('**/taken-by-native', (route) => route.fulfill({ json: {} }));
  await send('/taken-by-native');
  fail();
});

test('service worker', async ({ network, page, serve }) => {
  const mock = await network.get('**/data', { body: 'mocked' });
  await openUnderServiceWorker(page, serve, "new Response('cached')");
  await fetchIn(page, '/data');
  await expect(mock).toHaveBeenRequested({ timeout: 1 });
});

test('sent by the server', async ({ network, request, serve }) => {
  const real = await serve();
  await network.get(`${real.url}/products`, { json: [] });
  await request.post('/probe', { data: { url: `${real.url}/products` } });
  fail();
});

test('timed out', async ({ network, send }) => {
  const forgetful = await network.get(`${API}/forgotten`, () => {});
  const held = await network.get(`${API}/held`, hold({ json: {} }));
  const sent = [send(`${API}/forgotten`), send(`${API}/held`), network.waitForRequest('**/never-sent')];
  await Promise.all([forgetful.waitForRequest(), held.waitForRequest()]);
  test.setTimeout(1);
  await Promise.all(sent);
});

test.describe(() => {
  test.use({ networkDriver: 'proxy', serverMocking: 'proxy-header', baseURL: undefined });

  test('turned away', async ({ network, page, serve }) => {
    const prefix = decodeURIComponent(network.serverHeaders()['x-playwright-proxy']);
    await fetch(`${prefix}api.example.test/users`);
    await fetch(`${prefix}look-up/cdn.example.test`);
    const dead = await serve();
    await dead.close();
    await page.goto(dead.url);
  });
});
