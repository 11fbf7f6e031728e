import { expect, test } from 'routewright';
import {
  against,
  CLEAN,
  content,
  documentOf,
  FLAG,
  gives,
  INTEGER,
  listOf,
  object,
  ref,
  TEXT,
} from '../support/documents';
import { API } from '../support/fixtures';

const SCHEMAS = {
  Order: object(
    {
      id: INTEGER,
      amount: INTEGER,
      note: TEXT,
      userId: INTEGER,
      active: FLAG,
      archived: FLAG,
      canceled_at: TEXT,
      status: { enum: ['canceled', 'paid', 'pending', 'shipped'] },
    },
    ['id', 'status', 'archived'],
  ),
  Comment: object({ id: INTEGER, body: TEXT }),
};
const [Order, Comment] = [ref('Order'), ref('Comment')];
const answering = (schema) => ({
  requestBody: content({}),
  responses: schema ? { 200: content(schema) } : { 204: {} },
});
const item = (schema) => ({ ...gives(schema), patch: answering(schema), delete: answering() });
const collection = (schema) => ({ ...gives(listOf(schema)), post: answering(schema) });
const ORDERS = { '/orders': collection(Order), '/orders/{id}': item(Order) };

const verdictOf = (paths, act) => against(documentOf(paths, SCHEMAS), act, { stateful: true });
const cleanly = async (paths, act) => expect(await verdictOf(paths, act)).toEqual(CLEAN);
const bodies = async (call, path) => (await call('GET', path)).json.map(({ body }) => body);

test('each new item is in use, and nothing has happened to it', () =>
  cleanly(ORDERS, async ({ call }) => {
    for (let count = 0; count < 4; count++) {
      const { json } = await call('POST', '/orders', {});
      expect(json).toMatchObject({ status: 'pending', active: true, archived: false });
      expect(json).not.toHaveProperty('canceled_at');
    }
  }));

test('an item that is created under its parent has its own path elsewhere', () =>
  cleanly(
    {
      ...ORDERS,
      '/orders/{id}/comments': collection(Comment),
      '/orders/{id}/replies': collection(Comment),
      '/comments/{id}': item(Comment),
    },
    async ({ api, call }) => {
      api.seed('GET /orders', [{}, {}]);
      for (const [path, body] of [
        ['1/comments', 'A'],
        ['2/comments', 'B'],
        ['1/replies', 'C'],
      ])
        await call('POST', `/orders/${path}`, { body });
      await call('PATCH', '/comments/1', { body: 'Edited' });
      expect([await bodies(call, '/orders/2/comments'), await bodies(call, '/orders/1/replies')]).toEqual([
        ['B'],
        ['C'],
      ]);
      expect(await bodies(call, '/orders/1/comments')).toContain('Edited');
      await call('DELETE', '/orders/2');
      expect([(await call('GET', '/comments/2')).status, (await call('GET', '/comments/3')).status]).toEqual([
        404, 200,
      ]);
    },
  ));

test("a create's Location is the item's own path", async () => {
  const post = { responses: { 201: { ...content(Comment), headers: { Location: {} } } } };
  const paths = { '/{shop}/orders/{id}/comments': { post }, '/{shop}/comments/{id}': item(Comment) };
  const act = async ({ call }) => {
    const { headers } = await call('POST', '/v1/acme/orders/7/comments', {});
    expect(headers.get('location')).toBe(`${API}/v1/acme/comments/1`);
  };
  expect(await against(documentOf(paths, SCHEMAS), act, { stateful: true, baseUrl: `${API}/v1` })).toEqual(CLEAN);
});

test('a create is remembered with no path for its item, or under another name', () =>
  cleanly(
    { '/notes': collection(Comment), '/checkout': { post: answering(Order) }, '/orders/{id}': item(Order) },
    async ({ call }) => {
      await call('POST', '/notes', { body: 'A' });
      expect(await bodies(call, '/notes')).toEqual(['A']);
      const { json } = await call('POST', '/checkout', { amount: 5 });
      expect((await call('GET', `/orders/${json.id}`)).json).toEqual({ ...json, amount: 5 });
    },
  ));

