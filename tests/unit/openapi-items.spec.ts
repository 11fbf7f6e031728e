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

const TIME = { ...TEXT, format: 'date-time' };
const SCHEMAS = {
  User: object({ id: INTEGER, name: TEXT }),
  Todo: object({
    id: INTEGER,
    url: { ...TEXT, format: 'uri', readOnly: true },
    website: TEXT,
    name: TEXT,
    state: { enum: ['opened', 'closed'] },
    done: FLAG,
    shared: { ...FLAG, default: true },
    owner: ref('User'),
    tags: listOf(object({ id: INTEGER })),
    created_at: TIME,
    updated_at: TIME,
  }),
};
const Todo = ref('Todo');
const write = { requestBody: content({}), responses: { 200: content(Todo) } };
const withTodos = (act, list = listOf(Todo)) => {
  const parameters = ['page', 'size'].map((name) => ({ name, in: 'query', schema: INTEGER }));
  const paths = {
    '/todos': { get: { parameters, responses: { 200: content(list) } }, post: write },
    '/todos/{id}': { ...gives(Todo), patch: write },
    '/todos/{id}/toggle': { post: write },
    '/users': gives(listOf(ref('User'))),
    '/users/{id}': gives(ref('User')),
  };
  return against(documentOf(paths, SCHEMAS), act, { stateful: true });
};
const cleanly = async (act, list) => expect(await withTodos(act, list)).toEqual(CLEAN);

test('sent ids come back as the things that they name', () =>
  cleanly(async ({ api, call }) => {
    const [ada] = api.seed('GET /users', [{ id: 7, name: 'Ada' }]);
    const { json } = await call('POST', '/todos', { ownerId: 7, tag_ids: [7, 8, 9] });
    expect(json).toMatchObject({ owner: ada, tags: [{ id: 7 }, { id: 8 }, { id: 9 }] });
    const { json: changed } = await call('PATCH', '/todos/1', { owner_id: 8, tag_ids: [] });
    expect([changed.owner.id, changed.tags]).toEqual([8, []]);
    expect(changed.owner.name).not.toBe('Ada');
  }));

test('a field that may be meant to change the item is refused, and a password is not', async () => {
  const { error } = await withTodos(async ({ call }) => {
    await call('POST', '/todos', { name: 'A', password: 'x' });
    for (const body of [{ name: 'B', state_event: 'close' }, { add_tags: [1] }, { password: 'y' }])
      await call('PATCH', '/todos/1', body);
  });
  expect([...error.matchAll(/what "(\w+)" changes/g)].map(([, name]) => name)).toEqual(['state_event', 'add_tags']);
});

test('an item is not read after an unknown action, until its state is set', async () => {
  const statuses = [];
  const { error } = await withTodos(async ({ api, call }) => {
    api.seed('GET /todos', [{}, {}]);
    await call('POST', '/todos/1/toggle', {});
    for (const path of ['/todos/1', '/todos', '/todos/2']) statuses.push((await call('GET', path)).status);
    await call('PATCH', '/todos/1', { state: 'closed' });
    statuses.push((await call('GET', '/todos')).status);
  });
  expect(statuses).toEqual([501, 501, 200, 200]);
  expect(error).toContain('what POST /todos/{id}/toggle');
});

test('a new item has its flags off, its own URL and the latest time, which an update advances', () =>
  cleanly(async ({ api, call }) => {
    api.seed('GET /todos', [{ created_at: '2031-06-01T00:00:00Z' }]);
    const { json } = await call('POST', '/todos', { name: 'A' });
    expect(json).toMatchObject({
      done: false,
      shared: true,
      url: `${API}/todos/2`,
      created_at: '2031-06-01T00:01:00Z',
    });
    const { json: changed } = await call('PATCH', '/todos/2', { name: 'B' });
    expect(changed).toMatchObject({ created_at: json.created_at, updated_at: '2031-06-01T00:02:00Z' });
  }));

test("Spring's pages count from 0, agree with themselves, and link to the last", () => {
  const counts = { number: INTEGER, size: INTEGER, totalElements: INTEGER, totalPages: INTEGER };
  const pageable = object({ pageNumber: INTEGER, pageSize: INTEGER });
  const page = object({ content: listOf(Todo), ...counts, pageable, links: object({ last: TEXT }) });
  return cleanly(async ({ api, call }) => {
    api.seed('GET /todos', [{}, {}, {}]);
    expect((await call('GET', '/todos?page=1&size=2')).json.content).toMatchObject([{ id: 3 }]);
    expect((await call('GET', '/todos?page=0&size=2')).json.links.last).toBe(`${API}/todos?page=1&size=2`);
    const { json } = await call('GET', '/todos');
    expect(json.pageable).toEqual({ pageNumber: json.number, pageSize: json.size });
  }, page);
});

test('page 0 is refused where pages seem to count from 1', async () => {
  const { error } = await withTodos(({ call }) => call('GET', '/todos?page=0&size=2'));
  expect(error).toContain('pages count from 0');
});

test('json for a request that wants a stream fails the test, unless it is an error', async () => {
  const responses = { 200: { content: { ...content(Todo).content, 'text/event-stream': { schema: Todo } } } };
  const run = (status) =>
    against(documentOf({ '/chat': { post: { ...write, responses } } }, SCHEMAS), async ({ api, call }) => {
      await api.mock('POST /chat', { status, json: { name: 'A' } });
      await call('POST', '/chat', { stream: true });
    });
  expect((await run(200)).error).toContain('was asked for a stream');
  expect(await run(429)).toEqual(CLEAN);
});

test('a write to a made-up URL fails the test', async () => {
  const { error } = await withTodos(async ({ api, call }) => {
    const [{ website }] = api.seed('GET /todos', [{}]);
    expect([(await call('GET', website)).status, (await call('DELETE', website)).status]).toEqual([200, 501]);
  });
  expect(error).toContain('writes to a URL that generated data made up');
});
