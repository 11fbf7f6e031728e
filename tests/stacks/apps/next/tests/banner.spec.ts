import { expect, test } from 'routewright';

for (const body of ['Hammer', 'Saw', 'Drill', 'Nails']) {
  test(`the server and the browser get the test's own mock, past every cache: ${body}`, async ({ network, page }) => {
    await network.get('https://cms.example.test/*', { body });
    await page.goto('/');
    await expect(page.locator('h1, footer, output')).toHaveText([body, body, body]);
    await page.goto('/listed/a');
    await expect(page.locator('h1, footer, output')).toHaveText([body, body, body]);
  });
}
