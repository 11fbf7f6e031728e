import { expect, test } from 'routewright';
import { direct } from '../support/direct';

const { REAL, EXPECT, ASK = '/me' } = process.env;

for (const title of ['Me', 'me']) {
  test(title, async () => {
    const { name } = test.info().project;
    await using session = await direct();
    const recording = await session.network.replay({ match: `${REAL}/**` });
    const text = await session.text(REAL + ASK, { headers: { 'x-user': name } });
    await recording.dispose();
    if (EXPECT) expect(text).toBe(EXPECT.replace('{project}', name));
  });
}
