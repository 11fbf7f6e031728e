import { expect, test } from 'routewright';

test.use({ serverMocking: 'hook' });

test('places an order', async ({ page, network }) => {
  // The app's server asks for the products, and the browser posts the order.
  await network.get('https://cms.example.test/products', { json: [{ id: 1, name: 'Hammer' }] });
  const order = await network.post('/api/orders', { status: 201, json: { id: 7 } });

  await page.goto('/shop');
  await page.getByRole('button', { name: 'Buy' }).click();

  await expect(page.getByText('Order 7 placed')).toBeVisible();
  await expect(order).toHaveBeenRequestedWith({ json: { productId: 1 } });
});
