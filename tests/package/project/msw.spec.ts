import { http, HttpResponse } from 'msw';
import { expect, test } from 'routewright';

test('runs an MSW handler', async ({ page, network }) => {
  await network.use(http.get('https://cms.example.test/title', () => HttpResponse.text('From MSW')));
  await page.goto('/');
  await expect(page.getByRole('heading')).toHaveText('From MSW');
});
