import { writeFileSync } from 'node:fs';
import OpenAI from 'openai';
import { expect, test } from 'routewright';
import {
  against,
  CLEAN,
  content,
  documentOf,
  gives,
  inQuery,
  INTEGER,
  listOf,
  object,
  posting,
  ref,
  takes,
  TEXT,
} from '../support/documents';
import { API } from '../support/fixtures';

test.describe('a discriminator', () => {
  const union = (...names) => ({ oneOf: names.map(ref), discriminator: { propertyName: 'kind' } });
  const schemas = {
    Note: object({ kind: { enum: ['note'] }, text: TEXT }, ['text']),
    Memo: object({ kind: { enum: ['memo'] }, text: TEXT }, ['text']),
    Shape: { oneOf: [ref('Circle'), ref('Square')] },
    Circle: object({ kind: { enum: ['circle'] }, radius: INTEGER }, ['kind']),
    Square: object({ kind: { enum: ['square'] } }, ['kind']),
    Auto: TEXT,
  };

  test('takes what a branch takes, and blames the branch that it names', async () => {
    const all = union('Note', 'Memo', 'Shape', 'Auto');
    for (const value of [{ text: 'hi' }, { kind: 'circle' }, 'auto'])
      expect(await posting(all, value, schemas)).toEqual(CLEAN);
    expect((await posting(all, { kind: 'circle', radius: 'big' }, schemas)).faults).toEqual([
      'json.radius must be integer, received "big"',
    ]);
    expect((await posting(union('Note', 'Shape'), { kind: 'oval' }, schemas)).faults).toEqual([
      'json.kind must be one of ["note", "circle", "square"], received "oval"',
    ]);
  });

  const Vehicle = { ...object({ kind: TEXT, wheels: INTEGER }, ['kind']), discriminator: { propertyName: 'kind' } };
  const either = { oneOf: [ref('Van'), ref('Bike')] };
  const subtypes = {
    Motor: { allOf: [ref('Vehicle')] },
    Van: { allOf: [ref('Motor'), object({ load: INTEGER })] },
    Bike: { allOf: [ref('Vehicle'), object({ gears: INTEGER })] },
  };
  for (const [title, schema, parent] of [
    ['of the branches', either, Vehicle],
    ['that lists its subtypes', ref('Vehicle'), { ...Vehicle, ...either }],
    ['of the subtype that is asked for', ref('Van'), { ...Vehicle, ...either }],
  ]) {
    test(`may sit on a parent ${title}`, async ({ network }) => {
      const all = { ...subtypes, Vehicle: parent };
      expect(await posting(schema, { kind: 'Van', load: 3 }, all)).toEqual(CLEAN);
      expect((await posting(schema, { kind: 'Van', wheels: 'four' }, all)).faults).toEqual([
        'json.wheels must be integer, received "four"',
      ]);
      const api = await network.openapi(documentOf({ '/x': gives(schema) }, all));
      expect(api.sample('GET /x')).toEqual({ kind: 'Van', wheels: 1, load: 1 });
    });
  }

  test("lets a parent stand for a subtype's fields", async () => {
    const { remarks } = await posting(ref('Vehicle'), { kind: 'Van', load: 3, gears: 1 }, { ...subtypes, Vehicle });
    expect(remarks).toEqual(['json.gears is not in the document']);
    const picked = await posting(either, { kind: 'Van', load: 3, gears: 1 }, { ...subtypes, Vehicle });
    expect(picked.remarks).toEqual(remarks);
  });
});

test("the calls of OpenAI's SDK pass a document in the style of its own", async () => {
  const message = (role) =>
    object({ type: { enum: ['message'] }, role: { enum: role }, content: TEXT }, ['role', 'content']);
  const union = (...names) => ({ oneOf: names.map(ref), discriminator: { propertyName: 'type' } });
  const schemas = {
    Easy: message(['user', 'assistant']),
    Input: message(['user']),
    Output: object({ type: { enum: ['function_call_output'] }, call_id: TEXT, output: TEXT }, ['type']),
    Item: union('Input', 'Output'),
  };
  const posts = (schema, type) => ({
    post: { requestBody: content(schema, type), responses: { 200: content(object({ id: TEXT })) } },
  });
  const paths = {
    '/responses': posts(object({ model: TEXT, input: listOf(union('Easy', 'Item')) })),
    '/files': posts(object({ file: { type: 'string', format: 'binary' }, purpose: TEXT }), 'multipart/form-data'),
  };
  const verdict = await against(documentOf(paths, schemas), async ({ network }) => {
    const baseURL = decodeURIComponent(network.serverHeaders()['x-playwright-proxy']) + API;
    const client = new OpenAI({ apiKey: 'test', baseURL, maxRetries: 0 });
    const input = [
      { role: 'user', content: 'Hi' },
      { type: 'function_call_output', call_id: '1', output: '2' },
    ];
    expect((await client.responses.create({ model: 'any', input })).id).toBe('1');
    expect((await client.files.create({ file: new File(['{}'], 'a.jsonl'), purpose: 'batch' })).id).toBe('1');
  });
  expect(verdict).toEqual(CLEAN);
});

