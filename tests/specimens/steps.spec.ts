import { modifyJson } from 'routewright';
import { expect, fetchIn, test } from '../support/fixtures';

test.use({ serverMocking: 'hook', trace: 'on' });

test('steps', async ({ network, page, context, request }) => {
  await context.route('**/native', (route) => route.abort());
  const mock = await network.get('/api/users', { json: [] });
  await network.get(
    '/api/users',
    modifyJson(() => {}),
  );
  await network.routeWebSocket('/live', () => {});
  await page.goto('/');
  await fetchIn(page, '/api/users');
  await mock.waitForRequest();
  await expect(mock).toHaveBeenRequested();
  await request.get('/account');
});
