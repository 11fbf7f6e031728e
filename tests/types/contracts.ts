// Compiled beside types that openapi-typescript has just generated, and never run.
import type { TypedDocumentNode } from '@apollo/client';
import { type GraphqlOperation, hold, sequence, test } from 'routewright';
import type { operations, paths } from './pets';

declare const User: TypedDocumentNode<{ user: { name: string } }, { id: number }>;

test('openapi', async ({ network }) => {
  const api = await network.openapi<paths>('pets.yaml');
  await api.mock('GET /pets/{id}', { json: { name: 'Rex', owner: { age: 3 } }, delay: 5 });
  await api.mock('GET /pets', { json: [{}, { status: null }] });
  await api.mock('GET /pets', { status: 418, json: { title: 'A range' } });
  await api.mock('DELETE /pets/{id}', { status: 409, json: { title: 'The default' } });
  await api.mock('GET /pets/{id}', { status: 503, json: { any: 'thing' } });
  await api.mock('GET /pets/{id}', { abort: 'failed' });
  await api.mock('createPet', { status: 422 });
  await api.mock('GET /pets/{id}', hold({ json: api.sample('GET /pets/{id}') }));
  await api.mock('GET /pets/{id}', sequence([{ status: 500 }, { json: api.sample('GET /pets/{id}') }]));
  const created = await api.mock('POST /pets', (route, request) =>
    route.fulfill({ status: 201, json: request.postDataJSON() }),
  );
  created.lastRequest?.postDataJSON().name satisfies string | undefined;
  api.sample('POST /pets', { status: 422 }).title satisfies string;
  api.sample('GET /pets/mine').count satisfies number;

  // @ts-expect-error
  await api.mock('GET /pet');
  // @ts-expect-error
  await api.mock('PUT /pets');
  // @ts-expect-error
  await api.mock('GET /pets/{id}', { json: { name: 'Rex', nick: 'R' } });
  // @ts-expect-error
  await api.mock('GET /pets/{id}', { json: { owner: { age: 'old' } } });
  // @ts-expect-error
  await api.mock('GET /pets', { json: [{ id: 1, nick: 'R' }] });
  // @ts-expect-error
  await api.mock('GET /pets/{id}', { status: 201 });
  // @ts-expect-error
  await api.mock('POST /pets', { status: 422, json: { name: 'Rex' } });
  // @ts-expect-error
  await api.mock('GET /pets/{id}', (route) => route.fulfill({ json: { id: 'one' } }));
  // @ts-expect-error
  api.sample('GET /pets/{id}', { status: 403 });
  await api.mock('GET /pets/{id}', { status: 403, json: { detail: 'Not yours' } });

  await api.mock('GET /pets/{id}', { example: 'broken', json: { name: 'Rex' } });
  api.seed('GET /pets', [{ name: 'Rex' }, {}], { params: { id: 1 } })[0]?.id satisfies number | undefined;
  await network.openapi('pets.yaml', {
    stateful: true,
    undeclared: 'fail',
    allowViolation: (one) => one.in === 'request',
  });
  // @ts-expect-error
  api.seed('GET /pets', [{ nmae: 'Rex' }]);
  // @ts-expect-error
  api.seed('GET /pet', []);
  // @ts-expect-error
  api.sample('GET /pets/{id}', { example: 1 });
  // @ts-expect-error
  await network.openapi('pets.yaml', { undeclared: true });
  // @ts-expect-error
  await network.openapi('pets.yaml', { allowViolation: async () => true });

  const withIds = await network.openapi<paths, operations>('pets.yaml');
  await withIds.mock('getPet', { json: { name: 'Rex' } });
  // @ts-expect-error
  await withIds.mock('getPet', { json: { name: 1 } });

  const untyped = await network.openapi('pets.yaml');
  untyped.seed('listPets', [{ any: 'thing' }])[0]?.id satisfies unknown;
  await untyped.mock('GET /anything', { status: 418, json: { any: 'thing' } });
});

test('graphql', async ({ network }) => {
  await network.graphql('User', { data: { any: 'thing' } });
  await network.graphql({ operationName: 'Rename', variables: { id: 1 } }, ({ variables }) => ({
    data: { rename: variables },
  }));
  await network.graphql(User, ({ variables }) => ({ data: { user: { name: variables.id.toFixed() } } }));
  await network.graphql(User, { data: null, errors: [{ message: 'No' }] });
  // @ts-expect-error
  await network.graphql(User, { data: { user: { name: 1 } } });
  // @ts-expect-error
  await network.graphql(User, ({ variables }) => ({ data: { user: { name: variables.name } } }));
  // @ts-expect-error
  await network.graphql('User', { user: {} });

  const held = hold({ data: { user: { name: 'Ada' } } });
  await network.graphql(User, held);
  await held.release();
  await network.graphql(User, hold());
  await network.graphql(User, { data: { user: {} }, delay: 5 });
  await network.graphql('User', sequence([{ status: 503 }, { errors: [{ message: 'No' }] }, held]));
  await network.graphql(User, sequence([{ status: 503 }, { data: { user: { name: 'Ada' } } }]));
  await network.graphql(
    User,
    hold(({ variables }: GraphqlOperation<{ id: number }>) => ({ data: { user: { name: variables.id.toFixed() } } })),
  );
  // @ts-expect-error
  await network.graphql(User, hold({ data: { user: { name: 1 } } }));
  // @ts-expect-error
  await network.graphql(User, sequence([{ data: { user: { name: 1 } } }]));
  // @ts-expect-error
  await network.get('/user', held);

  await network.graphqlSchema('schema.graphql', {
    url: /graphql/,
    scalars: { Money: (index) => index + 1, Day: 'Monday' },
  });
  // @ts-expect-error
  await network.graphqlSchema('schema.graphql', { mode: 'answer' });
  const users = await network.graphqlSubscription(User);
  await users.send({ data: { user: {} } }, { timeout: 5 });
  await (await network.graphqlSubscription('OnPrice')).send({ data: { price: 7 } });
  // @ts-expect-error
  await users.send({ data: { user: { name: 1 } } });
  // @ts-expect-error
  await users.send({ user: {} });
});