test('an upload is a file, and not a text', async () => {
  const binary = { type: 'string', format: 'binary' };
  const file = new File(['x'.repeat(100)], 'a.png');
  const json = new File(['{"n":"one"}'], 'blob', { type: 'application/json' });
  for (const [schema, values, expected] of [
    [{ ...binary, minLength: 10 }, [file], []],
    [{ type: 'string', format: 'uri', maxLength: 50 }, [file], []],
    [{ ...listOf(binary), uniqueItems: true }, [file, file], []],
    [listOf(binary), [file], []],
    [{ anyOf: [binary, TEXT] }, ['text'], []],
    [binary, [json], []],
    [object({ n: INTEGER }), [json], ['form.photo.n must be integer, received "one"']],
    [{ ...binary, maxLength: 99 }, [file], ['form.photo must be a file of at most 99 bytes, received 100']],
    [binary, [{}], ['form.photo must be a file, received "[object Object]"']],
    [{ contentMediaType: 'image/png' }, ['a'], ['form.photo must be a file, received "a"']],
    [listOf(binary), [file, 'a'], ['form.photo[1] must be a file, received "a"']],
    [INTEGER, [file], ['form.photo must be integer, received "the file a.png"']],
  ]) {
    const body = new FormData();
    for (const value of values) body.append('photo', value);
    const { faults } = await posting(object({ photo: schema }, ['photo']), body, {}, { type: 'multipart/form-data' });
    expect.soft(faults, JSON.stringify(schema)).toEqual(expected);
  }
});

test('a parameter is split before it is decoded', async () => {
  const schema = { ...listOf({ enum: ['a,b', 'a|b', 'c'] }), minItems: 2 };
  for (const [place, style, path, headers] of [
    ['query', 'form', '/x?p=a%2Cb,c'],
    ['query', 'form', '/x?p=c%2Cc'],
    ['query', 'pipeDelimited', '/x?p=a%7Cb|c'],
    ['path', 'simple', '/x/a%2Cb,c'],
    ['path', 'matrix', '/x/;p=a%2Cb,c'],
    ['cookie', 'form', '/x', { cookie: 'p=a%2Cb,c' }],
  ]) {
    const get = {
      parameters: [{ name: 'p', in: place, style, explode: false, required: true, schema }],
      responses: { 204: {} },
    };
    const document = documentOf({ [place === 'path' ? '/x/{p}' : '/x']: { get } });
    expect.soft(await against(document, ({ call }) => call('GET', path, undefined, headers)), path).toEqual(CLEAN);
  }
});

test('a pattern of Python, Java or .NET keeps its meaning', async () => {
  for (const [pattern, good, bad] of [
    ['^(?P<a>[xy])-(?P=a)\\Z', 'x-x', 'x-y'],
    ["\\A(?'n'\\d{,2})\\z", '12', '123'],
    ['^\\p{Alnum}+$', 'a1', 'p{Alnum}'],
    ['^[\\p{L}\\_\\-]+$', 'é_-', 'p{L}'],
    ['^\\p{IsGreek}\\pL$', 'αb', 'ab'],
    ['^[[:digit:]]+$', '12', 'd]'],
    ['^\\Qa.b\\E$', 'a.b', 'axb'],
    ['(?is)^a.b$', 'A\nB', 'ab'],
    ['(?x)^ a \\  b # a comment\n $', 'a b', 'ab'],
    ['^[\\w-.]+$', 'a-.', 'a,'],
    ['^[]a]+$', ']a', 'b'],
    ['^[^[\\]]+$', 'a', '['],
    ['^\\x{1F600}{2}$', '😀😀', '😀'],
  ]) {
    const schema = listOf({ type: 'string', pattern });
    const { faults, warnings } = await posting(schema, [good, bad]);
    expect.soft([faults, warnings], pattern).toEqual([[expect.stringMatching(/^json\[1\] must be text that/)], '']);
  }
});

