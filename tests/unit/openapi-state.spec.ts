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

const fields = {
  name: TEXT,
  age: INTEGER,
  nick: { type: ['string', 'null'] },
  owner: object({ name: TEXT, city: TEXT }),
};
const Pet = object(
  {
    id: { ...INTEGER, readOnly: true },
    ...fields,
    password: { ...TEXT, writeOnly: true },
    createdAt: { ...TEXT, readOnly: true },
  },
  ['id', 'name'],
);
const MISSING = { 404: content(object({ message: { const: 'Not here' } })) };
const CREATED = '2025-01-15T09:30:00Z';

/** A collection's path, and an item's path beneath it. */
function crud(path, { item = Pet, sent = item, list = listOf(item), one = item, param = 'id', parameters = [] } = {}) {
  const types = ['application/json', 'application/x-www-form-urlencoded', 'multipart/form-data'];
  const requestBody = { content: Object.fromEntries(types.map((type) => [type, { schema: sent }])) };
  const patches = { 'application/merge-patch+json': {}, 'application/json-patch+json': {}, 'application/json': {} };
  const responses = { 200: content(one), ...MISSING };
  return {
    [path]: {
      get: { parameters, responses: { 200: content(list), ...MISSING } },
      post: { requestBody, responses: { 201: { ...content(one), headers: { Location: {} } }, ...MISSING } },
    },
    [`${path}/{${param}}`]: {
      get: { responses },
      put: { requestBody, responses },
      patch: { requestBody: { content: patches }, responses },
      delete: { responses: { 204: {}, ...MISSING } },
    },
  };
}

const verdictOf = (paths, act) => against(documentOf(paths), act, { stateful: true });
const cleanly = async (paths, act) => expect(await verdictOf(paths, act)).toEqual(CLEAN);

test('what is created can be read, listed, changed and deleted', () =>
  cleanly(crud('/pets'), async ({ call }) => {
    expect((await call('GET', '/pets')).json).toEqual([]);
    const made = await call('POST', '/pets', {
      id: 9,
      name: 'Rex',
      age: 3,
      owner: { name: 'Ada' },
      password: 'secret',
    });
    const rex = { id: 1, name: 'Rex', age: 3, owner: { name: 'Ada' }, createdAt: CREATED };
    expect([made.status, made.json]).toEqual([201, rex]);
    expect((await call('GET', made.headers.get('location'))).json).toEqual(rex);
    expect((await call('PATCH', '/pets/1', { nick: null, owner: { city: 'Oslo' } })).json).toEqual({
      ...rex,
      nick: null,
      owner: { name: 'Ada', city: 'Oslo' },
    });
    await call('PUT', '/pets/1', { name: 'Max' });
    expect((await call('GET', '/pets')).json).toEqual([{ id: 1, name: 'Max', createdAt: CREATED }]);
    expect((await call('DELETE', '/pets/1')).status).toBe(204);
    for (const [method, body] of [['GET'], ['PUT', { name: 'A' }], ['PATCH', {}], ['DELETE']])
      expect(await call(method, '/pets/1', body)).toMatchObject({ status: 404, json: { message: 'Not here' } });
    expect((await call('POST', '/pets', { name: 'Tom' })).json.id).toBe(2);
  }));

test("a form's fields come back with their types", () =>
  cleanly(crud('/pets'), async ({ call }) => {
    const multipart = new FormData();
    const form = new URLSearchParams('name=7&age=3&owner[city]=Oslo');
    for (const [name, value] of form) multipart.append(name, value);
    for (const body of [form, multipart])
      expect((await call('POST', '/pets', body)).json).toMatchObject({ name: '7', age: 3, owner: { city: 'Oslo' } });
  }));

test('takes a merge patch and a JSON Patch', () =>
  cleanly(crud('/pets'), async ({ api, call }) => {
    api.seed('GET /pets', [{ name: 'Rex', age: 3 }]);
    const patch = (kind, body) => call('PATCH', '/pets/1', body, { 'content-type': `application/${kind}-patch+json` });
    expect((await patch('merge', { age: null })).json).not.toHaveProperty('age');
    const steps = [
      { op: 'move', from: '/nick', path: '/name' },
      { op: 'replace', path: '/owner/city', value: 'Oslo' },
    ];
    const { json } = await patch('json', steps);
    expect([json.name, json.nick, json.owner.city]).toEqual(['Sample nick', undefined, 'Oslo']);
    expect((await patch('json', [{ op: 'test', path: '/name', value: 'Rex' }])).status).toBe(409);
  }));

