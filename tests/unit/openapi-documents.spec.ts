import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, truncateSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test as base } from 'routewright';
import { judgeSamples } from '../support/ajv-judge';
import { ROOT } from '../support/apps';

const PETS = `${ROOT}/tests/e2e/documents/pets.yaml`;
const EXAMPLES = `${ROOT}/node_modules/@readme/oas-examples`;

const giving = (schema, more = {}) => ({
  openapi: '3.1.0',
  paths: { '/a': { get: { responses: { 200: { content: { 'application/json': { schema } } } } } } },
  ...more,
});

const test = base.extend({
  /** Writes files, and gives the path of the first. */
  // oxlint-disable-next-line no-empty-pattern
  save: ({}, use, testInfo) =>
    use(
      (files) =>
        Object.entries(files).map(([name, content]) => {
          const file = testInfo.outputPath(name);
          mkdirSync(path.dirname(file), { recursive: true });
          writeFileSync(
            file,
            typeof content === 'string' || Buffer.isBuffer(content) ? content : JSON.stringify(content),
          );
          return file;
        })[0],
    ),
});

for (const folder of ['2.0', '3.0', '3.1'].flatMap((version) => [`${version}/json`, `${version}/yaml`])) {
  test(`each of ReadMe's ${folder} examples loads, and gives valid data`, async ({ network }) => {
    const files = readdirSync(`${EXAMPLES}/${folder}`, { recursive: true }).filter((name) =>
      /\.(json|yaml)$/.test(name),
    );
    expect(files.length).toBeGreaterThan(4);
    const faults = [];
    for (const name of files) {
      const file = `${EXAMPLES}/${folder}/${name}`;
      await using api = await network.openapi(file);
      if (/^3.*json/.test(folder))
        faults.push(
          ...judgeSamples(JSON.parse(readFileSync(file, 'utf8')), api).faults.map((fault) => `${name} ${fault}`),
        );
    }
    // A tree whose every node needs a parent has no end.
    expect(faults).toEqual(
      folder === '3.0/json'
        ? [expect.stringMatching(/^circular-request-bodies.json POST \/direct.* cannot be satisfied/)]
        : [],
    );
  });
}

test('reads a document with a BOM, CRLF or UTF-16', async ({ network, save }) => {
  const expected = (await network.openapi(PETS)).sample('getPet');
  const text = `\uFEFF${readFileSync(PETS, 'utf8').replaceAll('\n', '\r\n')}`;
  for (const [name, content] of Object.entries({ 'a.yml': text, 'b.yaml': Buffer.from(text, 'utf16le') })) {
    expect((await network.openapi(save({ [name]: content }))).sample('getPet')).toEqual(expected);
  }
  expect(
    (await network.openapi(save({ 'c.json': `\uFEFF${JSON.stringify(giving({ const: 1 }))}` }))).sample('GET /a'),
  ).toBe(1);
});

test('follows references across files and round in circles, and sees a file change', async ({ network, save }) => {
  const file = save({
    'api.json': {
      openapi: '3.0.0',
      paths: { '/a': { $ref: 'paths/a b.json#/paths/~1a' }, '/b': { $ref: 'missing.yaml' } },
      components: { schemas: { Day: { type: 'string', example: 'Monday' } } },
    },
    'paths/a b.json': giving({ $ref: '../schemas/node.yaml' }),
    'schemas/node.yaml':
      'required: [day, on]\nproperties:\n  day: { $ref: "../api.json#/components/schemas/Day" }\n  on: { $ref: "#/x" }\n  next: { $ref: node.yaml }\nx: { example: 2020-01-02 }',
  });
  const api = await network.openapi(file);
  expect(api.sample('GET /a')).toEqual({ day: 'Monday', on: '2020-01-02' });
  expect(() => api.sample('GET /b')).toThrow(/missing.yaml does not exist/);
  save({ 'schemas/node.yaml': 'enum: [changed]' });
  expect((await network.openapi(file)).sample('GET /a')).toBe('changed');
});

test('converts Swagger 2.0, across files too', async ({ network, save }) => {
  const paths = {
    '/a': {
      get: { produces: ['application/json'], responses: { 200: { description: '', schema: { $ref: 'pet.json' } } } },
    },
  };
  const file = save({
    'api.json': { swagger: '2.0', info: { title: '', version: '' }, paths },
    'pet.json': { properties: { id: { type: 'integer' } } },
  });
  expect((await network.openapi(file)).sample('GET /a')).toEqual({ id: 1 });
});