test('a keyword that is not checked gets a warning, once a value reaches it', async () => {
  const patterns = [
    '^a++$',
    '^(?>a)$',
    '^[a-z&&[^b]]$',
    '^[a-z-[b]]$',
    '^\\p{InGreek}$',
    '^a(?i)b$',
    '(?U)^\\w$',
    '^\\h$',
    '(',
  ];
  for (const [keyword, value] of [
    ...patterns.map((pattern) => ['pattern', pattern]),
    ['maxLenght', 1],
    ['maxLength', '1'],
    ['required', true],
    ['contentSchema', {}],
    ['format', 'iri'],
    ['$recursiveRef', '#'],
  ]) {
    const schema = object({ a: { type: 'string', [keyword]: value }, unsent: { minimun: 1 } });
    const { error, remarks } = await posting(schema, { a: 'text' });
    expect
      .soft([error, remarks], String(value))
      .toEqual(['', [expect.stringContaining(`json.a was not held to "${keyword}"`)]]);
  }
  const beside = documentOf({ '/x': takes({ ...ref('A'), maxLength: 1 }) }, { A: TEXT }, '3.0.3');
  expect((await against(beside, ({ call }) => call('POST', '/x', 'ab'))).warnings).toContain('beside a $ref');
  expect((await posting({ format: 'int32' }, 2 ** 31)).warnings).toContain('is not an int32');
});

test('$dynamicRef, dependencies and additionalItems are checked', async () => {
  const tag = { $dynamicAnchor: 'tag', type: 'string' };
  const Tags = { ...listOf({ $dynamicRef: '#tag' }), $defs: { tag } };
  expect((await posting(ref('Tags'), [7], { Tags })).faults).toEqual(['json[0] must be string, received 7']);
  const twice = await posting(ref('Tags'), [7], { Tags, Other: { $id: 'other', $defs: { tag: { ...tag } } } });
  expect(twice.warnings).toContain('several schemas have that $dynamicAnchor');
  expect((await posting({ dependencies: { a: ['b'] } }, { a: 1 })).faults).toHaveLength(1);
  expect((await posting({ items: [TEXT], additionalItems: false }, ['a', 1])).faults).toHaveLength(1);
});

test('reads what OpenAPI 3.2 adds', async () => {
  const filter = {
    name: 'q',
    in: 'querystring',
    ...content(object({ n: INTEGER }), 'application/x-www-form-urlencoded'),
  };
  const responses = { 200: { content: { 'application/json': { $ref: '#/components/mediaTypes/Hit' } } } };
  const document = {
    openapi: '3.2.0',
    paths: {
      '/x': { query: { responses }, additionalOperations: { PURGE: { parameters: [filter], responses } } },
      '/feed': {
        get: { responses: { 200: { content: { 'application/jsonl': { itemSchema: object({ n: INTEGER }) } } } } },
      },
    },
    components: { mediaTypes: { Hit: { schema: TEXT, examples: { one: { dataValue: 'hit' } } } } },
  };
  const { faults, warnings } = await against(document, async ({ api, call }) => {
    expect([api.sample('QUERY /x'), (await call('PURGE', '/x?n=a')).json]).toEqual(['hit', 'hit']);
    expect((await call('GET', '/feed')).text).toBe('{"n":1}\n');
  });
  expect([faults, warnings]).toEqual([['query.n must be integer, received "a"'], '']);
});

test('reads a YAML value with a tag as it is written', async ({ network }, testInfo) => {
  const file = testInfo.outputPath('api.yaml');
  const example =
    '{ a: !Sub "x", b: !!timestamp 2024-03-05, c: !Join [1, !Ref b], d: !!python/object:A { e: !!int "2" }, f: !!binary aGk= }';
  writeFileSync(
    file,
    `openapi: 3.1.0\npaths: { /x: { get: { responses: { 200: { content: { application/json: { example: ${example} } } } } } } }`,
  );
  expect((await network.openapi(file)).sample('GET /x')).toEqual({
    a: 'x',
    b: '2024-03-05',
    c: [1, 'b'],
    d: { e: 2 },
    f: 'aGk=',
  });
});