test('seed merges each item over generated data, and a new item takes no id of theirs', () =>
  cleanly(crud('/pets', { list: listOf(object({ id: INTEGER, name: TEXT })) }), async ({ api, call }) => {
    const [first, second] = api.seed('GET /pets', [{ name: 'Rex' }, { id: 1, age: 9 }]);
    expect([first, second]).toMatchObject([
      { id: 2, name: 'Rex', age: 34 },
      { id: 1, name: 'Sam Rivera', age: 9 },
    ]);
    expect((await call('GET', '/pets/2')).json).toEqual(first);
    await call('POST', '/pets', { name: 'Tom' });
    expect((await call('GET', '/pets')).json).toEqual([
      { id: 2, name: 'Rex' },
      { id: 1, name: 'Sam Rivera' },
      { id: 3, name: 'Tom' },
    ]);
  }));

test('an item goes by the field that its path names', async () => {
  for (const [param, item, sent, id] of [
    ['slug', object({ id: INTEGER, slug: TEXT }), { slug: 'a b' }, 'a b'],
    ['pet', object({ id: INTEGER, pet: TEXT }), { pet: 'text' }, 1],
    ['issue_number', object({ id: TEXT, number: INTEGER }), {}, 1],
    ['petId', object({ id: { type: 'string', example: 'pet_9' } }), {}, 'pet_9'],
    ['id', object({ _id: { type: 'string', format: 'uuid' } }), {}, '3f2b8c1e-5d4a-4e6f-9a7b-000000000001'],
  ]) {
    await cleanly(crud('/pets', { item, param }), async ({ call }) => {
      const { json } = await call('POST', '/pets', sent);
      expect((await call('GET', `/pets/${encodeURIComponent(id)}`)).json).toEqual(json);
      await call('POST', '/pets', {});
      expect((await call('GET', '/pets')).json).toHaveLength(2);
    });
  }
});

test('a slug can be changed, and a vague parameter takes a name', async () => {
  const item = object({ id: INTEGER, slug: TEXT });
  for (const param of ['slug', 'pet']) {
    await cleanly(crud('/pets', { item, param }), async ({ call }) => {
      await call('POST', '/pets', { slug: 'rex' });
      expect((await call('PATCH', '/pets/rex', { slug: 'max' })).json).toEqual({ id: 1, slug: 'max' });
      expect([(await call('GET', '/pets/rex')).status, (await call('GET', '/pets/max')).status]).toEqual([404, 200]);
    });
  }
});

