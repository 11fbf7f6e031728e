import { brotliCompressSync, deflateRawSync, gzipSync } from 'node:zlib';
import { expect, test } from '@playwright/test';
import { defineEndpoint } from 'routewright';
import { URLPattern } from 'urlpattern-polyfill/urlpattern';
import { z } from 'zod';
import { direct, post } from '../support/direct';

const API = 'https://api.example.test';

/** The params if the match takes the request, and otherwise false. */
async function outcome(match, url, init, options = { baseURL: `${API}/app/` }) {
  await using session = await direct(options);
  await session.network.route('**', { json: false });
  await session.network.route(match, (route, request) => route.fulfill({ json: request.params() }));
  return (await session.send(url.startsWith('/') ? API + url : url, init)).json();
}

const graphqlGet = (fields) => `/graphql?${new URLSearchParams(fields)}`;
function upload(name) {
  const body = new FormData();
  body.append('f', new File(['bytes'], name));
  return { method: 'POST', body };
}
const raw = (body, encoding) => ({ method: 'POST', body, headers: encoding ? { 'content-encoding': encoding } : {} });
const asyncSchema = z.number().refine(async (n) => n > 0);

for (const [title, match, url, expected, init] of [
  ['a glob ignores the query and a trailing slash', '/users', '/users/?page=2', {}],
  ['a glob with a slash takes the URL without', '/users/', '/users', {}],
  ['a final star does not take the folder itself', '**/users/*', '/users?page=2', false],
  ['two final stars do not either', '**/users/**', '/users', false],
  ['a final star in braces does not either', '/{users/*,teams/}', '/users', false],
  ['a final slash in braces is ignored', '/{users/*,teams/}', '/teams', {}],
  ['a plain character takes its encoded form', '/users/a+b@c:d', '/users/a%2bb%40c%3Ad', {}],
  ['an encoded character takes its plain form', '/a%40b%2Cc/:id', '/a@b,c/100%25', { id: '100%' }],
  ['an encoded star is no wildcard', '/a%2A', '/ab', false],
  ['a lone percent sign takes its encoded form', '/100%', '/100%25', {}],
  ['a query is decoded too', '/find?q=a:b,c', '/find?q=a%3Ab%2Cc', {}],
  ['an encoded slash is not a slash', '/a/b', '/a%2Fb', false],
  ['a slash is not an encoded one', '/a%2Fb', '/a/b', false],
  ['an encoded ampersand does not part a query', '/find?a=1&b=2', '/find?a=1%26b=2', false],
  ['nothing is decoded twice', '/a@b', '/a%2540b', false],
  [
    'a negated matcher refuses a value that it describes',
    { query: { q: expect.not.stringContaining('x') } },
    '/?q=xy',
    false,
  ],
  ['a negated matcher takes any other', { query: { q: expect.not.stringContaining('x') } }, '/?q=y', {}],
  ['a negated matcher takes an absent key, as in json', { query: { q: expect.not.stringMatching(/x/) } }, '/', {}],
  [
    'a negated matcher has to hold for each repeat',
    { query: { q: expect.not.stringContaining('x') } },
    '/?q=y&q=x',
    false,
  ],
  [
    'a negated list matcher sees one value as a list',
    { query: { q: expect.not.arrayContaining(['x']) } },
    '/?q=x',
    false,
  ],
  [
    'a list matcher sees the items of a header',
    { headers: { 'x-a': expect.not.arrayContaining(['b']) } },
    '/',
    false,
    { headers: { 'x-a': 'a, b' } },
  ],
  [
    'a number matcher sees a number',
    { query: { n: expect.closeTo(1), m: expect.not.closeTo(1) } },
    '/?n=1.001&m=2',
    {},
  ],
  [
    'a negated text matcher sees the name of a file',
    { form: { f: expect.not.stringMatching(/exe$/) } },
    '/',
    false,
    upload('a.exe'),
  ],
  [
    'a negated object matcher sees a file',
    { form: { f: expect.not.objectContaining({ text: 'bytes' }) } },
    '/',
    false,
    upload('a.exe'),
  ],
  ['a header is not looked up on the prototype', { headers: { constructor: undefined } }, '/', {}],
  // oxlint-disable-next-line unicorn/no-thenable
  ['where may return any thenable', { where: () => ({ then: (resolve) => resolve(false) }) }, '/', false],
  ['json may start with a byte-order mark', { json: { a: 1 } }, '/', {}, { method: 'POST', body: '\uFEFF{"a":1}' }],
  ['a glob with a ? takes the query literally', '/users?page=2', '/users?page=2&more', false],
  ['a ? is no wildcard', '/user?', '/users', false],
  ['* stops at a slash', '/a/*', '/a/b/c', false],
  ['** crosses slashes and dot folders', '**/x', '/.well-known/x', {}],
  ['** after a word crosses slashes', '**/a**', '/ab/c', {}],
  ['braces alternate', '**/*.{png,jpg}', '/a.jpg?v=1', {}],
  ['brackets are literal', '/a[1]', '/a1', false],
  ['host case and default ports are normalised', 'https://API.example.test:443/é', '/%c3%a9', {}],
  ['a relative glob resolves against the path of baseURL', 'users', '/app/users', {}],
  ['a relative glob keeps to the origin of baseURL', '/users', 'https://other.test/users', false],
  ['segments are captured and decoded', '**/:org/repos/:id', '/x/a%2Fb/repos/7?q=/z', { org: 'a/b', id: '7' }],
  ['a segment is not empty', '/users/:id', '/users/', false],
  ['a colon inside a segment is literal', '/v1/model:run', '/v1/model:stop', false],
  ['a segment in braces is captured', '/{a/:x,b/:y}', '/b/2', { y: '2' }],
  ['a RegExp captures named groups', /users\/(?<id>\d+)/g, '/users/7', { id: '7' }],
  ['a URLPattern captures its groups', new URLPattern({ pathname: '/users/:id' }), '/users/7', { id: '7' }],
  ['a predicate gets a URL', (url) => url.searchParams.has('a'), '/x?a', {}],
  ['an endpoint brings its method', defineEndpoint({ method: 'post', url: '/users/:id' }), '/users/7', false],
  [
    'query takes numbers and booleans as text',
    { query: { page: 2, all: true, n: expect.any(Number) } },
    '/?page=2&all=true&n=3&x',
    {},
  ],
  ['query takes an array for a repeated key', { query: { tag: ['a', /b/] } }, '/?tag=a&tag=b', {}],
  ['query arrays agree in order', { query: { tag: ['b', 'a'] } }, '/?tag=a&tag=b', false],
  ['undefined asks for an absent key', { query: { page: undefined } }, '/?page=1', false],
  [
    'headers and methods ignore case',
    { method: 'put', headers: { 'X-A': 1 } },
    '/',
    {},
    { method: 'PUT', headers: { 'x-a': '1' } },
  ],
  ['json is partial at every depth', { json: { a: [{ b: 1 }] } }, '/', {}, post({ a: [{ b: 1, c: 2 }], d: 3 })],
  ['json arrays agree in length', { json: [1] }, '/', false, post([1, 2])],
  ['one value does not take a repeated key', { query: { tag: 'a' } }, '/?tag=a&tag=b', false],
  ['query arrays agree in length', { query: { tag: ['a'] } }, '/?tag=a&tag=b', false],
  ['a RegExp takes only text', { json: { a: /undefined|1/ } }, '/', false, post({ a: 1 })],
  [
    'a bigint tells neighbouring ids apart',
    { json: { id: 9007199254740993n } },
    '/',
    false,
    raw('{"id":9007199254740992}'),
  ],
  [
    'a bigint takes its own digits',
    { json: { ids: [9007199254740993n, 7n] } },
    '/',
    {},
    raw('{"ids":[9007199254740993,7]}'),
  ],
  [
    'a bigint works in a matcher',
    { json: expect.arrayContaining([9007199254740993n]) },
    '/',
    {},
    raw('[1,9007199254740993]'),
  ],
  ['a bigint works in a query', { query: { id: 9007199254740993n } }, '/?id=9007199254740993', {}],
  [
    'a long id is still a number',
    { json: { a: expect.any(Number), b: z.number(), c: 2 ** 53 } },
    '/',
    {},
    raw('{"a":9007199254740993,"b":9007199254740993,"c":9007199254740992}'),
  ],
  ['json is read through gzip', { json: { a: 1 } }, '/', {}, raw(gzipSync('{"a":1}'), 'gzip')],
  [
    'a body is read through stacked encodings',
    { body: 'text' },
    '/',
    {},
    raw(brotliCompressSync(deflateRawSync('text')), 'deflate, br'),
  ],
  ['a compressed body matches as sent too', { body: gzipSync('text') }, '/', {}, raw(gzipSync('text'), 'gzip')],
  ['json keeps types apart', { json: { a: 1 } }, '/', false, post({ a: '1' })],
  ['json null is not absence', { json: { a: null } }, '/', false, post({})],
  [
    'json takes asymmetric matchers',
    { json: expect.objectContaining({ a: expect.arrayContaining([2]) }) },
    '/',
    {},
    post({ a: [1, 2] }),
  ],
  ['json takes an async schema', { json: { n: asyncSchema } }, '/', false, post({ n: 0 })],
  ['json misses a body that is not JSON', { json: {} }, '/', false, { method: 'POST', body: 'a=1' }],
  [
    'graphql is named in the field',
    { graphql: 'B' },
    '/',
    {},
    post({ operationName: 'B', query: 'query A { a } query B { b }' }),
  ],
  [
    'graphql is named in the document',
    { graphql: 'B' },
    '/',
    {},
    post({ query: '# query A\nfragment F on T { query x(a: "}") } query B { b }' }),
  ],
  [
    'graphql goes by GET',
    { graphql: { operationName: 'A', variables: { id: 1 } } },
    graphqlGet({ query: 'query A { a }', variables: '{"id":1,"x":2}' }),
    {},
  ],
  [
    'graphql finds an operation in a batch',
    { graphql: 'B' },
    '/',
    {},
    post([{ query: 'query A { a }' }, { query: 'query B { b }' }]),
  ],
  [
    'graphql variables must agree',
    { graphql: { variables: { id: 1 } } },
    '/',
    false,
    post({ query: '{ a }', variables: { id: 2 } }),
  ],
  ['source and resourceType must agree', { source: 'browser', resourceType: 'fetch' }, '/', false],
  [
    'where may be async, and sees params',
    { url: '/:id', where: async (request) => request.params().id === '1' },
    '/1',
    { id: '1' },
  ],
]) {
  test(title, async () => expect(await outcome(match, url, init)).toEqual(expected));
}

test('with no baseURL a relative glob matches that path on any origin', async () => {
  expect([
    await outcome('/users', 'http://a.test:81/users', {}, {}),
    await outcome('/users', '/v1/users', {}, {}),
  ]).toEqual([{}, false]);
});

test('a glob with many stars answers for a URL of 100 KB', async () => {
  // Backtracking would outlast any timeout here.
  expect(await outcome(`**/${'*a**a'.repeat(15)}b*c`, `/bc${'a'.repeat(100_000)}`)).toBe(false);
  expect(await outcome(`**/${'*a**a'.repeat(15)}/:last`, `/${'a'.repeat(100_000)}/end`)).toEqual({ last: 'end' });
});
