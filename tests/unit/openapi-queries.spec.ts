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

const Pet = object({
  id: INTEGER,
  name: TEXT,
  note: { type: ['string', 'null'] },
  age: INTEGER,
  size: TEXT,
  status: { enum: ['new', 'sold'] },
  isTame: FLAG,
  tags: listOf(TEXT),
  owner: object({ id: INTEGER, city: TEXT }),
  created_at: { ...TEXT, format: 'date-time' },
});
const PETS = [
  ['Rex', 3, 'sold', true, ['a', 'b'], 'Oslo', '2024-03-01'],
  ['Tom', 10, 'new', false, ['b'], 'Rome', '2024-01-01'],
  ['Rexy', 3, 'new', true, [], 'Rome', '2024-02-01'],
].map(([name, age, status, isTame, tags, city, day], index) => ({
  name,
  note: index === 0 ? 'Likes long walks' : null,
  age,
  size: 'SML'[index],
  status,
  isTame,
  tags,
  owner: { id: index + 7, city },
  created_at: `${day}T12:00:00Z`,
}));

const pathsWith = (parameters, list = listOf(Pet)) => ({
  '/pets': { get: { parameters, responses: { 200: content(list) } } },
  '/pets/{id}': gives(Pet),
});
const withPets = (paths, act) =>
  against(documentOf(paths), ({ api, call }) => api.seed('GET /pets', PETS) && act(call), { stateful: true });
/** A parameter for each key of the queries, which takes any text. */
const declaring = (queries) =>
  inQuery(
    Object.fromEntries(queries.flatMap((query) => [...new URLSearchParams(query).keys()].map((key) => [key, {}]))),
  );

async function expectLists(expected, parameters = declaring(Object.keys(expected))) {
  const verdict = await withPets(pathsWith(parameters), async (call) => {
    for (const [query, names] of Object.entries(expected)) {
      const { json } = await call('GET', `/pets?${query}`);
      expect.soft(json.message ?? json.map(({ name }) => name).join(' '), query).toBe(names);
    }
  });
  expect(verdict).toEqual(CLEAN);
}

test('a list is filtered in the spellings of common frameworks', () =>
  expectLists({
    'status=new': 'Tom Rexy',
    'status=': 'Rex Tom Rexy',
    'status=all': 'Rex Tom Rexy',
    'name=Rex': 'Rex',
    'name=Nobody': '',
    'size=M': 'Tom',
    'age=3&tame=true&status=new': 'Rexy',
    'id=1&id=3': 'Rex Rexy',
    'ids=2,3': 'Tom Rexy',
    'ids[]=2': 'Tom',
    'tag=b': 'Rex Tom',
    'ownerId=8': 'Tom',
    'owner=9': 'Rexy',
    'owner.city=Oslo': 'Rex',
    'owner__city__iexact=oslo': 'Rex',
    'filter[status]=sold': 'Rex',
    'filters[age][$gt]=3': 'Tom',
    'filter={"age":{"lt":10},"status":"new"}': 'Rexy',
    'q[name_cont]=ex': 'Rex Rexy',
    'name__icontains=REX': 'Rex Rexy',
    'name=like.*y': 'Rexy',
    'name.startsWith=t': 'Tom',
    'age=gte.4': 'Tom',
    'age=gt:1&age=lt:5': 'Rex Rexy',
    'age_ne=3': 'Tom',
    'minAge=4': 'Tom',
    'age_max=9': 'Rex Rexy',
    'status__in=new,sold': 'Rex Tom Rexy',
    'status.notIn=new': 'Rex',
    'note__isnull=false': 'Rex',
    'created_after=2024-02-01': 'Rex Rexy',
    'created_after=2024-02-01&created_before=2024-02-01': 'Rexy',
    'name=$eq:Rex': 'Rex',
    'name=$in:Rex,Tom': 'Rex Tom',
    'name=$ilike:rex': 'Rex Rexy',
    'created_at[lte]=2024-02-01': 'Tom Rexy',
    "$filter=age lt 5 and contains(name,'y')": 'Rexy',
    'q=rex': 'Rex Rexy',
    'search=walks long': 'Rex',
    'fields=name&include=owner': 'Rex Tom Rexy',
  }));

