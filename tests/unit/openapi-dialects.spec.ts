import { expect, test } from 'routewright';
import {
  against,
  CLEAN,
  documentOf,
  FLAG,
  gives,
  INTEGER,
  listOf,
  object,
  posting,
  ref,
  TEXT,
} from '../support/documents';

const kindOf = ({ error, warnings }) => (error ? 'fails' : warnings ? 'warns' : 'passes');
const like = (pattern) => ({ ...TEXT, pattern });

test('a pattern keeps its meaning, or warns where dialects differ', async () => {
  for (const [pattern, value, expected] of [
    ['^[^][]+$', 'abc', 'passes'],
    ['^[^][]+$', 'a[', 'fails'],
    ['^[][a]+$', '[a]', 'passes'],
    ['^[^]*[a-z]$', '\na', 'passes'],
    ['^\\p{Alpha}+$', 'é', 'fails'],
    ['^[\\u0000-\\uFFFF\\_]+$', '😀', 'passes'],
    ['^a\\Z', 'a\n', 'warns'],
    ['^\\v$', '\n', 'warns'],
    ['^\\w+$', 'José', 'warns'],
    ['^[\\w .-]+$', 'José M.', 'warns'],
    ['^\\d+$', '٣', 'warns'],
    ['^\\w+$', 'a b', 'fails'],
  ])
    expect.soft(kindOf(await posting(like(pattern), value)), `${pattern} ${value}`).toBe(expected);
  const closed = { patternProperties: { '(?i)^x-[a-c]': INTEGER }, additionalProperties: false };
  expect(await posting(closed, { 'X-B': 1 })).toEqual(CLEAN);
  expect(kindOf(await posting(closed, { zz: 1 }))).toBe('fails');
});

test('a rule that is not checked warns wherever it stands, and refuses nothing', async () => {
  const [a, b] = [like('^a++$'), like('^b++$')];
  for (const [schema, value] of [
    [{ oneOf: [a, b] }, 'aaa'],
    [{ oneOf: [object({ k: ref('A') }), object({ k: b })] }, { k: 'aaa' }],
    [{ not: a }, 'zzz'],
    // oxlint-disable-next-line unicorn/no-thenable -- the keyword of JSON Schema
    [{ if: a, then: { maxLength: 1 } }, 'zzz'],
    [{ propertyNames: a }, { z: 1 }],
    [{ contains: a, maxContains: 1 }, ['a', 'z']],
  ]) {
    const { error, warnings } = await posting(schema, value, { A: a });
    expect.soft([error, warnings]).toEqual(['', expect.stringContaining('++$')]);
  }
  const beside = await posting({ ...ref('Any'), ...TEXT, format: 'email' }, 5, { Any: {} }, { version: '3.0.3' });
  expect(beside.remarks).toHaveLength(2);
  expect(await posting({ ...ref('Text'), ...TEXT }, 'a', { Text: TEXT }, { version: '3.0.3' })).toEqual(CLEAN);
});

const mapping = { cat: '#/components/schemas/Cat', dog: '#/components/schemas/Dog' };
const pets = {
  Pet: { ...object({ id: INTEGER, type: TEXT }, ['type']), discriminator: { propertyName: 'type', mapping } },
  Cat: { allOf: [ref('Pet'), object({ lives: INTEGER })] },
  Dog: { allOf: [ref('Pet'), object({ bark: FLAG }, ['bark'])] },
};
const either = { oneOf: [ref('Cat'), ref('Dog')] };

test('a valid value that is not the subtype that it names gets a warning', async () => {
  for (const schema of [either, ref('Pet')]) {
    for (const [value, remark] of [
      [{ type: 'dog', bark: 'loud' }, 'json.bark must be boolean, received "loud"'],
      [{ type: 'dog' }, 'json.bark is required, and is missing'],
      [{ type: 'dgo' }, 'json.type should be one of ["cat", "dog"], received "dgo"'],
    ])
      expect.soft(await posting(schema, value, pets)).toMatchObject({ error: '', remarks: [remark] });
    expect(await posting(schema, { type: 'dog', bark: true }, pets)).toEqual(CLEAN);
  }
  const plain = { Cat: object({ t: TEXT, lives: INTEGER }), Dog: object({ t: TEXT }) };
  const union = { ...either, discriminator: { propertyName: 't' } };
  expect((await posting(union, { t: 'Cat', lives: 'nine' }, plain)).remarks).toEqual([
    'json.lives must be integer, received "nine"',
  ]);
  union.discriminator.defaultMapping = 'Dog';
  for (const value of [{ t: 'Fish' }, {}])
    expect(await posting(union, value, plain, { version: '3.2.0' })).toEqual(CLEAN);
});

test('a parent is generated as one of its subtypes, and a seed is served as it was returned', async () => {
  const document = documentOf({ '/pets': gives(listOf(either)), '/pets/{id}': gives(ref('Pet')) }, pets);
  const act = async ({ api, call }) => {
    expect(api.sample('GET /pets/{id}')).toEqual({ id: 1, type: 'cat', lives: 1 });
    const seeded = api.seed('GET /pets', [{ type: 'dog' }, { bark: false }, {}]);
    expect(seeded).toMatchObject([{ type: 'dog', bark: true }, { type: 'dog', bark: false }, { type: 'cat' }]);
    expect((await call('GET', '/pets')).json).toEqual(seeded);
  };
  expect(await against(document, act, { stateful: true })).toEqual(CLEAN);
});

test('a cookie in the style of 3.2 is not percent-decoded', async () => {
  const parameters = [{ name: 'd', in: 'cookie', style: 'cookie', schema: { enum: ['50%25'] } }];
  const document = documentOf({ '/x': { parameters, ...gives(TEXT) } }, {}, '3.2.0');
  expect(await against(document, ({ call }) => call('GET', '/x', undefined, { cookie: 'd=50%25' }))).toEqual(CLEAN);
});

test("an event's JSON is JSON, and XML follows the document's notes", async () => {
  const data = { ...TEXT, contentMediaType: 'application/json', contentSchema: object({ id: INTEGER }) };
  const events = { content: { 'text/event-stream': { itemSchema: object({ data }) } } };
  const pet = object({
    id: { ...INTEGER, xml: { attribute: true } },
    name: { ...TEXT, xml: { name: 'n' } },
    tags: { ...listOf({ ...INTEGER, xml: { name: 'tag' } }), xml: { wrapped: true } },
  });
  const paths = { '/events': { get: { responses: { 200: events } } }, '/pet': gives(ref('Pet'), 'application/xml') };
  await against(documentOf(paths, { Pet: { ...pet, xml: { name: 'pet' } } }, '3.2.0'), async ({ call }) => {
    expect((await call('GET', '/events')).text).toBe('data: {"id":1}\n\n');
    expect((await call('GET', '/pet')).text).toBe(
      '<pet id="1"><n>Alex Morgan</n><tags><tag>1</tag><tag>2</tag></tags></pet>',
    );
  });
});
