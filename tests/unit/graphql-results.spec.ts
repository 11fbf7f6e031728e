import { buildSchema, execute, parse } from 'graphql';
import { expect, test } from 'routewright';
import { direct, post } from '../support/direct';
import { API } from '../support/fixtures';
import { verdictOf } from '../support/verdict';

const SDL = `
  scalar Upload
  enum Role { ADMIN USER }
  type User { id: ID! name: String! role: Role! best: User }
  type Org { id: ID! name: String! url: String! }
  union Hit = User | Org
  type Edge { cursor: String! node: User! }
  type PageInfo { hasNextPage: Boolean! endCursor: String }
  type Users { edges: [Edge!]! nodes: [User!]! totalCount: Int! pageInfo: PageInfo! }
  type Line { price: Int! }
  type Cart { total: Int! items: [Line!]! }
  type Gone { deletedId: ID! }
  type Query {
    me: User
    user(id: ID!): User!
    users(role: Role, limit: Int, offset: Int): [User!]!
    page(first: Int, after: String): Users!
    hits: [Hit!]!
    cart: Cart!
  }
  type Mutation { deleteUser(id: ID!): ID! remove(userId: ID!): Gone! create: ID! upload(file: Upload!): Boolean! }`;
const ENDPOINT = `${API}/graphql`;

async function withSchema(act, source = SDL) {
  const { network, send } = await direct({ unmatchedRequests: 'fail' });
  if (source) await network.graphqlSchema(source);
  const sendAccepting = (accept, query) =>
    send(ENDPOINT, { ...post({ query }), headers: { 'content-type': 'application/json', accept } });
  const ask = async (query) => (await (await send(ENDPOINT, post({ query }))).json()).data;
  await act({ network, send, sendAccepting, ask });
  return verdictOf(network);
}

const cleanly = async (act, source) => expect(await withSchema(act, source)).toEqual({ error: '', warnings: '' });

test('what a mock says of a thing holds wherever that thing shows up', () =>
  cleanly(async ({ network, ask }) => {
    await network.graphql('A', {
      data: { page: { edges: [{ node: { name: 'Ada' } }, { node: { id: 70, name: 'Bo' } }] } },
    });
    const { page } = await ask('query A { page { nodes { id name } edges { node { id name } } } }');
    expect(page.nodes).toEqual(page.edges.map(({ node }) => node));
    expect(await ask(`{ a: user(id: ${page.nodes[0].id}) { name } b: user(id: 70) { name } }`)).toEqual({
      a: { name: 'Ada' },
      b: { name: 'Bo' },
    });
  }));

test('warns of a mock that is dropped, and reports a wrong name that is not selected', async () => {
  const { error, warnings } = await withSchema(async ({ network, ask }) => {
    await network.graphql('A', { data: { user: { name: 'Ada' } } });
    await network.graphql('B', { data: { me: { name: 'Ada', best: { nmae: 1 } } } });
    await ask('query A { me { name } }');
    await ask('query B { me { name } }');
  });
  expect(warnings).toContain('data.user is not selected by the operation');
  expect(warnings).not.toContain('best');
  expect(error).toContain('data.me.best.nmae is no field of User. Did you mean "name"?');
});

test('rows repeat a filter, a mutation gives back its id, and people differ in their names', () =>
  cleanly(async ({ ask }) => {
    expect((await ask('{ users(role: USER) { role } }')).users).toEqual([{ role: 'USER' }, { role: 'USER' }]);
    const changed = await ask('mutation { deleteUser(id: 46) remove(userId: 47) { deletedId } create }');
    expect(changed).toMatchObject({ deleteUser: '46', remove: { deletedId: '47' } });
    expect((await ask('mutation { create }')).create).not.toBe(changed.create);
    const people = await ask(`{ ${Array.from({ length: 20 }, (_one, id) => `u${id}: user(id: ${id}) { name }`)} }`);
    expect(new Set(Object.values(people).map(({ name }) => name)).size).toBe(20);
  }));

test('a total does not follow the size of a page, and an amount is no total', () =>
  cleanly(async ({ ask }) => {
    const pageAt = async (args) =>
      (await ask(`{ page(${args}) { totalCount nodes { id } pageInfo { hasNextPage endCursor } } }`)).page;
    const first = await pageAt('first: 1');
    expect(first).toMatchObject({ totalCount: 2, nodes: [{ id: '1' }], pageInfo: { hasNextPage: true } });
    expect(await pageAt(`first: 1, after: "${first.pageInfo.endCursor}"`)).toMatchObject({
      totalCount: 2,
      nodes: [{ id: '2' }],
      pageInfo: { hasNextPage: false },
    });
    const { users, rest, cart } = await ask('{ users { id } rest: users(limit: 1, offset: 1) { id } cart { total } }');
    expect([rest, cart]).toEqual([users.slice(1), { total: 20 }]);
  }));

