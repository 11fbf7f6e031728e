import { hold } from 'routewright';
import { API, expect, fetchOnServer, test } from '../support/fixtures';

test.use({ serverMocking: 'hook', trace: 'retain-on-first-failure' });
test.describe.configure({ retries: 1 });

test('many', async ({ network, request }) => {
  test.skip(test.info().retry > 0);
  await network.get(`${API}/**`, { status: 204 });
  const prefix = decodeURIComponent(network.serverHeaders()['x-playwright-proxy']);
  await test.step('opens the port', () => fetchOnServer(request, `${API}/first`));
  for (let number = 0; number < 205; number++) await fetch(`${prefix}${API}/${number}`);
});

test('traced', async ({ network, page, request, serve }) => {
  const real = await serve((_request, response) => response.writeHead(502).end('Bad\ngateway'));
  const gate = hold({ status: 429 });
  await network.post(`${API}/login`, { json: { user: 'Ada', access_token: 'tok-4f9a8b7c6d5e' } });
  const slow = await network.post(`${API}/graphql`, gate);
  const stuck = await network.get(`${API}/stuck`, { hang: true });
  await page.goto('/');
  await fetchOnServer(request, `${API}/login?api_key=key-1a2b3c4d5e`, {
    json: { name: 'ada', password: 'hunter2-x9' },
  });
  await fetchOnServer(request, `${real.url}/real`, { json: { echo: 'tok-4f9a8b7c6d5e' } });
  const sent = fetchOnServer(request, `${API}/graphql`, { json: { query: 'query CartTotal { total }' } });
  await slow.waitForRequest();
  await expect(slow).toHaveBeenRequestedTimes(1);
  await gate.release();
  await sent;
  fetchOnServer(request, `${API}/stuck`).catch(() => {});
  await expect(stuck).toHaveBeenRequestedTimes(1);
  expect(test.info().retry, 'the first try fails').toBe(1);
});
