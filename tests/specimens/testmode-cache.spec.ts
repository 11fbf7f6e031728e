import { test } from 'routewright';
import { NEXT_TESTMODE } from '../support/apps';

test.use({ serverMocking: 'next-testmode', baseURL: NEXT_TESTMODE });

// The first fails, so the second runs in a new worker.
for (const title of ['is first', 'is served from the cache']) {
  test(title, async ({ network, request }) => {
    await network.get('https://cms.example.test/banner', { body: title });
    if (title === 'is first') await request.get('/cached/fetch');
    await request.get('/cached/directive');
  });
}
