import { test as base, expect, hold, type Mock } from 'routewright';

const test = base.extend<{ products: Mock }>({
  serverMocking: 'hook',
  products: [
    async ({ network }, use) => {
      await use(await network.get('https://cms.example.test/products', { json: [{ id: 1, name: 'Hammer' }] }));
    },
    { auto: true },
  ],
});

test('renders the products on the server', async ({ page, products }) => {
  await page.goto('/shop');
  await expect(page.getByRole('listitem')).toContainText('Hammer');
  await expect(products).toHaveBeenRequestedWith({ source: 'server' });
});

test('shows a loading state', async ({ page, network }) => {
  const order = hold({ json: { id: 7 } });
  await network.post('/api/orders', order);
  await page.goto('/shop');
  await page.getByRole('button', { name: 'Buy' }).click();

  await expect(page.getByRole('status')).toHaveText('Ordering…');
  await order.release();
  await expect(page.getByRole('status')).toHaveText('Order 7 placed');
});

test('shows an error state', async ({ page, network }) => {
  await network.post('/api/orders', { abort: 'internetdisconnected' });
  await page.goto('/shop');
  await page.getByRole('button', { name: 'Buy' }).click();
  await expect(page.getByRole('status')).toHaveText('You are offline');
});
