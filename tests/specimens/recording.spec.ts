import { expect, serverTest as test } from '../support/fixtures';

test.describe.configure({ mode: 'parallel' });
test.use({ serverMocking: 'hook' });

for (let n = 0; n < 8; n++) {
  test(`records ${n}`, async ({ network, send }) => {
    await network.replay(process.env.HAR);
    await send(`${process.env.REAL}/own/${n}`);
  });
}

test('fails while recording', async ({ network, send }) => {
  await network.replay(process.env.HAR);
  await send(`${process.env.REAL}/earlier`);
  await send(`${process.env.REAL}/from-failed-test`);
  expect(1).toBe(2);
});