test('a list under a parent shows the items whose field names that parent', () =>
  cleanly({ ...ORDERS, '/users/{id}/orders': gives(listOf(Order)) }, async ({ call }) => {
    const ids = async (user) => (await call('GET', `/users/${user}/orders`)).json.map(({ id }) => id);
    for (const userId of [7, 8, 7]) await call('POST', '/orders', { userId });
    await call('PATCH', '/orders/1', { userId: 8 });
    expect([await ids(7), await ids(8)]).toEqual([[3], [1, 2]]);
  }));

test('an action shows its item, with what it was sent and the state that it names', () => {
  const actions = ['/confirm', '/cancel', ':ship', '/note'].map((name) => [
    `/orders/{id}${name}`,
    { post: answering(Order) },
  ]);
  const archive = { '/orders/{id}/archive': { put: answering(), delete: answering() } };
  return cleanly({ ...ORDERS, ...Object.fromEntries(actions), ...archive }, async ({ call }) => {
    const { json: made } = await call('POST', '/orders', { amount: 1999 });
    expect((await call('POST', '/orders/1/confirm', {})).json).toEqual(made);
    expect((await call('POST', '/orders/1:ship', {})).json.status).toBe('shipped');
    await call('POST', '/orders/1/note', { note: 'Late' });
    await call('POST', '/orders/1/cancel', {});
    await call('PUT', '/orders/1/archive', {});
    expect((await call('GET', '/orders')).json).toEqual([
      { ...made, note: 'Late', status: 'canceled', archived: true },
    ]);
    await call('DELETE', '/orders/1/archive');
    expect((await call('GET', '/orders/1')).json.archived).toBe(false);
    expect((await call('POST', '/orders/9/confirm', {})).status).toBe(404);
  });
});

test('what cannot be remembered fails the test, until a mock answers it', async () => {
  const requests = [
    ['POST', '/orders/bulk', answering(listOf(Order)), [{}, {}]],
    ['POST', '/orders/search', answering(listOf(Order)), { note: 'a' }],
    ['DELETE', '/orders', answering()],
    ['POST', '/orders/{id}/remind', answering()],
    ['POST', '/orders/{id}/refund', answering(Order), { amount: 5 }],
    ['POST', '/orders/{id}/duplicate', answering(Order)],
    ['POST', '/orders/{id}/notes', answering(), { note: 'a' }],
    ['POST', '/carts/{id}/orders', answering(), {}],
    ['POST', '/orders', ORDERS['/orders'].post, { orderIds: [1] }],
    ['PUT', '/settings', answering(), { dark: true }],
    ['POST', '/find', answering(listOf(Order)), {}],
    ['GET', '/orders/count', gives(INTEGER).get],
    ['GET', '/orders/by-code/{id}', gives(Order).get],
    ['GET', '/orders/overdue', gives(listOf(Order)).get],
    ['GET', '/shops/{id}/orders', gives(listOf(Order)).get],
  ];
  const paths = structuredClone(ORDERS);
  for (const [method, path, operation] of requests) paths[path] = { ...paths[path], [method.toLowerCase()]: operation };
  const run = (isMocked) =>
    verdictOf(paths, async ({ api, call }) => {
      api.seed('GET /orders', [{}]);
      for (const [method, path, , body] of requests) {
        if (isMocked) await api.mock(`${method} ${path}`);
        await call(method, path.replace('{id}', '1'), body);
      }
    });
  const named = [...(await run(false)).error.matchAll(/api\.mock\('(.+?)'/g)].map(([, name]) => name);
  expect(named).toEqual(requests.map(([method, path]) => `${method} ${path}`));
  expect(await run(true)).toEqual(CLEAN);
});

test('a POST that nothing can read back is answered as without state', () =>
  cleanly(
    { ...ORDERS, '/chat': { post: answering(object({ text: TEXT })) }, '/orders/login': { post: answering(Order) } },
    async ({ api, call }) => {
      for (const path of ['/chat', '/orders/login'])
        expect((await call('POST', path, {})).json).toEqual(api.sample(`POST ${path}`));
      expect((await call('GET', '/orders')).json).toEqual([]);
    },
  ));
