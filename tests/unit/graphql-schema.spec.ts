import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import {
  buildClientSchema,
  buildSchema,
  execute,
  getIntrospectionQuery,
  introspectionFromSchema,
  parse,
} from 'graphql';
import { expect, hold, sequence, test } from 'routewright';
import { ROOT } from '../support/apps';
import { direct, post } from '../support/direct';
import { API } from '../support/fixtures';
import { site, startServer } from '../support/serve';
import { verdictOf } from '../support/verdict';

const FILE = `${ROOT}/tests/e2e/documents/shop.graphql`;
const SDL = readFileSync(FILE, 'utf8');
const ENDPOINT = `${API}/graphql`;
const USER = 'query User { user(id: "7") { name role } }';
const CLEAN = { error: '', warnings: '', faults: [] };

/** Runs `act` under the schema, or with `source: null` under none, and gives the verdict. */
async function withSchema(act, { source = FILE, ...options } = {}) {
  const { network, send } = await direct({ unmatchedRequests: 'fail', allowRequests: ['http://127.0.0.1*/**'] });
  const api = source && (await network.graphqlSchema(source, options));
  const ask = async (query, variables) => (await send(ENDPOINT, post({ query, variables }))).json();
  await act({ network, api, send, ask });
  const verdict = await verdictOf(network);
  return { ...verdict, faults: verdict.error.match(/(?<=^ {2,})\S.*/gm) ?? [] };
}

const cleanly = async (act, options) => expect(await withSchema(act, options)).toEqual(CLEAN);

/** Has graphql-js run the operation over our data. It gives the same back only if that is whole and of the right types. */
function rerun(query, data, variableValues) {
  const fieldResolver = (parent, _args, _context, { path }) => parent[path.key];
  return execute({ schema: buildSchema(SDL), document: parse(query), rootValue: data, variableValues, fieldResolver });
}

test('answers aliases, fragments, interfaces, unions, enums and custom scalars with plausible values', () =>
  cleanly(
    async ({ ask }) => {
      const query = `query($all: Boolean = false) {
        people: users { ...Person bio @include(if: $all) }
        search(text: "a") { __typename ... on Node { id } ... on User { name } ... on Post { title } }
        node(id: "p9") { __typename id ... on Post { title } }
        price { amount fee }
      } fragment Person on User { id who: name email role joinedAt }`;
      const result = await ask(query);
      expect(result.data).toEqual({
        people: [
          { id: '1', who: 'Alex Morgan', email: 'alex@example.test', role: 'ADMIN', joinedAt: '2025-01-15T09:30:00Z' },
          { id: '2', who: 'Sam Rivera', email: 'sam@example.test', role: 'MEMBER', joinedAt: '2025-01-16T09:30:00Z' },
        ],
        search: [
          { __typename: 'User', id: '3', name: 'Robin Chen' },
          { __typename: 'Post', id: '4', title: 'Sample title' },
        ],
        node: { __typename: 'Post', id: 'p9', title: 'Sample title 2' },
        price: { amount: 19.99, fee: '€0' },
      });
      expect(await rerun(query, result.data)).toEqual(result);
    },
    { scalars: { Money: (index) => `€${index}` } },
  ));

test('one id is one thing in every result, paging ends, and a mutation echoes its arguments', () =>
  cleanly(async ({ ask }) => {
    const posts = 'posts { totalCount pageInfo { hasNextPage } nodes { id } edges { node { id } } }';
    const { users } = (await ask(`{ users { id name ${posts} } }`)).data;
    expect(new Set(users.flatMap((user) => [user, ...user.posts.nodes]).map(({ id }) => id)).size).toBe(6);
    expect(users[1].posts).toMatchObject({
      totalCount: 2,
      pageInfo: { hasNextPage: false },
      edges: users[1].posts.nodes.map((node) => ({ node })),
    });
    expect((await ask(`{ user(id: ${users[1].id}) { id name ${posts} } }`)).data.user).toEqual(users[1]);
    const { user } = (
      await ask('{ user(id: 1) { a: posts(first: 1) { nodes { id } } b: posts(after: "x") { nodes { id } } } }')
    ).data;
    expect([user.a.nodes, user.b.nodes]).toEqual([users[0].posts.nodes.slice(0, 1), []]);

    const renamed = await ask('mutation { rename(input: { id: 1, name: "Ada" }) { errors user { id name } } }');
    expect(renamed.data.rename).toEqual({ errors: [], user: { id: '1', name: 'Ada' } });
    const add = async () => (await ask('mutation { addPost(title: "Hi") { id title } }')).data.addPost;
    const [first, second] = [await add(), await add()];
    expect([first.title, first.id === second.id]).toEqual(['Hi', false]);
  }));

