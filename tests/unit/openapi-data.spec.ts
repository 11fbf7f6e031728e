import { expect, test as base } from 'routewright';
import { judgeSamples } from '../support/ajv-judge';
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
  ref,
  TEXT,
} from '../support/documents';

const test = base.extend({
  /** Gives the sample of a schema, once Ajv has found it valid. */
  sampleOf: ({ network }, use) =>
    use(async (schema, schemas, wishes) => {
      const document = documentOf({ '/x': gives(schema) }, schemas);
      const api = await network.openapi(document);
      expect(judgeSamples(document, api).faults).toEqual([]);
      return api.sample('GET /x', wishes);
    }),
});

const items = listOf(object({ id: INTEGER }));
const ROWS = [{ id: 1 }, { id: 2 }];
const NULLABLE = { type: ['string', 'null'] };
const whole = (properties) => object(properties, Object.keys(properties));

test('paging ends, and totals and flags agree with the rows', async ({ sampleOf }) => {
  for (const [schema, expected] of [
    [object({ items, next: TEXT, nextPageToken: TEXT, '@odata.nextLink': TEXT, NextMarker: TEXT, cursor: TEXT }), {}],
    [whole({ items, count: INTEGER, next: NULLABLE, previous: NULLABLE }), { count: 2, next: null, previous: null }],
    [
      whole({ items, next_cursor: TEXT, IsTruncated: FLAG, total: { type: 'number' } }),
      { next_cursor: '', IsTruncated: false, total: 2 },
    ],
    [
      object({
        items,
        links: object({ next: object({ href: TEXT }) }),
        meta: object({ total_count: INTEGER, total_pages: { ...INTEGER, example: 9 } }),
      }),
      { links: {}, meta: { total_count: 2, total_pages: 1 } },
    ],
    [
      object({
        items,
        totalElements: INTEGER,
        totalPages: INTEGER,
        number: INTEGER,
        size: INTEGER,
        last: FLAG,
        empty: FLAG,
      }),
      { totalElements: 2, totalPages: 1, number: 0, size: 2, last: true, empty: false },
    ],
    [
      object({ items, links: { ...listOf({}), example: [{ rel: 'self' }, { rel: 'next' }] } }),
      { links: [{ rel: 'self' }] },
    ],
  ])
    expect.soft(await sampleOf(schema)).toEqual({ items: ROWS, ...expected });

  const page = object({ items, total: INTEGER, empty: FLAG, next: TEXT });
  expect(await sampleOf(page, {}, { json: { items: [] } })).toEqual({ items: [], total: 0, empty: true });
  expect(await sampleOf(page, {}, { json: { total: 50, next: 'b' } })).toMatchObject({ total: 50, next: 'b' });
});

test('what only looks like paging stays', async ({ sampleOf }) => {
  const order = object({ id: INTEGER, items, total: { type: 'number' }, next_billing_date: TEXT });
  expect(await sampleOf(order)).toEqual({ id: 1, items: ROWS, total: 19.99, next_billing_date: '2025-01-15' });
  expect(await sampleOf(object({ items, total: INTEGER, currency: TEXT }))).toMatchObject({ total: 20 });
});

test('a page past the first is empty', async () => {
  const parameters = inQuery({ page: INTEGER, offset: INTEGER, starting_after: INTEGER });
  const paths = { '/x': { get: { parameters, responses: { 200: content(items) } } } };
  const verdict = await against(documentOf(paths), async ({ call }) => {
    const queries = ['page=1', 'page=2', 'offset=0', 'offset=20', 'starting_after=2'];
    const pages = await Promise.all(queries.map(async (query) => (await call('GET', `/x?${query}`)).json));
    expect(pages).toEqual([ROWS, [], ROWS, [], []]);
  });
  expect(verdict).toEqual(CLEAN);
});

test('required headers count the rows, and name no next page', async () => {
  const headers = {
    'X-Total-Count': { required: true, schema: INTEGER },
    Link: {
      required: true,
      example: '<https://example.com/?page=2>; rel="next", <https://example.com/?page=1>; rel="first"',
    },
  };
  await against(
    documentOf({ '/x': { get: { responses: { 200: { ...content(items), headers } } } } }),
    async ({ call }) => {
      expect(Object.fromEntries((await call('GET', '/x')).headers)).toMatchObject({
        'x-total-count': '2',
        link: '<https://example.test/?page=1>; rel="first"',
      });
    },
  );
});