test('a list is sorted in the spellings of common frameworks', () =>
  expectLists({
    'sort=name': 'Rex Rexy Tom',
    'ordering=-age,-name': 'Tom Rexy Rex',
    'sort=age,desc&sort=name,desc': 'Tom Rexy Rex',
    'sort[0]=name:desc': 'Tom Rexy Rex',
    'sort=name_desc': 'Tom Rexy Rex',
    'sort=["name","DESC"]': 'Tom Rexy Rex',
    'order[name]=desc': 'Tom Rexy Rex',
    'order=name.desc': 'Tom Rexy Rex',
    '$orderby=name desc': 'Tom Rexy Rex',
    '_sort=name&_order=desc': 'Tom Rexy Rex',
    'sortBy=createdAt&sortOrder=asc': 'Tom Rexy Rex',
    'sort_by=name&descending=true': 'Tom Rexy Rex',
    'order=desc': 'Rexy Tom Rex',
    'sort=owner.city&status=new&direction=asc': 'Tom Rexy',
    'sort=name&_start=1&_end=2': 'Rexy',
    'sort=name&pagination[page]=2&pagination[pageSize]=2': 'Tom',
  }));

test("a list heeds the document's defaults and descriptions", () =>
  expectLists(
    { '': 'Rexy Tom', 'status=all&order=asc': 'Rex Tom Rexy', 'name=ex': 'Rexy', 'since=2024-01-02': 'Rexy' },
    [
      ...inQuery({
        status: { enum: ['new', 'sold', 'all'], default: 'new' },
        order: { default: 'desc' },
        scope: { default: 'mine' },
      }),
      { name: 'name', in: 'query', description: 'Partial match.' },
      { name: 'since', in: 'query', description: 'Only those created after this.' },
    ],
  ));

test('a key that a list cannot heed fails the test, and the message names api.mock', async () => {
  const queries = [
    'near=Oslo',
    'rowsToSkip=2',
    'sort=popularity',
    'age=1..5',
    'tags=a,b',
    'name=ex',
    'q=age:3',
    'after=99',
    'name=$not:Rex',
    'age=$btw:1,5',
    'since=2024-01-01',
    '$filter=age eq 1 or age eq 2',
    'expand=name',
  ];
  const { error } = await withPets(pathsWith(declaring(queries)), async (call) => {
    for (const query of queries) expect.soft((await call('GET', `/pets?${query}`)).status, query).toBe(501);
  });
  const named = [...error.matchAll(/cannot heed the query key "(.+?)".*api\.mock\('GET \/pets'/g)].map(
    ([, key]) => key,
  );
  expect(named).toEqual(queries.map((query) => query.split('=')[0]));
});

test('the cursors of a page are the ids of its rows, under a filter and a sort too', async () => {
  const list = object({ data: listOf(Pet), first_id: TEXT, last_id: TEXT, has_more: FLAG, total: INTEGER });
  const verdict = await withPets(pathsWith(declaring(['limit&after&age&order']), list), async (call) => {
    const page = async (after) => (await call('GET', `/pets?limit=1&age=3&order=desc&after=${after}`)).json;
    expect(await page('')).toMatchObject({ first_id: '3', last_id: '3', has_more: true, total: 2 });
    for (const after of [3, 2]) expect(await page(after)).toMatchObject({ last_id: '1', has_more: false });
    expect(await page(1)).toEqual({ data: [], has_more: false, total: 2 });
  });
  expect(verdict).toEqual(CLEAN);
});

test('a list that nothing adds to is generated until it is seeded, and cannot be filtered before', async () => {
  const paths = { '/pets': pathsWith(inQuery({ age: INTEGER }))['/pets'] };
  const act = async ({ api, call }) => {
    expect((await call('GET', '/pets')).json).toEqual(api.sample('GET /pets'));
    expect((await call('GET', '/pets?age=10')).status).toBe(501);
    api.seed('GET /pets', PETS);
    expect((await call('GET', '/pets?age=10')).json).toMatchObject([{ name: 'Tom' }]);
  };
  expect((await against(documentOf(paths), act, { stateful: true })).error).toContain('none has been seeded');
});