test("fills in a mock's result, whenever that was registered", () =>
  cleanly(async ({ network, ask }) => {
    await network.graphql('Q', {
      data: {
        users: [{}, { id: 1, name: 'Ada', email: 'not selected' }],
        search: [{ title: 'T' }, { __typename: 'NotFoundError' }],
      },
      errors: [{ message: 'Hidden', path: ['users', 0, 'bio'] }],
    });
    const { data } = await ask(
      'query Q { users { __typename id who: name bio } search(text: "") { __typename ... on Post { title } } }',
    );
    expect(data).toEqual({
      users: [
        { __typename: 'User', id: '2', who: 'Alex Morgan', bio: null },
        { __typename: 'User', id: '1', who: 'Ada', bio: 'Another sample text.' },
      ],
      search: [{ __typename: 'Post', title: 'T' }, { __typename: 'NotFoundError' }],
    });
  }));

test('reports a result that the schema does not allow, once and with its mock', async () => {
  const { error, faults } = await withSchema(async ({ network, ask }) => {
    await network.graphql('User', { data: { user: { nmae: 'Ada', name: null, role: 'BOSS' } } });
    await ask(USER);
  });
  expect(error).toMatch(
    /^The result of User in POST \S+ \(GraphQL User, sent by the server\), from the mock at \S+graphql-schema.spec.ts:\d+, breaks a type in \S+shop.graphql:/,
  );
  expect(faults).toEqual([
    'data.user.name must be String!, received null',
    'data.user.role must be one of ADMIN, MEMBER, received "BOSS"',
    'data.user.nmae is no field of User. Did you mean "name"?',
  ]);
});

test('reports an operation that the schema does not allow, mocked or not, and shows no secret', async () => {
  const { error, faults } = await withSchema(async ({ network, ask }) => {
    expect((await ask('{ users { nam } }')).errors[0].message).toContain('Cannot query field "nam"');
    await network.graphql('Rename', { data: {} });
    await ask('mutation Rename($input: RenameInput!) { rename(input: $input) { errors } }', {
      input: { id: 1, name: 'A', password: 'hunter2' },
    });
    await ask('query Cut {');
  });
  expect(faults).toEqual([
    'Cannot query field "nam" on type "User". Did you mean "name"?',
    expect.stringMatching(/password.*REDACTED/),
    expect.stringContaining('Syntax Error'),
  ]);
  expect(error).not.toContain('hunter2');
});

test('check mode fills in nothing, and holds any mock and the real backend to the schema', async () => {
  const real = await startServer(
    site({ '/': [200, { 'content-type': 'application/json' }, '[{"data":{"user":{"name":1,"role":"ADMIN"}}}]'] }),
  );
  const { error, warnings } = await withSchema(
    async ({ network, ask, send }) => {
      await send(real.url, post([{ query: USER }]));
      await network.post(ENDPOINT, { json: { data: { user: { name: 'A', role: 'ADMIN', bio: '' } } } });
      await ask(USER);
      await network.graphql('User', { data: { user: { name: 'Ada' } } });
      expect(await ask(USER)).toEqual({ data: { user: { name: 'Ada' } } });
    },
    { mode: 'check', violations: 'warn' },
  );
  await real.close();
  expect(error).toBe('');
  expect(warnings).toMatch(/from the real backend.*\n {2}data.user.name must be String, received 1/);
  expect(warnings).toContain('data.user.bio is not selected by the operation');
  expect(warnings).toContain('data.user.role is selected, and is missing');
});

