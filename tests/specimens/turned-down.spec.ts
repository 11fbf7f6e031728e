import { createNetwork } from 'routewright';
import { API, expect } from '../support/fixtures';
import { test } from '../support/scripted-app';

test.describe(() => {
  test.beforeAll(({ network }) => network.get('/too-early', {}));

  test('after a beforeAll with a mock', () => {});
});

test.describe(() => {
  test.beforeAll(({ network }) => network.get('/maybe', {}, { optional: true }));
  test.afterAll(({ network }) => network.delete('/clean-up', {}));

  test('between hooks whose mocks may go unused', () => {});
});

test('turned down', async ({ scripted }) => {
  const app = await scripted(
    (require, { url, later }) =>
      later
        ? void (globalThis.later = require('node:async_hooks').AsyncResource.bind(() => fetch(url)))
        : url
          ? fetch(url)
          : globalThis.later(),
    { ROUTEWRIGHT_UNTAGGED: 'block' },
  );
  const earlier = await createNetwork({ serverMocking: 'hook' });
  await app({ url: `${API}/refresh?token=hunter2`, later: true }, earlier.serverHeaders());
  await earlier.dispose();
  await app({ url: `${API}/boot` }, {});
  await app({}, {});
  await app({});
  expect(1).toBe(2);
});
