import { API, expect, test } from '../../support/fixtures';
import { site } from '../../support/serve';
import { judged } from '../../support/verdict';

const PETS = `${__dirname}/../documents/pets.yaml`;
const V1 = `${API}/v1`;
const GOOD = { name: 'A', password: '12345678' };
const faultsIn = (text) => text.match(/(?<=^ {2})\S.*/gm) ?? [];

const INTEGERS = { type: 'array', items: { type: 'integer' } };
const COLOUR = { type: 'object', required: ['r', 'g'], properties: { r: { type: 'integer' }, g: { type: 'integer' } } };

// Each row has a place, a style, `explode`, a schema and a valid text. With `x` for its `2`, that text is not valid.
for (const [place, style, explode, schema, text] of [
  ['path', 'simple', false, INTEGERS, '1,2'],
  ['path', 'simple', false, COLOUR, 'r,1,g,2'],
  ['path', 'simple', true, COLOUR, 'r=1,g=2'],
  ['path', 'label', false, { type: 'integer' }, '.2'],
  ['path', 'label', false, INTEGERS, '.1,2'],
  ['path', 'label', true, INTEGERS, '.1.2'],
  ['path', 'label', true, COLOUR, '.r=1.g=2'],
  ['path', 'matrix', false, INTEGERS, ';p=1,2'],
  ['path', 'matrix', true, INTEGERS, ';p=1;p=2'],
  ['path', 'matrix', true, COLOUR, ';r=1;g=2'],
  ['query', 'form', true, INTEGERS, 'p=2'],
  ['query', 'form', true, INTEGERS, 'p=1&p=2'],
  ['query', 'form', false, INTEGERS, 'p=1,2'],
  ['query', 'form', true, COLOUR, 'r=1&g=2'],
  ['query', 'form', false, COLOUR, 'p=r,1,g,2'],
  ['query', 'form', true, { oneOf: [{ type: 'boolean' }, { type: 'number' }] }, 'p=2.5'],
  ['query', 'spaceDelimited', false, INTEGERS, 'p=1+2'],
  ['query', 'pipeDelimited', false, INTEGERS, 'p=1|2'],
  [
    'query',
    'deepObject',
    true,
    { type: 'object', required: ['c'], properties: { c: COLOUR, n: INTEGERS } },
    'p[c][r]=1&p[c][g]=1&p[n][]=2',
  ],
  ['header', 'simple', false, INTEGERS, '1, 2'],
  ['cookie', 'form', true, { type: 'integer' }, 'a=b; p=2'],
]) {
  test(`reads a ${style} parameter in the ${place}: ${text}`, async ({ playwright }) => {
    const parameters = [{ name: 'p', in: place, required: true, style, explode, schema }];
    const paths = { [place === 'path' ? '/a/{p}' : '/a']: { get: { parameters, responses: { 204: {} } } } };
    const faultsOf = async (sent) => {
      const { error } = await judged(playwright, {}, async (network, send) => {
        await network.openapi({ openapi: '3.1.0', paths }, { baseUrl: API });
        const headers = sent && { header: { p: sent }, cookie: { cookie: sent } }[place];
        await send(`${API}/a${{ path: `/${sent}`, query: `?${sent}` }[place] ?? ''}`, { headers: headers || {} });
      });
      return faultsIn(error);
    };
    expect(await faultsOf(text)).toEqual([]);
    expect(await faultsOf(text.replace('2', 'x'))).toEqual([expect.stringMatching(/^\w+\.p\S* must be /)]);
    if (place !== 'path')
      expect(await faultsOf('')).toEqual([expect.stringMatching(/\.p is required, and is missing$/)]);
  });
}

