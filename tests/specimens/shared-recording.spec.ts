import { expect, test } from '@playwright/test';
import { direct } from '../support/direct';

const { REAL, FOLDER } = process.env;

for (const user of ['admin', 'guest', 'newcomer']) {
  test(user, async () => {
    const { network, text } = await direct();
    await network.replay(`${FOLDER}/shared.har`);
    const answers = [await text(`${REAL}/config`), await text(`${REAL}/me`, { headers: { 'x-user': user } })];
    await network.dispose();
    expect(answers).toEqual(['1 undefined', `1 ${user}`]);
  });
}