test('an error in a non-null field makes null what graphql-js makes null', async () => {
  const fail = () => {
    throw new Error('No');
  };
  const rootValue = { me: { name: fail }, users: [{ name: fail }] };
  for (const query of ['query Q { me { name } }', 'query Q { users { name } }']) {
    const { data, errors } = await execute({ schema: buildSchema(SDL), document: parse(query), rootValue });
    await cleanly(async ({ network, ask }) => {
      await network.graphql('Q', { data: {}, errors: errors.map((one) => one.toJSON()) });
      expect(await ask(query)).toEqual(data);
    });
  }
});

test('defers a fragment only for its own type, and keeps what a mock gives beside the selection', async () => {
  const query = 'query Q { hits { ... on User { name } ... on Org @defer { name url } } }';
  const partsOf = async (sendAccepting) =>
    (await (await sendAccepting('multipart/mixed', query)).text()).match(/^\{.*/gm).map((part) => JSON.parse(part));
  await cleanly(async ({ sendAccepting }) => {
    const [first, ...later] = await partsOf(sendAccepting);
    expect(first.data.hits).toEqual([{ name: 'Alex Morgan' }, {}]);
    expect(later.map(({ incremental }) => incremental[0].path)).toEqual([['hits', 1]]);
  });
  await cleanly(async ({ network, sendAccepting }) => {
    const hits = [
      { __typename: 'User', name: 'A' },
      { __typename: 'Org', name: 'B', url: 'u' },
    ];
    await network.graphql('Q', { data: { hits } });
    const [first, ...later] = await partsOf(sendAccepting);
    expect([first.data.hits, later.length]).toEqual([[hits[0], { __typename: 'Org' }], 1]);
  }, null);
});

test("an upload is not put to the scalar's own code", () => {
  const schema = buildSchema(SDL);
  schema.getType('Upload').parseValue = schema.getType('Upload').coerceInputValue = () => {
    throw new Error('Not an upload');
  };
  const body = new FormData();
  body.set(
    'operations',
    JSON.stringify({ query: 'mutation($f: Upload!) { upload(file: $f) }', variables: { f: null } }),
  );
  body.set('map', '{"0":["variables.f"]}');
  body.set('0', new File(['x'], 'a.txt'));
  return cleanly(({ send }) => send(ENDPOINT, { method: 'POST', body }), schema);
});

test('a refusal has the status that its form needs, and any 2xx result is checked', async () => {
  const { error } = await withSchema(async ({ network, send, sendAccepting, ask }) => {
    expect((await sendAccepting('application/graphql-response+json', '{ nope }')).status).toBe(400);
    expect((await send(`${ENDPOINT}?query=mutation{create}`)).status).toBe(405);
    await network.post(ENDPOINT, { status: 201, json: { errors: ['boom'] } });
    await ask('{ me { name } }');
  });
  expect(error).toContain('A mutation cannot be sent by GET');
  expect(error).toContain('errors[0] must be an object with a message');
});

test('with no url, a schema leaves alone what only looks like GraphQL', async () => {
  await cleanly(async ({ network, send }) => {
    await network.get(`${API}/search*`, { json: [] });
    await send(`${API}/search?query={job="api"}`);
  });
  const { error } = await withSchema(({ send }) =>
    send(`${API}/graphql-settings/enable`, { method: 'PUT' }).catch(() => {}),
  );
  expect(error).toContain('No mock answered PUT');
});

test('times and colours have the forms that their scalars name', async () => {
  const { network, send } = await direct();
  await network.graphqlSchema(`
    scalar Time scalar LocalTime scalar LocalDateTime scalar HexColorCode
    type Query { opens: Time createdAt: Time closes: LocalTime starts: LocalDateTime tint: HexColorCode }`);
  const body = JSON.stringify({ query: '{ opens createdAt closes starts tint }' });
  const response = await send(ENDPOINT, { method: 'POST', headers: { 'content-type': 'application/json' }, body });
  expect((await response.json()).data).toEqual({
    opens: '09:30:00Z',
    createdAt: '2025-01-15T09:30:00Z',
    closes: '09:30:00',
    starts: '2025-01-15T09:30:00',
    tint: '#3366cc',
  });
});
