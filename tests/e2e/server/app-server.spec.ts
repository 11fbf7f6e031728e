import { readFileSync } from 'node:fs';
import { API, expect, test } from '../../support/fixtures';
import { NODE_APP, textOf } from '../../support/own-servers';

test.use({ appServer: NODE_APP, unmatchedRequests: 'fail' });
test.describe.configure({ mode: 'default' });

test("it is the baseURL, and its start-up meets the option's mocks", async ({ page, baseURL }) => {
  expect(baseURL).not.toBe(test.info().project.use.baseURL);
  expect(await (await page.goto('/flags')).text()).toBe('booted');
});

test("queues, pools, batches, threads and child processes all meet the test's mocks", async ({ network, request }) => {
  const mock = await network.get(`${API}/value`, { body: 'mine' });
  const paths = ['/queue', '/pool', '/loader', '/thread', '/child', '/sync-child'];
  for (const path of paths) expect(await textOf(request, path), path).toBe('mine');
  await expect(mock).toHaveBeenRequestedWith({ source: 'server' }, { times: paths.length });
});

test("the option's mocks lie beneath the test's, and outlast unrouteAll", async ({ network, page }) => {
  await network.get(`${API}/flags`, { body: 'own' });
  expect(await (await page.goto(`${API}/flags`)).text()).toBe('own');
  await network.unrouteAll();
  expect(await (await page.goto(`${API}/flags`)).text()).toBe('booted');
});

test('its requests are recorded', async ({ network, request }, testInfo) => {
  await network.get(`${API}/value`, { body: 'recorded' });
  const recording = await network.replay(testInfo.outputPath('a.har'), { mode: 'record' });
  await textOf(request, '/queue');
  await recording.dispose();
  expect(readFileSync(testInfo.outputPath('a.har'), 'utf8')).toContain('"text": "recorded"');
});
