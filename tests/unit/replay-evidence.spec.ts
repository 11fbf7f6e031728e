import { expect } from '@playwright/test';
import { post } from '../support/direct';
import { passed, test } from '../support/recording';

/** One list, whatever the address. A write with a `title` adds to it, and one with `done` ticks all off. */
function list() {
  const items = [];
  return ({ method }, response, body) => {
    const { title, done, query = '' } = method === 'POST' ? JSON.parse(body) : {};
    if (title) items.push({ id: items.length + 1, title, done: false, createdAt: new Date().toISOString() });
    if (done) for (const item of items) item.done = true;
    response.end(method === 'GET' || query.startsWith('query') ? JSON.stringify(items) : '{}');
  };
}

/** Sends the steps, and gives what the last one lists. */
const sending =
  (...steps) =>
  async ({ text }) => {
    let answer;
    for (const [path, json] of steps) answer = await text(path, json && post(json));
    return answer === 'aborted' ? answer : JSON.parse(answer).map(({ title, done }) => (done ? `${title}!` : title));
  };

const READ = ['/api/todos'];
const QUERY = ['/graphql', { query: 'query Playlist { list }' }];
const SAVE = ['/api/todos', { title: 'Milk' }];
const mutation = (name, rest) => ['/graphql', { query: `mutation ${name} { run }`, ...rest }];

for (const [name, read, save, ...others] of [
  ['/shipments/7/tracking', READ, ['/shipments/7/tracking', { title: 'Milk' }]],
  ['/api/v1/track/add, before a ping', READ, ['/api/v1/track/add', { title: 'Milk' }], ['/ping', {}]],
  ['AddTrackToPlaylist', QUERY, mutation('AddTrackToPlaylist', { title: 'Milk' })],
  ['CreateEvent, before another', QUERY, mutation('CreateEvent', { title: 'Milk' }), mutation('MarkSeen')],
]) {
  test(`an app that forgets ${name} does not see the saved item`, async ({ record }) => {
    const { replay } = await record(list(), sending(read, save, ...others, read));
    expect(await replay(sending(read, ...others, read))).toEqual(passed([]));
    expect(await replay(sending(read, save, ...others, read))).toEqual(passed(['Milk']));
  });
}

test('a first answer waits for a write of any name whose text it shows', async ({ record }) => {
  const { replay } = await record(list(), sending(['/analytics/add', { title: 'Milk' }], READ));
  expect((await replay(sending(READ))).verdict).toContain('which has not been sent yet');
});

test('a write does not count where one to the same path accounts for the change', async ({ record }) => {
  const { replay } = await record(list(), sending(READ, ['/monitoring', { clicked: 'Milk' }], SAVE, READ));
  expect(await replay(sending(READ, SAVE, READ))).toEqual(passed(['Milk']));
});

for (const [what, steps] of Object.entries({
  'the other write has had a part in the change': [READ, SAVE, ['/track', { done: 1 }], READ],
  'nothing shows which made the change': [READ, ['/add', { title: 'Milk' }], ['/track', {}], READ],
  'an earlier change waits for the other write': [
    ['/add', { title: 'Tea' }],
    READ,
    ['/track', { done: 1 }],
    READ,
    SAVE,
    READ,
  ],
})) {
  test(`a read after one of two writes fails if ${what}, unless the other follows`, async ({ record }) => {
    const { replay, recorded } = await record(list(), sending(...steps));
    const skipped = steps.find(([path]) => path === '/track');
    const rest = steps.filter((step) => step !== skipped);
    expect((await replay(sending(...rest))).verdict).toMatch(/Never sent: POST \S+\/track.*\n.*the match option/);
    expect(await replay(sending(...rest, skipped, READ))).toEqual(recorded[0]);
  });
}
