import { expect, test } from 'routewright';
import {
  against,
  CLEAN,
  content,
  documentOf,
  FLAG,
  gives,
  inQuery,
  INTEGER,
  listOf,
  object,
  TEXT,
} from '../support/documents';

const Row = object({ id: INTEGER, name: TEXT });
const idsOf = (rows) => rows.map(({ id }) => id);
const example = (value, type = typeof value) => ({ type, example: value });

function crud(path, { item = Row, sent = item, list = listOf(item), created = content(item), query = {} } = {}) {
  const [requestBody, responses] = [content(sent), { 200: content(item) }];
  return {
    [path]: {
      get: { parameters: inQuery(query), responses: { 200: content(list) } },
      post: { requestBody, responses: { 201: created } },
    },
    [`${path}/{id}`]: {
      get: { responses },
      put: { requestBody, responses },
      patch: { responses },
      delete: { responses: { 204: {} } },
    },
  };
}

const stateful = (paths, act) => against(documentOf(paths), act, { stateful: true });
const cleanly = async (paths, act) => expect(await stateful(paths, act)).toEqual(CLEAN);

test('a create that gives only an id gives that of the new item', async () => {
  for (const [created, expected] of [
    [content(INTEGER), '2'],
    [content(INTEGER, 'text/plain'), '2'],
    [content(object({ succeeded: FLAG, data: INTEGER })), '{"succeeded":true,"data":2}'],
    [content(object({ todoId: TEXT })), '{"todoId":"2"}'],
  ]) {
    await cleanly(crud('/todos', { created }), async ({ call }) => {
      await call('POST', '/todos', {});
      expect((await call('POST', '/todos', {})).text).toBe(expected);
    });
  }
});

test('beneath an unknown or deleted parent is a 404, though the document lists none', () =>
  cleanly({ ...crud('/a'), ...crud('/a/{a}/b'), ...crud('/a/{a}/b/{b}/c') }, async ({ api, call }) => {
    api.seed('GET /a', [{ id: 1 }]);
    const statusOf = async (...request) => (await call(...request)).status;
    expect([
      await statusOf('POST', '/a/5/b', {}),
      await statusOf('GET', '/a/5/b/1/c'),
      await statusOf('GET', '/a/1/b'),
    ]).toEqual([404, 404, 200]);
    await call('DELETE', '/a/1');
    expect(await statusOf('GET', '/a/1/b')).toBe(404);
  }));

test('what a page left blank stays blank', () => {
  const maybe = { anyOf: [TEXT, { type: 'null' }] };
  const own = (required) => ({
    title: TEXT,
    note: maybe,
    tags: listOf(TEXT),
    place: object({ city: TEXT, zip: maybe }, required),
  });
  const item = object({ id: INTEGER, ...own(['zip']), deleted_at: maybe }, [
    'id',
    'title',
    'note',
    'tags',
    'deleted_at',
  ]);
  return cleanly(crud('/t', { item, sent: object(own([])) }), async ({ call }) => {
    const blank = { id: 1, title: 'x', note: null, tags: [], deleted_at: null };
    expect((await call('POST', '/t', { title: 'x', place: {} })).json).toEqual({ ...blank, place: { zip: null } });
    expect((await call('PUT', '/t/1', { note: 'n' })).json).toEqual({ ...blank, note: 'n' });
  });
});

test('fails for a value that cannot come back, copies a seed, and refuses a patch beyond a list', async () => {
  const item = object({ id: INTEGER, name: { ...TEXT, maxLength: 5 }, tags: listOf(TEXT) });
  const { error, warnings } = await stateful(crud('/t', { item, sent: Row }), async ({ api, call }) => {
    const tags = ['a'];
    api.seed('GET /t', [{ tags }])[0].tags.push('b');
    tags.push('c');
    expect((await call('GET', '/t/1')).json.tags).toEqual(['a']);
    expect((await call('PATCH', '/t/1', [{ op: 'add', path: '/tags/9', value: 'z' }])).status).toBe(409);
    await call('POST', '/t', { name: 'Alexander' });
  });
  expect([error, warnings]).toEqual([
    expect.stringMatching(/^The "name" that was sent to POST \/t cannot be remembered.*api\.mock/),
    '',
  ]);
});

