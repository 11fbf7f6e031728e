import { API, expect, fetchIn, test } from '../../support/fixtures';
import { SEVERAL, textOf } from '../../support/own-servers';

test.use({
  appServer: {
    ...SEVERAL,
    command: `${SEVERAL.command} {worker} {port:api}`,
    env: { ...SEVERAL.env, FOLDER: 'build-{worker}', SHELLS: '${worker} ${port:x}', NUXT_TELEMETRY_DISABLED: '0' },
  },
  unmatchedRequests: 'fail',
});
test.describe.configure({ mode: 'default' });

test('each server of the command is waited for, counts as the app and meets the mocks', async ({
  network,
  page,
  request,
  appPorts,
}) => {
  const url = `http://127.0.0.1:${appPorts.api}/value`;
  await network.get(`${API}/value`, { body: 'mine' });
  expect(await textOf(request, '/fetch', { url })).toBe('mine');
  await page.goto('/');
  expect(await fetchIn(page, url)).toMatchObject({ text: 'mine' });
});

test('placeholders are filled in, and telemetry is off unless the user says otherwise', async ({
  request,
  appPorts,
  baseURL,
}, info) => {
  const { args, env } = await (await request.get('/settings')).json();
  expect(args).toEqual([`${info.parallelIndex}`, `${appPorts.api}`]);
  expect(new Set([new URL(baseURL).port, env.API_PORT, env.ADMIN_PORT]).size).toBe(3);
  expect(appPorts).toEqual({ api: Number(env.API_PORT), admin: Number(env.ADMIN_PORT) });
  expect(env).toMatchObject({
    FOLDER: `build-${info.parallelIndex}`,
    SHELLS: '${worker} ${port:x}',
    NEXT_TELEMETRY_DISABLED: '1',
    NUXT_TELEMETRY_DISABLED: '0',
    PLAYWRIGHT_TEST_BASE_URL: baseURL,
    BROWSER: process.env.BROWSER ?? 'none',
    FORCE_COLOR: '1',
  });
  expect(process.env.PLAYWRIGHT_TEST_BASE_URL).toBe(baseURL);
});

test('a request that only looks like a check for updates meets the mocks', async ({ network, request }) => {
  await network.get('**/dist-tags', { body: 'mocked' });
  expect(await textOf(request, '/fetch', { url: `${API}/-/package/next/dist-tags` })).toBe('mocked');
});

test('a cookie for localhost reaches the app', async ({ context, page }) => {
  await context.addCookies([{ name: 'session', value: '1', domain: 'localhost', path: '/' }]);
  expect(await (await page.goto('/cookie')).text()).toBe('session=1');
});