test('one item may travel as a list of one, and several at once fail the test', async () => {
  const item = object({ id: INTEGER, name: TEXT });
  const list = object({ Pets: listOf(item) });
  const { error } = await verdictOf(crud('/pets', { item, list, sent: list, one: list }), async ({ call }) => {
    await call('POST', '/pets', { Pets: [{ name: 'Rex' }] });
    expect((await call('GET', '/pets/1')).json).toEqual({ Pets: [{ id: 1, name: 'Rex' }] });
    await call('POST', '/pets', { Pets: [{ name: 'A' }, { name: 'B' }] });
  });
  expect(error).toMatch(/cannot answer POST \/pets, as its body is not one item.*api\.mock\('POST \/pets'/);
});

test('lists and items may lie in envelopes', async () => {
  const item = object({ id: INTEGER, name: TEXT });
  const rows = [{ id: 1, name: 'Rex' }];
  for (const [list, expected] of [
    [object({ data: listOf(item), total: INTEGER, has_more: FLAG }), { data: rows, total: 1, has_more: false }],
    [
      object({ _embedded: object({ pets: listOf(item) }), page: object({ totalElements: INTEGER }) }),
      { _embedded: { pets: rows }, page: { totalElements: 1 } },
    ],
    [object({ errors: listOf(item), pets: listOf(object({ pet: item })) }), { pets: [{ pet: rows[0] }] }],
  ]) {
    await cleanly(
      crud('/pets', { item, list, sent: object({ pet: item }), one: object({ data: item }) }),
      async ({ call }) => {
        expect((await call('POST', '/pets', { pet: { name: 'Rex' } })).json).toEqual({ data: rows[0] });
        expect((await call('GET', '/pets')).json).toEqual(expected);
      },
    );
  }
});

test('a client that follows the pages sees each item once', async () => {
  const list = object({
    items: listOf(Pet),
    total: INTEGER,
    has_more: FLAG,
    next: { type: 'string', format: 'uri' },
    next_cursor: TEXT,
  });
  for (const key of ['page', 'offset', 'cursor']) {
    await cleanly(
      crud('/pets', { list, parameters: inQuery({ limit: INTEGER, [key]: TEXT }) }),
      async ({ api, call }) => {
        api.seed('GET /pets', [{}, {}, {}, {}, {}]);
        const pages = [];
        for (let url = '/pets?limit=2'; url; url = pages.at(-1).next) pages.push((await call('GET', url)).json);
        expect(pages.map(({ items, total, has_more }) => [items.map(({ id }) => id), total, has_more])).toEqual([
          [[1, 2], 5, true],
          [[3, 4], 5, true],
          [[5], 5, false],
        ]);
        expect((await call('GET', `/pets?limit=2&${key}=${pages[0].next_cursor}`)).json).toEqual(pages[1]);
      },
    );
  }
});

test('a nested collection belongs to its parent', () => {
  const item = object({ id: INTEGER, petId: INTEGER, name: TEXT });
  const paths = { ...crud('/pets'), ...crud('/pets/{petId}/toys', { item, sent: object({ name: TEXT }) }) };
  return cleanly(paths, async ({ api, call }) => {
    const names = async (pet) => (await call('GET', `/pets/${pet}/toys`)).json.map(({ name }) => name);
    expect((await call('POST', '/pets/7/toys', { name: 'Ball' })).json).toEqual({ id: 1, petId: 7, name: 'Ball' });
    api.seed('GET /pets/{petId}/toys', [{ name: 'Rope' }], { params: { petId: 8 } });
    api.seed('GET /pets/{petId}/toys', [{ name: 'Bone', petId: 7 }, { name: 'Bowl' }]);
    expect([await names(7), await names(8), await names(9)]).toEqual([
      ['Ball', 'Bone', 'Bowl'],
      ['Rope', 'Bowl'],
      ['Bowl'],
    ]);
    expect((await call('GET', '/pets/8/toys/1')).status).toBe(404);
    api.seed('GET /pets', [{ id: 7 }]);
    await call('DELETE', '/pets/7');
    for (const path of ['/pets/7/toys', '/pets/7/toys/1', '/pets/99/toys'])
      expect((await call('GET', path)).status).toBe(404);
  });
});

test('an operation that fits no collection answers as without state, and a mock comes first', () =>
  cleanly({ ...crud('/pets'), '/me': gives(Pet), '/owners/{id}': gives(Pet) }, async ({ api, call }) => {
    expect((await call('GET', '/me')).json).toEqual(api.sample('GET /me'));
    expect((await call('GET', '/owners/7')).json.id).toBe(7);
    await api.mock('POST /pets', { status: 503 });
    await call('POST', '/pets', { name: 'Rex' });
    expect((await call('GET', '/pets')).json).toEqual([]);
  }));

test('a wrong request or seed is reported, and the replies stay valid', async () => {
  const { faults, remarks } = await verdictOf(crud('/pets'), async ({ api, call }) => {
    api.seed('GET /pets', [{ age: 'old', colour: 'red' }]);
    await call('POST', '/pets', { name: {} });
    expect((await call('GET', '/pets')).json).toHaveLength(2);
  });
  expect(faults).toEqual(['items[0].age must be integer, received "old"', 'json.name must be string, received {}']);
  expect(remarks).toEqual(['items[0].colour is not in the document']);
});

test('seed refuses what it cannot use', async ({ network }) => {
  const document = documentOf({ ...crud('/pets'), '/me': gives(Pet) });
  const api = await network.openapi(document, { stateful: true });
  expect(() => api.seed('GET /me', [])).toThrow('GET /me lists no collection');
  expect(() => api.seed('GET /pets', {})).toThrow('takes an array of objects');
  expect(() => api.seed('GET /pets', [{ id: 1 }, { id: 1 }])).toThrow('already has an item whose id is 1');
  expect(() => api.seed('GET /pets', [], { params: { id: 1 } })).toThrow('has no path parameter "id"');
  const plain = await network.openapi(document);
  expect(() => plain.seed('GET /pets', [])).toThrow('stateful: true');
  await expect(network.openapi(document, { stateful: true, mode: 'check' })).rejects.toThrow('answers nothing');
});
