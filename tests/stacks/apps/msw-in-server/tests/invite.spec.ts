import { expect, test } from 'routewright';

const EMAILS = 'https://mail.example.test/emails';

for (const round of [1, 2]) {
  test(`the saved user's invitation meets the handlers, round ${round}`, async ({ page, network }) => {
    await page.goto('/');
    await page.getByRole('button', { name: 'Invite' }).click();
    await expect(page.getByRole('heading')).toHaveText('Invited');
    await expect(network).toHaveRequested({ url: EMAILS, json: { from: 'ada' } }, { times: 1 });
  });

  test(`a test's own mock lies above them, round ${round}`, async ({ page, network }) => {
    await network.post(EMAILS, { status: 503 });
    await page.goto('/');
    await page.getByRole('button', { name: 'Invite' }).click();
    await expect(page.getByRole('heading')).toHaveText('Try later');
  });
}
