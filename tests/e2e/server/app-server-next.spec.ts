import { ROOT } from '../../support/apps';
import { expect, test } from '../../support/fixtures';

test.use({
  appServer: {
    command: 'npx next start tests/apps/next --hostname 127.0.0.1 --port {port}',
    cwd: ROOT,
    ready: '/',
    env: { FLAVOUR: 'hook', NEXT_TELEMETRY_DISABLED: '1' },
    restart: 'never',
  },
  unmatchedRequests: 'fail',
});
test.describe.configure({ mode: 'default' });

for (const banner of ['first', 'second']) {
  test(`one next start gives each test its own caches: ${banner}`, async ({ network, request }) => {
    await network.get('https://cms.example.test/banner', { body: banner });
    for (const path of ['/cached/fetch', '/cached/unstable', '/cached/directive', '/cached/static', '/edge'])
      expect(await (await request.get(path)).text()).toContain(banner);
  });
}