test('paths that differ at all are different operations', async () => {
  const cases = [
    ['/a', '/a'],
    ['/a/', '/a/'],
    ['/A', '/A'],
    ['/a?action=get', '/a?action=get'],
    ['/a?action=list', '/a?action=list'],
    ['/a#uploads', '/a?uploads'],
    ['/#X-Target=One', '/', { 'x-target': 'One' }],
    ['/#X-Target=Two', '/', { 'x-target': 'Two' }],
    ['/f/{name}.gz', '/f/a.gz'],
    ['/f/{name}.tar.gz', '/f/a.tar.gz'],
    ['/n/{id}', '/n/7'],
    ['/n/{slug}', '/n/seven'],
  ];
  const paths = Object.fromEntries(cases.map(([path]) => [path, gives({ type: 'string', example: path })]));
  paths['/n/{id}'].parameters = [{ name: 'id', in: 'path', schema: INTEGER }];
  const verdict = await against(documentOf(paths), async ({ api, call }) => {
    const answers = () =>
      Promise.all(cases.map(async ([, url, headers]) => (await call('GET', url, undefined, headers)).json));
    expect(await answers()).toEqual(cases.map(([path]) => path));
    for (const [path] of cases) await api.mock(`GET ${path}`, { json: `mock ${path}` });
    expect(await answers()).toEqual(cases.map(([path]) => `mock ${path}`));
  });
  expect(verdict).toEqual(CLEAN);
});

test.describe('undeclared', () => {
  const Pet = {
    allOf: [
      object({ name: TEXT }),
      object({
        labels: { additionalProperties: TEXT },
        free: { anyOf: [object({ a: TEXT }), { type: 'object' }] },
        toys: listOf(object({ kind: TEXT })),
      }),
    ],
  };
  const post = { parameters: inQuery({ limit: INTEGER }), requestBody: content(Pet), responses: { 200: content(Pet) } };
  const document = {
    ...documentOf({ '/x': { post } }),
    components: { securitySchemes: { key: { type: 'apiKey', in: 'query', name: 'key' } } },
  };
  const misspell = async ({ api, call }) => {
    await api.mock('POST /x', { json: { nmae: 'Rex' } });
    await call('POST', '/x?limt=5&key=1', { labels: { any: 'a' }, free: { any: 1 }, toys: [{ knid: 'ball' }] });
  };
  const LINES = [
    'query.limt is not in the document. Did you mean "limit"?',
    'json.toys[0].knid is not in the document. Did you mean "kind"?',
    'json.nmae is not in the document. Did you mean "name"?',
  ];

  test('fails on a misspelt key or field, warns of it, or ignores it', async () => {
    expect(await against(document, misspell)).toMatchObject({ faults: LINES, warnings: '' });
    expect(await against(document, misspell, { undeclared: 'warn' })).toMatchObject({ error: '', remarks: LINES });
    expect(await against(document, misspell, { undeclared: 'fail' })).toMatchObject({ faults: LINES, warnings: '' });
    expect(await against(document, misspell, { undeclared: 'ignore' })).toEqual(CLEAN);
  });

  test('takes a name for a typo only if it is a slip of a declared one', async () => {
    const slips = ['staus', 'stauts', 'Status', 'page_size', 'tag', 'dscripton', 'limit_'];
    const others = ['_', 't', 'line2', 'date', 'age', 'createdBy', 'maxPrice', 'utm_source', 'tags[]', 'users'];
    const names = [
      'q',
      'status',
      'pageSize',
      'tags',
      'description',
      'limit',
      'line1',
      'data',
      'page',
      'createdAt',
      'minPrice',
      'user',
    ];
    const get = { parameters: inQuery(Object.fromEntries(names.map((name) => [name, TEXT]))), responses: { 204: {} } };
    const { faults, remarks } = await against(documentOf({ '/x': { get } }), async ({ call }) => {
      for (const name of [...slips, ...others]) await call('GET', `/x?${name}=1&user=1`);
    });
    const namesIn = (lines) => lines.map((line) => /^query\.(\S+)/.exec(line)[1]);
    expect([namesIn(faults), namesIn(remarks)]).toEqual([slips, others]);
  });

  test("lets off a recording, and the fields of the document's own example", async () => {
    const media = { schema: object({ name: TEXT }), example: { name: 'Rex', extra: 1 } };
    const har = test.info().outputPath('a.har');
    const response = {
      status: 200,
      headers: [{ name: 'content-type', value: 'application/json' }],
      content: { text: '{"more":1}' },
    };
    writeFileSync(
      har,
      JSON.stringify({ log: { entries: [{ request: { method: 'GET', url: `${API}/x`, headers: [] }, response }] } }),
    );
    const act = async ({ api, network, call }) => {
      await api.mock('GET /x', { json: { name: 'Tom' } });
      expect((await call('GET', '/x')).json).toEqual({ name: 'Tom', extra: 1 });
      await network.replay(har);
      expect((await call('GET', '/x')).json).toEqual({ more: 1 });
    };
    const paths = { '/x': { get: { responses: { 200: { content: { 'application/json': media } } } } } };
    expect(await against(documentOf(paths), act, { undeclared: 'fail' })).toEqual(CLEAN);
  });
});