test('a name that a pattern allows in Python comes back as it was sent', async () => {
  const item = object({ id: INTEGER, name: { ...TEXT, pattern: '^\\w+$' }, completed: { ...FLAG, readOnly: true } });
  const { error } = await stateful(crud('/t', { item }), async ({ call }) => {
    await call('POST', '/t', { name: 'José' });
    expect((await call('GET', '/t')).json).toEqual([{ id: 1, name: 'José', completed: false }]);
  });
  expect(error).toBe('');
});

test('pages in the ways of Spring, ABP and Stripe, and past a deleted cursor', async () => {
  const list = object({ data: listOf(Row), has_more: FLAG });
  const stripe = { limit: INTEGER, starting_after: TEXT, ending_before: TEXT };
  for (const [query, search, ids, more] of [
    [{ pageable: object({ page: INTEGER, size: INTEGER }) }, 'page=1&size=2', [4, 5], false],
    [{ SkipCount: INTEGER, MaxResultCount: INTEGER }, 'SkipCount=1&MaxResultCount=2', [3, 4], true],
    [stripe, 'limit=1&ending_before=5', [4], true],
    [stripe, 'limit=2&ending_before=2', [1], false],
    [stripe, 'limit=2&starting_after=2', [3, 4], true],
  ]) {
    await cleanly(crud('/t', { list, query }), async ({ api, call }) => {
      api.seed('GET /t', [{}, {}, {}, {}, {}]);
      await call('DELETE', '/t/2');
      const { json } = await call('GET', `/t?${search}`);
      expect([idsOf(json.data), json.has_more], search).toEqual([ids, more]);
    });
  }
});

test('counts and flags agree with the rows', () => {
  const meta = object({ take: INTEGER, itemCount: INTEGER, totalItems: INTEGER, paged: FLAG, unpaged: FLAG });
  const list = object({ items: listOf(Row), meta, KeyCount: INTEGER, isFailure: FLAG });
  return cleanly(crud('/t', { list, query: { take: INTEGER } }), async ({ api, call }) => {
    api.seed('GET /t', [{}, {}, {}]);
    expect((await call('GET', '/t?take=2')).json).toMatchObject({
      meta: { take: 2, itemCount: 2, totalItems: 3, paged: true, unpaged: false },
      KeyCount: 2,
      isFailure: false,
    });
  });
});

test('without state, a small page leads to the rest and then ends', async () => {
  const list = object({ items: listOf(Row), total: INTEGER, nextCursor: TEXT });
  await against(documentOf(crud('/t', { list, query: { limit: INTEGER, cursor: TEXT } })), async ({ call }) => {
    expect((await call('GET', '/t?limit=1')).json).toMatchObject({ items: [{ id: 1 }], total: 2, nextCursor: '1' });
    expect((await call('GET', '/t?limit=1&cursor=1')).json).toEqual({
      items: [{ id: 2, name: 'Sam Rivera' }],
      total: 2,
    });
  });
});

test('an amount, a commit and a song are not taken for paging, and no host is real', async ({ network }) => {
  const song = object({ title: TEXT });
  const [priced, real] = [listOf(object({ amount: INTEGER })), { ...example('google.com'), format: 'hostname' }];
  for (const [fields, expected] of [
    [{ items: listOf(Row), total: example(59.9) }, { total: 59.9 }],
    [{ lines: priced, total: example(4200, 'integer') }, { total: 4200 }],
    [{ items: priced, total: INTEGER, page: INTEGER }, { total: 2 }],
    [
      { before: example('a1'), after: example('b2'), commits: listOf(Row) },
      { before: 'a1', after: 'b2' },
    ],
    [
      { previous: song, next: song, tracks: listOf(song) },
      { previous: { title: 'Sample title' }, next: { title: 'Sample title' } },
    ],
    [
      { a: example('redis://cache.acme.com:6379'), b: example('www.google.com/a'), c: real, d: example('app://open') },
      { a: 'redis://example.test:6379', b: 'example.test/a', c: 'example.test', d: 'app://open' },
    ],
  ]) {
    const api = await network.openapi(documentOf({ '/x': gives(object(fields)) }));
    expect.soft(api.sample('GET /x')).toMatchObject(expected);
  }
});