test('leaves alone a search, another endpoint, and everything once it is disposed', async () => {
  const blocked = (sending) =>
    sending.then(
      ({ ok }) => !ok,
      () => true,
    );
  await withSchema(async ({ api, ask, send }) => {
    expect(await blocked(send(`${API}/search`, post({ query: 'shoes' })))).toBe(true);
    await api.dispose();
    await expect(ask(USER)).rejects.toThrow();
  });
  await withSchema(async ({ send }) => expect(await blocked(send(`${API}/other`, post({ query: USER })))).toBe(true), {
    url: ENDPOINT,
  });
});

test('asks for the text of a persisted query, answers a batch, and can be introspected', () =>
  cleanly(async ({ network, ask, send }) => {
    const user = await network.graphql('User', { data: { user: { name: 'Ada' } } });
    const extensions = { persistedQuery: { version: 1, sha256Hash: createHash('sha256').update(USER).digest('hex') } };
    const answer = async (body) => (await send(ENDPOINT, post(body))).json();
    expect((await answer({ operationName: 'User', extensions })).errors[0].message).toBe('PersistedQueryNotFound');
    const expected = { data: { user: { name: 'Ada', role: 'ADMIN' } } };
    expect(await answer({ operationName: 'User', extensions, query: USER })).toEqual(expected);
    expect(await answer([{ query: '{ price { amount } }' }, { operationName: 'User', extensions }])).toEqual([
      { data: { price: { amount: 19.99 } } },
      expected,
    ]);
    expect(user.requests).toHaveLength(2);
    expect(
      buildClientSchema((await ask(getIntrospectionQuery())).data)
        .getType('Hit')
        .getTypes(),
    ).toHaveLength(3);
  }));

test("takes no other thing's id from the arguments, and lists errors where they are what was asked for", () =>
  cleanly(
    async ({ ask }) => {
      expect((await ask('{ post(input: { author: { id: 5 } }) { id } errors }')).data).toEqual({
        post: { id: '1' },
        errors: ['Sample errors', 'Sample errors 2'],
      });
    },
    {
      source:
        'input By { id: ID } input In { author: By } type Post { id: ID } type Query { post(input: In): Post, errors: [String] }',
    },
  ));

test('takes an upload for the variable that its form maps it to', () =>
  cleanly(
    async ({ send }) => {
      const body = new FormData();
      const query = 'mutation($files: [Upload!]!) { save(files: $files) }';
      body.append('operations', JSON.stringify({ query, variables: { files: [null] } }));
      body.append('map', '{"0":["variables.files.0"]}');
      body.append('0', new File(['a'], 'a.txt'));
      expect(await (await send(ENDPOINT, { method: 'POST', body })).json()).toEqual({ data: { save: true } });
    },
    { source: 'scalar Upload type Query { a: Int } type Mutation { save(files: [Upload!]!): Boolean }' },
  ));

test('takes a schema in each of its forms, and says what is wrong with one', async ({ network }, testInfo) => {
  const save = (name, text) => (writeFileSync(testInfo.outputPath(name), text), testInfo.outputPath(name));
  const introspection = introspectionFromSchema(buildSchema(SDL));
  const executable = buildSchema(SDL);
  executable.getQueryType().getFields().user.resolve = () => expect('a resolver').toBe('never called');
  const files = [
    save('a.json', JSON.stringify({ data: introspection })),
    save('b.gql', Buffer.from(`\uFEFF${SDL}`, 'utf16le')),
  ];
  for (const source of [
    SDL.replace('Node {', 'Node @key(fields: "id") {'),
    parse(SDL),
    introspection,
    executable,
    ...files,
  ]) {
    const query = '{ __type(name: "Role") { name } user(id: 1) { name } }';
    await cleanly(
      async ({ ask }) =>
        expect((await ask(query)).data).toEqual({ __type: { name: 'Role' }, user: { name: 'Alex Morgan' } }),
      { source },
    );
  }
  for (const [source, message, options] of [
    ['nowhere.graphql', 'nowhere.graphql does not exist'],
    ['https://api.example.test/graphql', 'A remote schema is not fetched'],
    [save('cut.graphql', 'type Query {\n a: }'), /Cannot use \S+cut.graphql. Syntax Error.* line 2/],
    ['type Query { a: Gone }', 'Unknown type: "Gone"'],
    ['type A { a: Int }', 'Query root type must be provided'],
    [{ openapi: '3.1.0' }, 'it has no "__schema"'],
    [7, 'Expected a GraphQL schema'],
    [SDL, 'names "Mony", which is no scalar', { scalars: { Mony: 1 } }],
    [SDL, 'Unknown option "baseUrl"', { baseUrl: '/' }],
  ])
    await expect(network.graphqlSchema(source, options)).rejects.toThrow(message);
});

