import { createNetwork, expect, test } from 'routewright';

const DOCUMENT = `${__dirname}/shop.openapi.yaml`;

test.use({ serverMocking: 'hook', unmatchedRequests: 'fail' });

test('runs the shop from its OpenAPI document alone', async ({ page, network }) => {
  const api = await network.openapi(DOCUMENT);

  await page.goto('/shop');
  await page.getByRole('listitem').filter({ hasText: 'Saw' }).getByRole('button').click();

  await expect(page.getByText('Order 1 placed')).toBeVisible();
  expect(api.requests.map((request) => request.source())).toEqual(['server', 'browser']);
});

test('creates, lists, edits and deletes with no mock', async ({ page, network }) => {
  const api = await network.openapi(DOCUMENT, { stateful: true });
  api.seed('listProducts', [{ name: 'Anvil' }]);
  const names = page.locator('li b');

  await page.goto('/stock');
  await expect(names).toHaveText(['Anvil']);
  await page.getByLabel('Name').fill('Chisel');
  await page.getByRole('button', { name: 'Add' }).click();
  await expect(names).toHaveText(['Anvil', 'Chisel']);

  await page.getByLabel('Name').fill('Wood chisel');
  await page.getByRole('button', { name: 'Rename' }).last().click();
  await expect(names).toHaveText(['Anvil', 'Wood chisel']);

  await page.getByRole('button', { name: 'Delete' }).first().click();
  await expect(names).toHaveText(['Wood chisel']);

  // The shop's server reads the same products as the page.
  await page.goto('/shop');
  await expect(page.getByRole('listitem')).toHaveText(['Wood chisel Buy']);
});

test('catches a mock that has drifted', async ({ browser, baseURL }) => {
  // A network of its own, so that this test can read the error that would fail another.
  const network = await createNetwork({ baseURL, serverMocking: 'hook' });
  const page = await browser.newPage();
  await network.attach(page.context());
  await network.openapi(DOCUMENT);
  await network.get('https://cms.example.test/products', { json: [{ id: 1, title: 'Hammer' }] });

  await page.goto('/shop');
  await page.close();

  await expect(network.dispose()).rejects.toThrow('json[0].name is required, and is missing');
});
