import { http, HttpResponse } from 'msw';
import { defineEndpoint } from 'routewright';
import * as v from 'valibot';
import { z } from 'zod';
import { PLAIN_SHOP } from '../support/apps';
import { API, expect, serverTest as test } from '../support/fixtures';

test.use({ serverMocking: 'hook' });

test('assertions', async ({ network, send }) => {
  const order = await network.post(`${API}/orders`, { json: {} });
  await send(`${API}/orders?api_key=${'hunter' + 2}`, {
    json: { items: [{ qty: 1 }], password: 'hunter' + 2 },
    headers: { authorization: 'hunter' + 2 },
  });
  await expect
    .soft(order)
    .toHaveBeenRequestedWith({ json: { items: [{ qty: 2 }] }, headers: { authorization: 'other' } }, { timeout: 1 });
  await expect.soft(network).toHaveRequested({ method: 'POST', url: `${API}/order` }, { timeout: 1 });
  await expect.soft(order).toHaveBeenRequestedTimes(2, { timeout: 1 });
  // These must fail at once, or the test would time out.
  await expect.soft(order).toHaveBeenRequestedTimes(0, { timeout: 600_000, within: 600_000 });
  await Promise.all([
    expect.soft(network).not.toHaveRequested('**/orders?late', { within: 600_000 }),
    send(`${API}/orders?late`, { json: {} }),
  ]);
});

test('handler throws', async ({ network, send }) => {
  await network.get(`${API}/a`, () => {
    throw new RangeError('the handler broke');
  });
  expect(await send(`${API}/a`)).toMatchObject({ code: 'ECONNRESET' });
});

test('contracts', async ({ network, send }) => {
  const createUser = defineEndpoint({
    method: 'POST',
    url: `${API}/users`,
    request: v.object({ profile: v.object({ age: v.number() }) }),
    response: z.object({ roles: z.array(z.string()) }),
  });
  await network.route(createUser, { json: { roles: ['admin', 7] } });
  await send(`${API}/users`, { json: { profile: { age: 'old' } } });
});

test('bad match', async ({ network }) => {
  await network.get('/api/{users', { json: [] });
});

test.describe(() => {
  test.use({ unmatchedRequests: 'fail', unusedMocks: 'fail' });

  test('strict', async ({ network, send, serve }) => {
    const real = await serve();
    await network.get(`${real.url}/v1/users`, { json: [] });
    await network.get(`${API}/rarely`, { json: [] }, { optional: true });
    expect(await send(`${real.url}/v2/users?page=2`)).toHaveProperty('error');
    expect(real.received).toEqual([]);
  });
});

test.describe(() => {
  test.use({ unmatchedRequests: 'warn', unusedMocks: 'warn' });

  test('warnings', async ({ network, send, serve }) => {
    const real = await serve();
    await network.use(http.get(`${real.url}/user`, () => HttpResponse.json({})));
    expect((await send(`${real.url}/users`)).text).toBe('real');
  });
});

test.describe(() => {
  test.use({ baseURL: PLAIN_SHOP });

  test('no hook, by page', ({ page }) => page.goto('/'));
  test('no hook, by request', ({ request }) => request.get('/'));
});

test.describe(() => {
  test.use({ mswHandlers: [http.get('/a', () => {}), http.get('/b', () => {})] });

  test('unwrapped array', () => {});
});

test.describe(() => {
  test.use({ unmatchedRequests: 'error' });

  test('bad option', () => {});
});
