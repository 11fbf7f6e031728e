import { expect, test } from 'routewright';

test.skip(/dev/.test(process.env.STACK), 'On a reload, next dev fetches everything again.');

test('shows a new product once the webhook has come', async ({ network, page, request }) => {
  await network.get('https://api.example.test/products', { json: [{ id: 2, name: 'Saw' }] });
  await page.goto('/');
  await network.get('https://api.example.test/products', { json: [{ id: 3, name: 'Drill' }] });
  await page.reload();
  await expect(page.getByRole('heading')).toHaveText('Saw');

  await request.post('/api/revalidate');
  await page.reload();
  await expect(page.getByRole('heading')).toHaveText('Drill');
});
