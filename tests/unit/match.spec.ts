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
const asyncSchema = z.number().refine(async (n) => n > 0);

for (const [title, match, url, expected, init] of [
  ['a glob ignores the query and a trailing slash', '/users', '/users/?page=2', {}],
  ['a glob with a slash takes the URL without', '/users/', '/users', {}],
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
