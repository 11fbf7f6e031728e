import { test } from '../support/fixtures';
import { NODE_APP } from '../support/own-servers';

const { FIRST = '' } = process.env;
const crashes = FIRST.startsWith('crashes');
const misses = FIRST.startsWith('misses');
test.use({ appServer: crashes || misses ? NODE_APP : { ...NODE_APP, mocks: undefined }, unmatchedRequests: 'fail' });

test.describe(() => {
  if (FIRST === 'skips in beforeAll') test.beforeAll(({ network }) => test.skip(Boolean(network)));

  test('first', async ({ request }) => {
    if (crashes) await request.get('/crash').catch(() => {});
    if (misses) await request.get('/cached');
    test.skip(FIRST.endsWith('skips'));
    test.fail();
    throw new Error('A known fault.');
  });
});

test('second', () => {});
