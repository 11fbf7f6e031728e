import { expect as baseExpect, mergeExpects, mergeTests, test as base } from '@playwright/test';
import { http, HttpResponse } from 'msw';
import { expect as networkExpect, test as networkTest } from 'routewright';
import { API, fetchIn, fetchOnServer } from '../support/fixtures';

const expect = mergeExpects(
  networkExpect,
  baseExpect.extend({ toBeEven: (n) => ({ pass: n % 2 === 0, message: () => 'odd' }) }),
);
const other = base.extend({ home: [async ({ page }, use) => use(await page.goto('/')), { auto: true }] });
const mswHandlers = [[http.get(`${API}/a`, () => HttpResponse.text('from the option'))], { scope: 'test' }];

for (const [order, test] of Object.entries({
  first: mergeTests(networkTest, other),
  last: mergeTests(other, networkTest),
})) {
  test(`merged ${order}`, async ({ network, page }) => {
    const mock = await network.get('/a', { body: 'mocked' });
    expect((await fetchIn(page, '/a')).text).toBe('mocked');
    await expect(mock).toHaveBeenRequested();
    expect(network.requests().length).toBeEven();
  });
}

const extended = networkTest.extend({
  network: async ({ network, page }, use) => {
    await network.get('/a', { body: 'from the override' }, { page });
    await use(network);
  },
});
extended('network overridden to depend on page', async ({ network, page }) => {
  await page.goto('/');
  expect((await fetchIn(page, '/a')).text).toBe('from the override');
  await expect(network).toHaveRequested('/a');
});

networkTest.describe(() => {
  networkTest.use({ mswHandlers });

  networkTest('options without naming network', async ({ page }) => {
    await page.goto('/');
    expect((await fetchIn(page, `${API}/a`)).text).toBe('from the option');
  });
});

const browserless = networkTest.extend({
  // oxlint-disable-next-line no-empty-pattern
  browser: [({}, _use) => Promise.reject(new Error('a browser was launched')), { scope: 'worker' }],
  serverMocking: 'hook',
});
browserless('request alone', async ({ network, request }) => {
  await network.get(`${API}/a`, { body: 'mocked' });
  expect((await fetchOnServer(request, `${API}/a`)).text).toBe('mocked');
});

networkTest('no port by default', ({ network }) => {
  expect(network.requests()).toEqual([]);
  expect(process.getActiveResourcesInfo()).not.toContain('TCPServerWrap');
});