test('a test may mock any error, and a body that it gives for a listed one is still checked', async () => {
  const responses = { 200: {}, 422: content(object({ detail: TEXT })) };
  const { faults } = await against(documentOf({ '/x': { get: { responses } } }), async ({ network, api, call }) => {
    for (const status of [401, 404, 429, 503]) {
      await api.mock('GET /x', { status, json: { detail: 1 } });
      expect(await call('GET', '/x')).toMatchObject({ status, json: { detail: 1 } });
    }
    for (const reply of [{ status: 422 }, { status: 422, json: { detail: 2 } }]) {
      await network.get('**/x', reply);
      await call('GET', '/x');
    }
  });
  expect(faults).toEqual(['json.detail must be string, received 2']);
});

test('a required query object may be absent only if it needs no field', async () => {
  for (const [required, more, expected] of [
    [[], {}, []],
    [[], { style: 'deepObject' }, []],
    [['page'], {}, ['query.pageable is required, and is missing']],
  ]) {
    const parameters = [
      { name: 'pageable', in: 'query', required: true, schema: object({ page: INTEGER }, required), ...more },
    ];
    const paths = { '/x': { get: { parameters, responses: { 204: {} } } } };
    expect((await against(documentOf(paths), ({ call }) => call('GET', '/x'))).faults).toEqual(expected);
  }
});

test('allowViolation lets off one rule, and no other', async () => {
  const schema = { ...object({ code: { type: 'string', pattern: '^a', maxLength: 1 } }), additionalProperties: false };
  const paths = { '/x': { post: { operationId: 'make', requestBody: content(schema), responses: { 204: {} } } } };
  const seen = [];
  const allowViolation = (violation) => seen.push(violation) && violation.keyword !== 'maxLength';
  const act = async ({ api, call }) => {
    await api.mock('make', { status: 202 });
    await call('POST', '/x', { code: 'bb', more: 1 });
  };
  const { faults } = await against(documentOf(paths), act, { allowViolation });
  expect(faults).toEqual(['json.code must be at most 1 characters long, received "bb"']);
  const of = { operation: 'POST /x', operationId: 'make' };
  expect(seen).toEqual([
    { ...of, in: 'request', path: 'json.code', keyword: 'pattern' },
    { ...of, in: 'request', path: 'json.code', keyword: 'maxLength' },
    { ...of, in: 'request', path: 'json.more', keyword: 'additionalProperties' },
    { ...of, in: 'response', path: '', keyword: 'status' },
  ]);
  expect((await against(documentOf(paths), act, { allowViolation: async () => false })).faults).toHaveLength(4);
});

test("example picks one of the document's examples by name", async () => {
  const having = (examples) => ({
    content: { 'application/json': { schema: object({ name: TEXT, age: INTEGER }), examples } },
  });
  const responses = {
    200: having({ cat: { value: { name: 'Tom' } }, dog: { value: { name: 'Rex' } }, wrong: { value: { name: 1 } } }),
    404: having({ gone: { value: { name: 'None' } } }),
  };
  const { faults } = await against(documentOf({ '/x': { get: { responses } } }), async ({ api, call }) => {
    expect(api.sample('GET /x', { example: 'dog', json: { age: 3 } })).toEqual({ name: 'Rex', age: 3 });
    await api.mock('GET /x', { example: 'gone' });
    expect(await call('GET', '/x')).toMatchObject({ status: 404, json: { name: 'None' } });
    await expect(api.mock('GET /x', { example: 'parrot' })).rejects.toThrow(
      'has no example "parrot". It has cat, dog, wrong, gone.',
    );
    expect(() => api.sample('GET /x', { example: 'gone', status: 200 })).toThrow('with status 200');
    await expect(api.mock('GET /x', { example: 'cat', body: '' })).rejects.toThrow('cannot have a body');
    await api.mock('GET /x', { example: 'wrong' });
    await call('GET', '/x');
  });
  expect(faults).toEqual(['json.name must be string, received 1']);
});
