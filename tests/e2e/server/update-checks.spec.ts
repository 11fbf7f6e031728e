import { API, expect, test } from '../../support/fixtures';
import { FRONT_END, textOf } from '../../support/own-servers';

// The variables make the app pass for next dev, which the stacks run itself.
test.use({
  appServer: { ...FRONT_END, env: { NODE_ENV: 'development', NEXT_RUNTIME: 'nodejs' } },
  unmatchedRequests: 'fail',
});
test.describe.configure({ mode: 'default' });

test.describe("Next.js's checks for updates", () => {
  const ADVISORIES = '/-/npm/v1/security/advisories/bulk';
  const TAGS = '/-/package/next/dist-tags';

  test('reach no host, no catch-all mock and no log, and fail no test', async ({ network, request, serve }) => {
    const registry = await serve();
    const anything = await network.route({ source: 'server' }, { body: 'mocked' });
    expect(await textOf(request, '/fetch', { url: registry.url + TAGS })).toBe('failed');
    expect(await textOf(request, '/fetch', { url: registry.url + ADVISORIES, body: '{"next":["16.0.0"]}' })).toBe(
      'failed',
    );
    expect([registry.received, anything.requests, network.requests()]).toEqual([[], [], []]);
  });

  test('meet a mock that names them', async ({ network, request }) => {
    await network.get(API + TAGS, { body: 'mocked' });
    expect(await textOf(request, '/fetch', { url: API + TAGS })).toBe('mocked');
  });

  test("are not taken for the app's own questions to a registry", async ({ network, request }) => {
    await textOf(request, '/fetch', { url: API + ADVISORIES, body: '{"next":[],"react":[]}' });
    await textOf(request, '/fetch', { url: `${API}/-/package/react/dist-tags` });
    await textOf(request, '/fetch', { url: `${API}/next` });
    expect(network.requests().map((sent) => sent.outcome())).toEqual(['blocked', 'blocked', 'blocked']);
    test.fail();
  });
});