test('refuses what it cannot use, and says why', async ({ network, save }) => {
  const bomb = Array.from({ length: 12 }, (_, n) => `a${n}: &a${n} [${Array(9).fill(n ? `*a${n - 1}` : 0)}]`).join(
    '\n',
  );
  const huge = save({ 'huge.json': '' });
  truncateSync(huge, 65 * 2 ** 20);
  for (const [source, message] of [
    [
      giving({ $ref: 'https://schemas.example.test/pet.json' }),
      'remote reference, "https://schemas.example.test/pet.json". None is fetched',
    ],
    [
      save({ 'a.json': giving({ $ref: 'b.yaml' }), 'b.yaml': '$ref: http://schemas.example.test/c' }),
      'remote reference',
    ],
    ['https://api.example.test/openapi.json', 'A remote document is not fetched'],
    [save({ 'bomb.yaml': `openapi: 3.0.0\n${bomb}` }), 'expand to more than the limit of 1000000 values'],
    [huge, 'over the limit of 64 MB'],
    [save({ 'cut.json': '{"openapi":' }), 'cut.json is not valid JSON'],
    [save({ 'cut.yaml': 'a: [' }), 'cut.yaml is not valid YAML'],
    [save({ 'empty.yaml': '' }), 'is empty'],
    [save({ 'latin.yaml': Buffer.from('openapi: 3.0.0\ninfo: { title: Café }', 'latin1') }), 'UTF-8'],
    [{ info: {} }, 'it has no "openapi" or "swagger" field'],
    [{ openapi: '4.0.0' }, 'Its version is "4.0.0"'],
    ['nowhere.yaml', 'nowhere.yaml does not exist'],
    [7, 'Expected the path of an OpenAPI document'],
  ])
    await expect(network.openapi(source)).rejects.toThrow(message);
  await expect(network.openapi(PETS, { baseURL: '/' })).rejects.toThrow('baseURL');
  const api = await network.openapi(PETS);
  await expect(api.mock('getPets')).rejects.toThrow(
    'has no operation "getPets". The closest is GET /pets/{id} (getPet).',
  );
  expect(() => api.sample('getPet', { status: 418 })).toThrow('It lists 200, 404.');
  await network.openapi(giving({ example: { $ref: 'https://only.example.test/data' } }));
});

test('makes valid data for awkward schemas', async ({ network }) => {
  const $ref = '#/components/schemas/Self';
  for (const schema of [
    { type: 'string', pattern: '^[a-z\\_]{3}-\\d+$' },
    { type: 'string', pattern: '^[a-f]+$', minLength: 20, maxLength: 20 },
    { type: 'string', format: 'email', maxLength: 10 },
    { type: 'number', exclusiveMinimum: 0.1, exclusiveMaximum: 0.2 },
    { type: 'integer', multipleOf: 7, minimum: 100 },
    { type: 'integer', example: 'seven', maximum: -3 },
    { type: 'array', minItems: 5, uniqueItems: true, items: { type: 'string', example: 'a' } },
    { type: 'array', prefixItems: [{ type: 'boolean' }, { type: 'null' }], minItems: 2, items: false },
    {
      type: 'object',
      minProperties: 2,
      patternProperties: { '^x-\\d$': { type: 'integer' } },
      additionalProperties: false,
    },
    { properties: { a: { type: 'string' }, b: { type: 'string' } }, oneOf: [{ required: ['a'] }, { required: ['b'] }] },
    { allOf: [{ required: ['a'] }, { properties: { a: { type: 'integer' } } }, { properties: { a: { minimum: 9 } } }] },
    { required: ['a'], properties: { a: { const: 1 }, b: { type: 'integer' } }, dependentRequired: { a: ['b'] } },
    { type: 'string', enum: ['a', 'b'], not: { const: 'a' } },
    { $ref },
  ]) {
    const Self = {
      type: 'object',
      required: ['next', 'all'],
      properties: { next: { anyOf: [{ $ref }, { type: 'null' }] }, all: { type: 'array', items: { $ref } } },
    };
    const document = giving(schema, { components: { schemas: { Self } } });
    expect
      .soft(judgeSamples(document, await network.openapi(document)), JSON.stringify(schema))
      .toEqual({ count: 1, faults: [] });
  }
});

test('gives the same data in any process, and loads its libraries only when called', () => {
  const script = `const { createNetwork } = require('routewright');
    const loaded = () => Object.keys(require.cache).filter((file) => /js-yaml|json-schema|randexp|jsonpointer|zod|x509|html-report/.test(file)).length;
    createNetwork().then(async (network) => {
      const before = loaded();
      const api = await network.openapi(${JSON.stringify(giving({ properties: { at: { format: 'date-time' }, code: { pattern: '^[A-Z]{9}$' } } }))});
      console.log(JSON.stringify([before, loaded() > 0, api.sample('GET /a')]));
    });`;
  const [first, second] = ['UTC', 'Asia/Tokyo'].map((TZ) =>
    execFileSync(process.execPath, ['-e', script], { cwd: ROOT, env: { TZ }, encoding: 'utf8' }),
  );
  expect(JSON.parse(first)).toEqual([
    0,
    true,
    { at: '2025-01-15T09:30:00Z', code: expect.stringMatching(/^[A-Z]{9}$/) },
  ]);
  expect(second).toBe(first);
});
