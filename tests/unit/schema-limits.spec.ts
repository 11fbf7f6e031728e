import Ajv from 'ajv/dist/2020';
import fc from 'fast-check';
import { expect, test } from 'routewright';
import { direct } from '../support/direct';
import { against, CLEAN, documentOf, gives, listOf, object, posting, ref, takes, TEXT } from '../support/documents';
import { API } from '../support/fixtures';
import { verdictOf } from '../support/verdict';

// No test here has a clock. Work that multiplied at each level would not end within any timeout.

const KINDS = ['root', 'list', 'item', 'link', 'text'];
const branches = Object.fromEntries(
  KINDS.map((kind) => [kind, object({ children: listOf(ref('Node')), type: { const: kind } }, ['type'])]),
);
const UNIONS = [
  { oneOf: KINDS.map(ref) },
  { anyOf: KINDS.map(ref) },
  { oneOf: KINDS.map(ref), discriminator: { propertyName: 'type' } },
];
const chain = (length, type) =>
  length === 1 ? { type } : { children: [chain(length - 1, type)], type: KINDS[length % 5] };

test('a deep tree in a recursive union is checked, and its typo is named', async () => {
  for (const Node of UNIONS) {
    expect(await posting(ref('Node'), chain(100, 'text'), { Node, ...branches })).toEqual(CLEAN);
    expect((await posting(ref('Node'), chain(100, 'txet'), { Node, ...branches })).faults).toEqual([
      `json${'.children[0]'.repeat(99)}.type must be one of ["root", "list", "item", "link", "text"], received "txet"`,
    ]);
  }
});

test('such a tree can be mocked, sent as a form and remembered', async () => {
  const Note = object({ id: TEXT, tree: ref('Node') });
  const paths = {
    '/tree': { ...gives(ref('Node')) },
    '/form': takes(ref('Node'), 'application/x-www-form-urlencoded'),
    '/notes': { ...gives(listOf(Note)), ...takes(Note) },
  };
  const act = async ({ api, call }) => {
    await api.mock('GET /tree', { json: chain(30, 'txet') });
    expect((await call('GET', '/tree')).json).toMatchObject(chain(30, 'txet'));
    const levels = Array.from({ length: 20 }, (_, depth) => `children[0]${'[children][0]'.repeat(depth)}[type]=text`);
    await call('POST', '/form', new URLSearchParams(['type=text', ...levels].join('&')));
    await call('POST', '/notes', { tree: chain(30, 'text') });
    expect((await call('GET', '/notes')).json).toMatchObject([{ tree: chain(30, 'text') }]);
  };
  const { faults } = await against(documentOf(paths, { Node: UNIONS[0], ...branches }), act, { stateful: true });
  expect(faults).toEqual([expect.stringMatching(/type must be one of .*"txet"$/)]);
});

test('past a limit, the refusal names that limit and not the document', async ({ network }) => {
  const deep = await posting(ref('Node'), chain(101, 'text'), { Node: UNIONS[0], ...branches });
  expect(deep.faults).toEqual([expect.stringContaining('nested deeper than the limit of 200 levels')]);
  const slow = await posting({ ...TEXT, pattern: '^(a+)+$' }, `${'a'.repeat(60)}!`);
  expect(slow.faults).toEqual([expect.stringContaining('the pattern /^(a+)+$/u needs more than the limit of 1000 ms')]);

  const many = (items) => ({ ...listOf(items), minItems: 5000 });
  for (const [schema, why] of [
    [{ ...listOf(TEXT), minItems: 1e6 }, 'json needs more than the limit of 10000 items'],
    [{ ...TEXT, minLength: 1e9 }, 'json needs more than the limit of 100000 characters'],
    [many(many(TEXT)), 'more than the limit of 100000 steps'],
    [{ ...TEXT, pattern: '^((a{999}){999}){999}$' }, 'json needs more than the limit of 100000 characters'],
  ]) {
    const api = await network.openapi(documentOf({ '/x': gives(schema) }));
    expect.soft(() => api.sample('GET /x')).toThrow(new RegExp(`^No reply can be made for GET /x, as .*${why}`));
  }
});

