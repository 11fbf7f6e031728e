import { expect, test } from 'routewright';
import { ROOT } from '../tests/support/apps';
import { record } from './measure';

const MB = 2 ** 20;
const SAMPLED = [100, 300];

test.use({
  appServer: {
    command: 'npx next start tests/apps/next --port {port}',
    cwd: ROOT,
    env: { FLAVOUR: 'hook', NODE_OPTIONS: '--expose-gc' },
    restart: 'never',
  },
});

// The first 100 tests warm the server up. Each test caches some 1 MB, so the next 200 would show a leak.
for (let n = 1; n <= 300; n++) {
  test(`Next.js heap ${n}`, async ({ network, request }) => {
    const body = `test ${n} `.padEnd(100_000, 'x');
    await network.get('https://cms.example.test/banner', { body });
    for (const cache of ['fetch', 'unstable', 'directive', 'static'])
      expect(await (await request.get(`/cached/${cache}`)).text()).toContain(`<h1>test ${n} `);
    if (!SAMPLED.includes(n)) return;
    record('MB of Next.js heap', `test ${n}`, Number(await (await request.get('/heap')).text()) / MB);
  });
}
