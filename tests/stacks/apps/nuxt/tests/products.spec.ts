import { expect, test } from 'routewright';

for (const name of ['Hammer', 'Saw', 'Drill', 'Nails']) {
  test(`the server gets the test's own mock: ${name}`, async ({ network, page }) => {
    await network.get('https://cms.example.test/products', { json: { name } });
    await page.goto('/?upstream=https://cms.example.test');
    await expect(page.getByRole('heading')).toHaveText(name);
    await page.waitForFunction(() => window.useNuxtApp?.().isHydrating === false);
  });
}