test.describe('with no schema', () => {
  const none = { source: null };
  const [A, B] = ['A', 'B'].map((name) => ({ query: `query ${name} { n }` }));

  test('warns of a __typename that is selected and left out', async () => {
    const { warnings } = await withSchema(async ({ network, ask }) => {
      await network.graphql('Q', { data: { a: { __typename: 'A', list: [{}, {}] }, b: {}, c: null } });
      await ask('query Q { a { __typename list { ...F } } b { n } c { __typename } } fragment F on T { __typename }');
    }, none);
    expect(warnings).toMatch(/spec.ts:\d+ leaves out __typename in data.a.list\[\], though Q selects it/);
  });

  test('a sequence gives results, resolvers and whole replies, and may fall back', () =>
    cleanly(async ({ network, send }) => {
      await network.graphql(/A|B/, { data: { n: 'beneath' } });
      const answers = [{ data: { n: 1 } }, ({ operationName }) => ({ data: { n: operationName } }), { status: 503 }];
      await network.graphql('A', sequence(answers, { after: 'fallback' }));
      const texts = [];
      for (const body of [A, [B, A], A, [A, B]]) {
        const response = await send(ENDPOINT, post(body));
        texts.push(response.ok ? [await response.json()].flat().map(({ data }) => data.n) : response.status);
      }
      expect(texts).toEqual([[1], ['beneath', 'A'], 503, ['beneath', 'beneath']]);
    }, none));

  test('a hold and a delay keep one operation back, and no other', () =>
    cleanly(async ({ network, ask }) => {
      const held = hold({ data: { n: 1 } });
      const mock = await network.graphql('A', held);
      await network.graphql('B', { data: { n: 2 }, delay: 50 });
      const order = [];
      const first = ask(A.query).then(({ data }) => order.push(data.n));
      await mock.waitForRequest();
      const start = performance.now();
      expect(await ask(B.query)).toEqual({ data: { n: 2 } });
      expect([order, performance.now() - start > 45]).toEqual([[], true]);
      await held.release();
      await first;
      expect(order).toEqual([1]);
      await expect(network.get('/a', hold(sequence([{ data: {} }])))).rejects.toThrow('Data goes under json');
    }, none));

  test('answers in the form that the client accepts', () =>
    cleanly(async ({ network, send }) => {
      await network.graphql({ hash: 'abc' }, { data: { n: 1 } });
      const json = '{"data":{"n":1}}';
      for (const [accept, type, text] of [
        ['*/*', 'application/json', json],
        ['text/event-stream, application/json', 'application/json', json],
        ['application/graphql-response+json', 'application/graphql-response+json', json],
        [
          'text/event-stream, application/json;q=0',
          'text/event-stream',
          expect.stringContaining(`event: next\ndata: ${json}\n\nevent: complete`),
        ],
      ]) {
        const init = post({ id: 'abc', variables: {} });
        const response = await send(ENDPOINT, { ...init, headers: { ...init.headers, accept } });
        expect([response.headers.get('content-type'), await response.text()]).toEqual([type, text]);
      }
    }, none));

  test('send() fails if nobody subscribes, and refuses what is no result', async ({ network }) => {
    const prices = await network.graphqlSubscription('OnPrice', { optional: true });
    await expect(prices.send({ data: {} }, { timeout: 1 })).rejects.toThrow(
      /waiting for a subscriber to the mock at \S+spec.ts/,
    );
    await expect(prices.send({ price: 7 })).rejects.toThrow('Did you mean { data: { price: … } }?');
  });
});
