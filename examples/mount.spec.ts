import { Hono } from 'hono';
import { expect, test } from 'routewright';

test.use({ serverMocking: 'hook' });

test('lists what was created', async ({ page, network }) => {
  const products: object[] = [];
  const cms = new Hono()
    .get('/products', (c) => c.json(products))
    .post('/products', async (c) => c.json({ id: products.push(await c.req.json()) }, 201));
  const api = await network.mount('https://cms.example.test', cms);

  // The browser creates a product, and the app's server then lists it.
  await page.goto('/');
  await page.evaluate(() =>
    fetch('https://cms.example.test/products', { method: 'POST', body: '{"id":1,"name":"Saw"}' }),
  );
  await page.goto('/shop');

  await expect(page.getByText('Saw')).toBeVisible();
  await expect(api).toHaveBeenRequestedWith({ method: 'POST', json: { name: 'Saw' } });
});
