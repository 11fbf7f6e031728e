import { readFileSync } from 'node:fs';
import { mergeTests, test as plain } from '@playwright/test';
import { expect, test } from 'routewright';
import { SHOP } from '../support/apps';
import { SEVERAL } from '../support/own-servers';

const { STATE, FIRST_PORT, PROVIDER, REUSED } = process.env;
test.use({ appServer: { ...SEVERAL, port: Number(FIRST_PORT) || undefined }, reuseContext: Boolean(REUSED) });
test.describe.configure({ mode: 'parallel' });

/** The keys of localStorage, then the stores in IndexedDB. */
async function storedAt(page, url) {
  await page.goto(url);
  return page.evaluate(async () => {
    const opening = indexedDB.open('login');
    await new Promise((resolve) => (opening.onsuccess = resolve));
    opening.result.close();
    return [...Object.keys(localStorage), ...opening.result.objectStoreNames];
  });
}

test.describe(() => {
  test.use({ storageState: STATE });
  let early;
  test.beforeAll(async ({ browser }) => (early = await storedAt(await browser.newPage(), '/')));

  for (const round of [1, 2]) {
    test(`each server has what was saved at its counterpart, round ${round}`, async ({
      page,
      baseURL,
      appPorts,
    }, info) => {
      if (FIRST_PORT) expect(Number(new URL(baseURL).port)).toBe(Number(FIRST_PORT) + info.parallelIndex);
      expect(await storedAt(page, '/')).toEqual(['app', 'app']);
      expect(await storedAt(page, baseURL.replace('localhost', '127.0.0.1'))).toEqual(['byAddress', 'byAddress']);
      expect(await storedAt(page, `http://127.0.0.1:${appPorts.api}`)).toEqual(['api', 'api']);
      expect(await storedAt(page, `http://127.0.0.1:${appPorts.admin}`)).toEqual(['admin', 'admin']);
      expect(await storedAt(page, PROVIDER)).toEqual(['provider', 'provider']);
    });
  }

  test('a context of beforeAll has it, and one that asks for none does not', async ({ browser }) => {
    expect(early).toEqual(['app', 'app']);
    expect(await storedAt(await browser.newPage({ storageState: undefined }), '/')).toEqual([]);
  });
});

test("a second user's context has it, from a file or an object", async ({ browser }) => {
  for (const storageState of [STATE, JSON.parse(readFileSync(STATE, 'utf8'))])
    expect(await storedAt(await browser.newPage({ storageState }), '/')).toEqual(['app', 'app']);
});

test('setStorageState() brings it', async ({ page, context }) => {
  await context.setStorageState(STATE);
  expect(await storedAt(page, '/')).toEqual(['app', 'app']);
});

test('what was written for the baseURL of the config is there', async ({ browser }) => {
  const storageState = { cookies: [], origins: [{ origin: SHOP, localStorage: [{ name: 'consent', value: 'yes' }] }] };
  expect(await storedAt(await browser.newPage({ storageState }), '/')).toEqual(['consent']);
});

test('a file that is missing gets the error of Playwright', async ({ browser }) => {
  await expect(browser.newContext({ storageState: 'missing.json' })).rejects.toThrow('Error reading storage state');
});

const withPage = plain.extend({ opened: [async ({ page }, use) => use(page), { auto: true }] });
mergeTests(withPage, test).extend({ storageState: STATE })(
  "it reaches a page that another library's fixture opens first",
  async ({ page }) => {
    expect(await storedAt(page, '/')).toEqual(['app', 'app']);
  },
);

test.extend({
  async storageState({ browser, baseURL }, use) {
    expect(await storedAt(await browser.newPage({ storageState: STATE }), baseURL)).toEqual(['app', 'app']);
    await use(STATE);
  },
})('a storageState fixture can look at it first', async ({ page }) => {
  expect(await storedAt(page, '/')).toEqual(['app', 'app']);
});