for (const [title, url, spec, expected] of [
  ['a readOnly field left out', '/pets', { json: GOOD }, []],
  ['a boolean exclusiveMinimum', '/pets?limit=0', {}, ['query.limit must be more than 0, received 0']],
  ['a repeated scalar', '/pets?limit=1&limit=2', {}, [expect.stringContaining('query.limit must be integer')]],
  [
    'a secret in the query',
    '/pets?api_key=hunter2',
    {},
    ['query.api_key must be at most 3 characters long, received REDACTED'],
  ],
  [
    'a secret in the body',
    '/pets',
    { json: { ...GOOD, password: 'hunter2' } },
    ['json.password must be at least 8 characters long, received REDACTED'],
  ],
  ['a path parameter', '/pets/rex', {}, ['path.id must be integer, received "rex"']],
  ['no body', '/pets', { method: 'POST' }, ['the body is required, and is missing']],
  [
    'broken JSON',
    '/pets',
    { method: 'POST', body: '{', headers: { 'content-type': 'application/json' } },
    ['the body must be JSON, received "{"'],
  ],
  [
    'another content type',
    '/pets',
    { method: 'POST', body: 'a' },
    [expect.stringMatching(/^the content type must be application\/json or .*text\/plain/)],
  ],
  [
    'a multipart form',
    '/pets',
    { method: 'POST', multipart: { name: '1', born: 'May' } },
    ['form.password is required, and is missing', 'form.born must be in the format date, received "May"'],
  ],
]) {
  test(`checks a request with ${title}`, async ({ playwright }) => {
    const { error } = await judged(playwright, {}, async (network, send) => {
      await network.openapi(PETS);
      await send(V1 + url, spec);
    });
    expect(faultsIn(error)).toEqual(expected);
    expect(error).not.toContain('hunter2');
  });
}

for (const [title, method, url, reply, expected] of [
  [
    'a status in a range',
    'GET',
    '/pets',
    { status: 418, contentType: 'application/problem+json', json: {} },
    ['json.title is required, and is missing'],
  ],
  [
    'a status under default',
    'DELETE',
    '/pets/1',
    { status: 409, json: { title: 'a' } },
    [expect.stringContaining('the content type must be application/problem+json')],
  ],
  ['a status that is not listed', 'GET', '/pets/1', { status: 202 }, ['the status must be 200 or 404, received 202']],
  ['an injected 5xx', 'GET', '/pets/1', { status: 503, json: { any: 1 } }, []],
  ['an injected 5xx beside default', 'DELETE', '/pets/1', { status: 500 }, []],
  ['an empty body', 'GET', '/pets/1', { contentType: 'application/json' }, ['the body must be JSON, and is empty']],
  ['null for a nullable enum', 'GET', '/pets/1', { json: { id: 1, name: 'A', status: null } }, []],
  [
    'a fault deep in a cycle',
    'GET',
    '/pets/1',
    { json: { id: 1, name: 'A', parent: { id: 2, name: 'B', parent: { id: 3, name: null } } } },
    ['json.parent.parent.name must be string, received null'],
  ],
  ['an abort', 'GET', '/pets/1', { abort: 'failed' }, []],
]) {
  test(`checks a response with ${title}`, async ({ playwright }) => {
    const { error } = await judged(playwright, {}, async (network, send) => {
      await network.openapi(PETS);
      await network.route(V1 + url, reply);
      await send(V1 + url, { method });
    });
    expect(faultsIn(error)).toEqual(expected);
  });
}

test('names the closest operation for an unknown path or method', async ({ playwright }) => {
  const { error } = await judged(playwright, {}, async (network, send) => {
    await network.openapi(PETS);
    await network.route(`${API}/**`, {});
    await send(`${V1}/pet/1`);
    await send(`${V1}/pets/mine`, { method: 'PUT' });
    await send(`${API}/v10/pets`);
  });
  expect(error).toMatch(/^2 network problems/);
  expect(error).toMatch(
    /GET \S+\/pet\/1 .* is no operation of .*\n {2}The closest is GET \/pets\/\{id\} \(getPet\).\n {2}It was answered by the mock at/,
  );
  expect(error).toMatch(/PUT .*\n {2}The closest is GET \/pets\/mine/);
});

test('violations may only warn, unchecked lets off, and a disposed API does nothing', async ({ playwright, serve }) => {
  const real = await serve(site({}));
  const { error, warnings } = await judged(playwright, {}, async (network, send) => {
    const api = await network.openapi(PETS, {
      baseUrl: real.url,
      violations: 'warn',
      unchecked: ['**/health', { query: { limit: '-1' } }],
    });
    await api.mock('getPet');
    for (const path of ['/health', '/pets?limit=-1', '/pets?limit=-2']) await send(real.url + path);
    await api.dispose();
    expect((await send(`${real.url}/pets/rex`)).status).toBe(404);
    await expect(api.mock('getPet')).rejects.toThrow('has been disposed');
  });
  expect([error, faultsIn(warnings)]).toEqual(['', ['query.limit must be more than 0, received -2']]);
});

