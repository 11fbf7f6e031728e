import { expect, hold, test } from 'routewright';

test('lists the products', async ({ network, page }) => {
  await network.get('https://api.example.test/products', { json: [{ id: 1, name: 'Hammer' }] });
  await page.goto('/');
  await expect(page.getByRole('heading')).toHaveText('Hammer');
});

const API = 'https://api.example.test';

test("has the config's catalogue when the test mocks none", async ({ page }) => {
  await page.goto('/');
  await expect(page.getByRole('list', { includeHidden: true })).toBeEmpty();
});

test('fills and empties a cart', async ({ network, page }) => {
  await network.get(`${API}/products`, { json: [{ id: 4, name: 'Nails' }] });
  const added = await network.post(`${API}/carts`, { json: { id: 'c1' } });
  await network.get(`${API}/carts/c1`, { json: { items: ['Nails'] } });
  const emptied = await network.delete(`${API}/carts/c1`, { json: {} });
  await page.goto('/');
  await page.getByRole('button', { name: 'Add Nails' }).click();
  await expect(page.getByRole('heading', { level: 1 })).toHaveText('In your cart: Nails');
  await expect(added).toHaveBeenRequestedWith({ json: { productId: 4 } }, { times: 1 });
  await page.getByRole('button', { name: 'Empty the cart' }).click();
  await expect(page.getByRole('heading', { level: 1 })).toHaveText('Your cart is empty');
  await expect(emptied).toHaveBeenRequestedTimes(1);
});

test('shows the product while its reviews load', async ({ network, page }) => {
  const reviews = hold({ json: ['Sturdy.'] });
  await network.get('https://api.example.test/products/1', { json: { name: 'Hammer' } });
  await network.get('https://api.example.test/products/1/reviews', reviews);
  await page.goto('/products/1', { waitUntil: 'commit' });
  await expect(page.getByText('Loading reviews')).toBeVisible();
  reviews.release();
  await expect(page.getByRole('blockquote')).toHaveText('Sturdy.');
});

test('says so when the backend is down', async ({ network, page }) => {
  await network.get(`${API}/products/1`, { status: 503 });
  await page.goto('/products/1');
  await expect(page.getByRole('heading', { name: 'The shop is closed for now' })).toBeVisible();
});

for (const height of [16, 32]) {
  test(`shows a remote photo that is ${height} pixels high`, async ({ network, page }) => {
    const photo = 'https://cdn.example.test/hammer.png';
    const body = await page.screenshot({ clip: { x: 0, y: 0, width: 64, height } });
    await network.get(photo, { contentType: 'image/png', body });
    await network.get(`${API}/products`, { json: [{ id: 1, name: 'Hammer', photo }] });
    await page.goto('/');
    await expect(page.getByRole('img', { name: 'Hammer' })).toHaveJSProperty('naturalHeight', height);
  });
}
