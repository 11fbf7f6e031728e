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