test('random values are valid by random schemas exactly where Ajv says so', async () => {
  const seed = Number(process.env.SEED ?? 1);
  const key = fc.constantFrom('a', 'b', 'c');
  const count = fc.nat(2);
  const { schema, value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 2 },
      fc.constantFrom(null, true, 0, 1, 2.5, '', 'a', 'ab'),
      fc.array(tie('value'), { maxLength: 3 }),
      fc.dictionary(key, tie('value')),
    ),
    rule: fc.oneof(
      { maxDepth: 3 },
      fc.oneof(
        fc.record({ type: fc.constantFrom('object', 'array', 'string', 'integer', 'null') }),
        fc.record({ enum: fc.tuple(tie('value')) }),
        fc.constantFrom(
          { uniqueItems: true },
          { pattern: '^a' },
          { required: ['a'] },
          { dependentRequired: { a: ['b'] } },
        ),
        fc.dictionary(fc.constantFrom('minimum', 'exclusiveMaximum', 'minLength', 'maxItems', 'minProperties'), count, {
          maxKeys: 1,
        }),
      ),
      fc.dictionary(fc.constantFrom('allOf', 'anyOf', 'oneOf', 'prefixItems'), fc.tuple(tie('schema'), tie('schema')), {
        maxKeys: 1,
      }),
      fc.dictionary(
        fc.constantFrom('properties', 'patternProperties', 'dependentSchemas'),
        fc.dictionary(key, tie('schema')),
        { maxKeys: 1 },
      ),
      fc.dictionary(
        fc.constantFrom('not', 'items', 'additionalProperties', 'propertyNames', 'if', 'then', 'else'),
        tie('schema'),
        { maxKeys: 2 },
      ),
    ),
    schema: fc.tuple(tie('rule'), tie('rule')).map((rules) => Object.assign({}, ...rules)),
  }));
  const ajv = new Ajv({ strict: false, ownProperties: true });
  const cases = JSON.parse(JSON.stringify(fc.sample(fc.tuple(schema, value), { seed, numRuns: 400 })));
  const refused = new Set();
  const allowViolation = ({ path }) => Boolean(refused.add(Number(/\d+/.exec(path)[0])));
  const paths = { '/x': takes({ prefixItems: cases.map(([one]) => one) }) };
  const act = ({ call }) =>
    call(
      'POST',
      '/x',
      cases.map(([, one]) => one),
    );
  await against(documentOf(paths), act, { allowViolation, undeclared: 'ignore' });
  expect(refused.size).toBeGreaterThan(50);
  expect(cases.filter(([rules, one], index) => ajv.validate(rules, one) === refused.has(index))).toEqual([]);
});

async function ask(schema, query, mock) {
  const { network, send } = await direct({});
  await network.graphqlSchema(schema, mock && { mode: 'check' });
  if (mock) await network.post('**/graphql', { json: mock });
  const init = { method: 'POST', headers: { 'content-type': 'application/json' }, body: JSON.stringify({ query }) };
  await send(`${API}/graphql`, init).then(
    (response) => response.text(),
    () => {},
  );
  return (await verdictOf(network)).error;
}

test('a GraphQL result that doubles at each level is refused', async () => {
  const schema = 'type Query { root: Folder } type Folder { name: String, parent: Folder, children: [Folder!]! }';
  const nested = (field, depth) => `{ root { ${`${field} { `.repeat(depth)} name ${'}'.repeat(depth)} } }`;
  expect(await ask(schema, nested('children', 10))).toBe('');
  expect(await ask(schema, nested('children', 40))).toContain('more than the limit of 10000 generated objects');
  for (const depth of [300, 30_000])
    expect(await ask(schema, nested('parent', depth))).toContain('deeper than the limit of 200 levels');
});

test('a typo deep in a GraphQL result of interfaces is named', async () => {
  const types = ['A', 'B', 'C'].map((name) => `type ${name} implements Node { size: Int, next: Node }`);
  const schema = `type Query { next: Node } interface Node { size: Int, next: Node } ${types.join(' ')}`;
  const data = Array.from({ length: 40 }).reduce((next) => ({ next }), { size: 'big' });
  expect(await ask(schema, `{ ${'next { '.repeat(40)} size ${'}'.repeat(40)} }`, { data })).toContain(
    'size must be Int, received "big"',
  );
});