test('check mode answers nothing, so strict mode still objects, and it checks what the real server tells a server', async ({
  playwright,
  serve,
}) => {
  const real = await serve(site({ '/pets/1': [200, { 'content-type': 'application/json' }, '{"id":1}'] }));
  const { error } = await judged(
    playwright,
    { unmatchedRequests: 'fail', allowRequests: ['**/1'] },
    async (network, send) => {
      await network.openapi(PETS, { baseUrl: real.url, mode: 'check' });
      for (const id of [1, 2]) await send(`${real.url}/pets/${id}`);
    },
  );
  expect(error).toMatch(/from the real backend.*\n {2}json.name is required[^]*No mock answered GET \S+\/pets\/2/);
});

test('a flaw in one operation is reported when it is used, and refuses no other', async ({ playwright }) => {
  const giving = (schema) => ({ get: { responses: { 200: { content: { 'application/json': { schema } } } } } });
  const paths = {
    '/good': giving({ type: 'boolean' }),
    '/lost': giving({ $ref: '#/components/schemas/Gone' }),
    '/never': giving({ required: ['a'], properties: { a: { type: 'integer', minimum: 2, maximum: 1 } } }),
    '/files/{path}': {
      get: {
        ...giving({ properties: { path: { type: 'string' } } }).get,
        parameters: [{ name: 'path', in: 'path', 'x-multi-segment': true }],
      },
    },
    '/elsewhere': { get: { ...giving({ const: 'far' }).get, servers: [{ url: 'https://far.example.test' }] } },
  };
  const { error } = await judged(playwright, {}, async (network, send) => {
    await network.openapi({ openapi: '3.1.0', servers: [{ url: API }], paths });
    const texts = [
      await send(`${API}/good`),
      await send(`${API}/files/a/b%20c`),
      await send('https://far.example.test/elsewhere'),
    ];
    expect(texts.map(({ text }) => text)).toEqual(['true', '{"path":"a/b c"}', '"far"']);
    await send(`${API}/lost`);
    await send(`${API}/never`);
  });
  expect(error).toContain(
    'GET /lost has a flaw in the OpenAPI document: the reference "#/components/schemas/Gone" leads nowhere.',
  );
  expect(error).toContain(
    'GET /never has a flaw in the OpenAPI document: the schema of its 200 response cannot be satisfied: no valid value was found for json.a.',
  );
  expect(error).toMatch(/^2 network problems/);
});

test('a discriminator picks among branches that overlap', async ({ playwright }) => {
  const animal = (own) => ({
    type: 'object',
    required: ['kind'],
    properties: { kind: { type: 'string' }, [own]: { type: 'boolean' } },
  });
  const schema = {
    oneOf: ['Cat', 'Dog'].map((name) => ({ $ref: `#/components/schemas/${name}` })),
    discriminator: { propertyName: 'kind', mapping: { dog: 'Dog' } },
  };
  const paths = { '/a': { get: { responses: { 200: { content: { 'application/json': { schema } } } } } } };
  const { error } = await judged(playwright, {}, async (network, send) => {
    const api = await network.openapi(
      { openapi: '3.0.0', paths, components: { schemas: { Cat: animal('purrs'), Dog: animal('barks') } } },
      { baseUrl: API },
    );
    expect([api.sample('GET /a'), api.sample('GET /a', { json: { kind: 'dog' } })]).toEqual([
      { kind: 'Cat', purrs: true },
      { kind: 'dog', barks: true },
    ]);
    for (const json of [{ kind: 'dog' }, { kind: 'dog', barks: 1, purrs: 1 }, { kind: 'eel' }]) {
      await network.get(`${API}/a`, { json });
      await send(`${API}/a`);
    }
  });
  expect(faultsIn(error)).toEqual([
    'json.barks must be boolean, received 1',
    'json.kind must be one of ["Cat", "dog"], received "eel"',
  ]);
});
