import { test } from 'routewright';
import { SEVERAL } from '../support/own-servers';

const { STATE, FIRST_PORT, PROVIDER } = process.env;
test.use({ appServer: { ...SEVERAL, port: Number(FIRST_PORT) || undefined } });

test('logs in', async ({ page, baseURL, appPorts }) => {
  const origins = {
    app: baseURL,
    byAddress: baseURL.replace('localhost', '127.0.0.1'),
    api: `http://127.0.0.1:${appPorts.api}`,
    admin: `http://127.0.0.1:${appPorts.admin}`,
    provider: PROVIDER,
  };
  for (const [name, origin] of Object.entries(origins)) {
    await page.goto(origin);
    await page.evaluate(async (token) => {
      localStorage[token] = 'saved';
      const opening = indexedDB.open('login');
      // As a store's name: Playwright leaves a page before the records that it restores are sure to be committed.
      opening.onupgradeneeded = () => opening.result.createObjectStore(token);
      await new Promise((resolve) => (opening.onsuccess = resolve));
      opening.result.close();
    }, name);
  }
  await page.context().storageState({ path: STATE, indexedDB: true });
});
