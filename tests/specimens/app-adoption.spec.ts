import { ROOT } from '../support/apps';
import { expect, test as base } from '../support/fixtures';
import { FRONT_END, SEVERAL } from '../support/own-servers';

const serving = (appServer) => base.extend({ appServer: [appServer, { scope: 'worker' }] });

serving({ ...FRONT_END, env: { UNREAD: '{port:api}' }, timeout: 5000 })('a name is never served', () => {});
serving({ ...FRONT_END, port: Number(process.env.TAKEN) })('the port is taken', () => {});
serving({ ...FRONT_END, port: 0 })('bad port', () => {});
serving(SEVERAL)('the API stops', ({ request, appPorts }) => request.get(`http://127.0.0.1:${appPorts.api}/stop`));

const CHANGED_NEXT = {
  command: 'npx next start tests/apps/next --hostname 127.0.0.1 --port {port}',
  cwd: ROOT,
  env: {
    FLAVOUR: 'hook',
    NODE_OPTIONS: '--require ./tests/apps/next/rename.cjs',
    RENAME: 'dist/lib/batcher.js this.pending',
  },
};
serving({ ...CHANGED_NEXT, ready: '/' })('a changed Next.js at start-up', () => {});
serving(CHANGED_NEXT)('a changed Next.js in a test', async ({ page }) => {
  await page.goto('/');
  await page.getByText('Never').waitFor();
});

serving(FRONT_END)('a login under another name', async ({ page, baseURL }) => {
  await page.goto('/');
  await page.evaluate(() => (document.cookie = 'user=Ada'));
  await page.goto(baseURL.replace('localhost', '127.0.0.1'));
  expect(await page.evaluate(() => document.cookie)).toBe('user=Ada');
});

serving(FRONT_END)('a state for elsewhere', async ({ browser }) => {
  const origins = [{ origin: 'http://localhost:1', localStorage: [{ name: 'token', value: 'T' }] }];
  const page = await browser.newPage({ storageState: { cookies: [], origins } });
  await page.goto('/');
  expect(await page.evaluate(() => localStorage.token)).toBe('T');
});