test('ids are distinct wherever a client could mix them up', async ({ sampleOf }) => {
  const User = object({ id: { type: 'string', format: 'uuid' } });
  const mail = await sampleOf(object({ from: ref('User'), to: listOf(ref('User')) }), { User });
  expect(new Set([mail.from, ...mail.to].map(({ id }) => id)).size).toBe(3);
  const twins = { ...listOf(object({ id: TEXT })), example: [{ id: 'cus_a' }, { id: 'cus_a' }] };
  expect(await sampleOf(twins)).toEqual([{ id: 'cus_a' }, { id: 'cus_a2' }]);
  expect(await sampleOf(items, {}, { json: [{}, { id: 1 }, {}] })).toEqual([{ id: 2 }, { id: 1 }, { id: 3 }]);
  for (const parentId of [INTEGER, { type: ['integer', 'null'] }]) {
    const rows = await sampleOf(listOf(whole({ id: INTEGER, parentId })));
    expect(rows.filter((row) => rows.some(({ id }) => id === row.parentId))).toEqual([]);
  }
});

test('a success carries no error, and a failure keeps its own', async ({ network, sampleOf }) => {
  const status = { enum: ['error', 'ok'] };
  const fields = {
    error: object({ message: TEXT }),
    errors: listOf(TEXT),
    errorCode: INTEGER,
    hasErrors: FLAG,
    error_message: NULLABLE,
    status,
  };
  expect(await sampleOf(object(fields, ['errors', 'error_message']))).toEqual({
    errors: [],
    errorCode: 0,
    hasErrors: false,
    error_message: null,
    status: 'ok',
  });
  const api = await network.openapi(documentOf({ '/x': { get: { responses: { 400: content(object(fields)) } } } }));
  expect(api.sample('GET /x')).toMatchObject({ error: { message: 'A short sample text.' }, status: 'error' });
});

test("no generated URL names a real host, and a test's own stays", async ({ sampleOf }) => {
  const schema = object({
    avatar: { type: 'string', example: 'https://cdn.example.com/u/1.png?v=4' },
    bio: { type: 'string', default: '<img src="http://example.org/a.gif">' },
    hook: { type: 'string', pattern: '^https://[a-z]{4}\\.[a-z.]+/' },
  });
  expect(await sampleOf(schema)).toEqual({
    avatar: 'https://example.test/u/1.png?v=4',
    bio: '<img src="http://example.test/a.gif">',
    hook: expect.stringMatching(/^https:\/\/[^/]+\.test\//),
  });
  expect((await sampleOf(schema, {}, { json: { avatar: 'https://example.com/' } })).avatar).toBe(
    'https://example.com/',
  );
});

test('an optional field that has no valid value is left out, and those after it are not', async ({ sampleOf }) => {
  const names = Array.from({ length: 12 }, (_, n) => `Op${n}`);
  const schemas = Object.fromEntries(names.map((name) => [name, object({ left: ref('Node'), right: ref('Node') })]));
  const schema = object({ tree: ref('Node'), never: { type: 'integer', minimum: 2, maximum: 1 }, ok: { const: true } });
  expect(await sampleOf(schema, { ...schemas, Node: { oneOf: names.map(ref) } })).toEqual({ ok: true });
});

test('a reply that is not JSON is of its type, and passes its own check', async () => {
  const row = object({ n: INTEGER, s: { const: 'a,b' } });
  for (const [type, schema, sentAs, text] of [
    ['image/*', { type: 'string', format: 'binary' }, 'image/svg+xml', expect.stringMatching(/^<svg/)],
    ['text/*', TEXT, 'text/plain', 'Sample text'],
    ['application/*+json', INTEGER, 'application/sample+json', '1'],
    ['text/event-stream', row, undefined, 'data: {"n":1,"s":"a,b"}\n\n'],
    ['text/event-stream', object({ event: { const: 'tick' }, data: INTEGER }), undefined, 'event: tick\ndata: 1\n\n'],
    ['application/x-ndjson', items, undefined, '{"id":1}\n{"id":2}\n'],
    ['application/x-www-form-urlencoded', row, undefined, 'n=1&s=a%2Cb'],
    ['text/csv', listOf(row), undefined, 'n,s\r\n1,"a,b"\r\n2,"a,b"\r\n'],
  ]) {
    const verdict = await against(documentOf({ '/x': gives(schema, type) }), async ({ call }) => {
      expect.soft(await call('GET', '/x')).toMatchObject({ type: sentAs ?? type, text });
    });
    expect.soft(verdict, type).toEqual(CLEAN);
  }
  await against(documentOf({ '/x': gives(row, 'multipart/form-data') }), async ({ call }) => {
    const { text, headers } = await call('GET', '/x');
    expect(Object.fromEntries(await new Response(text, { headers }).formData())).toEqual({ n: '1', s: 'a,b' });
  });
});
