import { expect, test as base } from 'routewright';

export { expect };

export const ADA = { sub: 'ada', name: 'Ada Lovelace', email: 'ada@example.test' };

export const test = base.extend({
  /** Opens a library's page. Its settings hold for each later page of the context too. */
  open: ({ page, context }, use) =>
    use(async (name, settings = {}) => {
      await context.addInitScript((given) => (self.settings = given), settings);
      await page.goto(`/spa/${name}`, { waitUntil: 'commit' });
      await expectUser(page, 'Nobody');
    }),
});

export const expectUser = (page, name) => expect(page.getByRole('heading')).toHaveText(name);
export const claimsOf = (token) => JSON.parse(Buffer.from(token.split('.')[1], 'base64url'));
export const bearer = (token) => ({ headers: { authorization: `Bearer ${token}` } });
export const REFRESH = { form: { grant_type: 'refresh_token' } };
