import { appendFileSync } from 'node:fs';
import { expect, test } from 'routewright';
import { direct } from '../support/direct';
import { declare } from './declare';

const { REAL, FOLDER, OUTCOMES, SHARED_MODE, FAILS, ASK = '/me' } = process.env;

/** Notes what comes of each replay in turn. An error is noted too, as a test that fails costs a new worker. */
async function ask(given, user, paths) {
  const { project, title } = test.info();
  const outcome = [];
  const { network, text } = await direct();
  try {
    for (const path of paths) {
      await using _replay = await network.replay(...given);
      outcome.push(await text(REAL + path, { headers: { 'x-user': user ?? project.name } }));
    }
    await network.dispose();
  } catch (error) {
    outcome.push(error.message);
    await network.dispose();
  }
  appendFileSync(OUTCOMES, `${JSON.stringify([`${project.name} ${title}`, outcome.join()])}\n`);
}

test('Me', () => ask([], undefined, [ASK]));
test('again', () => ask([], undefined, ['/count', '/count']));
test('unrecorded', () => ask([{ mode: 'replay' }], undefined, [ASK]));
declare('by a helper (1)', () => ask([{ mode: 'replay' }], undefined, [ASK]));

for (const user of ['admin', 'guest', 'newcomer']) {
  test(user, async () => {
    const mayRecord = user !== 'newcomer' && test.info().project.name === 'ada';
    test.skip(Boolean(SHARED_MODE) && !mayRecord);
    await ask([`${FOLDER}/shared.har`, { mode: SHARED_MODE }], user, ['/me']);
  });
}

test('me', async () => {
  await ask([], undefined, [ASK]);
  expect(FAILS).toBeUndefined();
});
