import { API, expect, serverTest as test } from '../support/fixtures';
import { direct } from '../support/direct';

test.use({ serverMocking: 'hook' });

const file = () => `${process.env.FOLDER}/${test.info().title}.har`;

async function record(network, send, { dispose = true, body = 'new' } = {}) {
  await network.route(`${API}/*`, { body });
  const recording = await network.replay(file(), { mode: 'record', match: `${API}/*` });
  for (const path of ['/known', '/unknown']) await send(API + path);
  if (dispose) await recording.dispose();
}

test('passes', ({ network, send }) => record(network, send));

test('throws after disposal', async ({ network, send }) => {
  await record(network, send);
  await record(network, send, { body: 'newer' });
  expect(1).toBe(2);
});

test('has a network of its own', async () => {
  await using session = await direct();
  await record(session.network, session.text);
  expect(1).toBe(2);
});

test('should have failed', async ({ network, send }) => {
  test.fail();
  await record(network, send, { dispose: false });
});

test.describe(() => {
  test.use({ unmatchedRequests: 'fail', unusedMocks: 'fail' });

  test('is strict', async ({ network, send }) => {
    await record(network, send);
    await send('https://other.example.test/');
  });

  test('has an unused mock', async ({ network, send }) => {
    await network.get('/unused', {});
    await record(network, send, { dispose: false });
  });
});
