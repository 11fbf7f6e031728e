import { createRequire } from 'node:module';
import { expect, test } from 'routewright';

test('mocks the server and the browser, and asserts a payload', async ({ page, network }) => {
  await network.get('https://cms.example.test/title', { body: 'Mocked' });
  const order = await network.post('/api/orders', { status: 201 });
  await page.goto('/');
  await expect(page.getByRole('heading')).toHaveText('Mocked');
  await page.getByRole('button').click();
  await expect(order).toHaveBeenRequestedWith({ json: { qty: 2 } });
});

test('import and require give one instance', async () => {
  const required = createRequire(`${process.cwd()}/`)('routewright');
  expect([required.test, (await import('routewright')).test]).toEqual([test, test]);
});
