import { expect, test } from 'routewright';
import { callerOf } from '../../sdk-server.mjs';

const each = (name) => (items) => items.map((item) => item[name]);

test('vector stores are created, paged to the end, updated and deleted', async ({ network, request }) => {
  await network.openapi('openapi.yaml', { stateful: true });
  const call = callerOf(request);
  const made = [];
  for (const name of 'ABCDE') made.push(await call('openai.vectorStores.create', { name }));
  const names = (query) => call('openai.vectorStores.list', query).then(each('name'));

  expect(each('status')(made)).toEqual(Array(5).fill('in_progress'));
  expect(await names({ limit: 2 })).toEqual([...'EDCBA']);
  await call('openai.vectorStores.update', made[0].id, { name: 'Z' });
  expect(await call('openai.vectorStores.delete', made[1].id)).toMatchObject({ id: made[1].id, deleted: true });
  expect(await names({ limit: 3, order: 'asc' })).toEqual([...'ZCDE']);
  expect(await call('openai.vectorStores.retrieve', made[1].id)).toMatchObject({ failed: 404 });
});

test('jobs are filtered by their metadata, and one is cancelled', async ({ network, request }) => {
  await network.openapi('openapi.yaml', { stateful: true });
  const call = callerOf(request);
  const create = (training_file, team) =>
    call('openai.fineTuning.jobs.create', { model: 'small', training_file, metadata: { team } });
  const [job] = [await create('a', 'red'), await create('b', 'blue'), await create('c', 'red')];

  expect(job).toMatchObject({ status: 'queued', error: null });
  expect(await call('openai.fineTuning.jobs.cancel', job.id)).toEqual({ ...job, status: 'cancelled' });
  expect(await call('openai.fineTuning.jobs.list', { limit: 1, metadata: { team: 'red' } })).toMatchObject([
    { training_file: 'a', status: 'cancelled' },
    { training_file: 'c', status: 'queued' },
  ]);
});

test('paging by last_id ends', async ({ network, request }) => {
  const api = await network.openapi('openapi.yaml', { stateful: true });
  const items = api.seed('GET /conversations/{conversation_id}/items', [{}, {}, {}, {}, {}]);

  expect(await callerOf(request)('openai.conversations.items.list', 'conv_1', { limit: 2, order: 'asc' })).toEqual(
    items,
  );
});

test('a completion comes as a stream only if it is asked for', async ({ network, request }) => {
  await network.openapi('openapi.yaml', { stateful: true });
  const complete = (stream) =>
    callerOf(request)('openai.chat.completions.create', { model: 'small', messages: [], stream });

  expect(await complete(true)).toEqual([{ object: 'chat.completion.chunk' }]);
  expect(await complete(false)).toEqual({ object: 'chat.completion' });
});
