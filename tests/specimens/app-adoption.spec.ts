import { ROOT } from '../support/apps';
import { expect, test as base } from '../support/fixtures';
import { FRONT_END, SEVERAL } from '../support/own-servers';

const serving = (appServer) => base.extend({ appServer: [appServer, { scope: 'worker' }] });
const LOST = { ...FRONT_END, env: { ROUTEWRIGHT_NEXT_DRAFT_MODE: 'no-such-build' } };

serving({ ...FRONT_END, env: { UNREAD: '{port:api}' }, timeout: 5000 })('a name is never served', () => {});
serving({ ...FRONT_END, port: Number(process.env.TAKEN) })('the port is taken', () => {});
serving({ ...FRONT_END, port: 0 })('bad port', () => {});
serving(SEVERAL)('the API stops', ({ request, appPorts }) => request.get(`http://127.0.0.1:${appPorts.api}/stop`));

serving({ ...LOST, ready: '/' })('no draft id at start-up', () => {});
for (const NODE_ENV of ['production', 'development']) {
  serving({ ...LOST, env: { ...LOST.env, NODE_ENV } })(`no draft id in ${NODE_ENV}`, async ({ page }) => {
    await page.goto('/');
    await page.getByText('Never').waitFor();
  });
}
serving({ ...SEVERAL, env: { ...SEVERAL.env, ...LOST.env } })('no draft id beside Next.js', async ({ request }) => {
  await expect(await request.get('/')).toBeOK();
});

const NEXT = { command: 'npx next start tests/apps/next --hostname 127.0.0.1 --port {port}', cwd: ROOT };
for (const [title, env] of [
  ['Next.js with its caches on', {}],
  ['Next.js with its caches on by choice', { ROUTEWRIGHT_NEXT_DRAFT_MODE: '0' }],
]) {
  serving({ ...NEXT, env: { FLAVOUR: 'hook', ...env } })(title, async ({ request }) => {
    await expect(await request.get('/')).toBeOK();
  });
}

serving(FRONT_END)('a state for elsewhere', async ({ browser }) => {
  const origins = [{ origin: 'http://localhost:1', localStorage: [{ name: 'token', value: 'T' }] }];
  const page = await browser.newPage({ storageState: { cookies: [], origins } });
  await page.goto('/');
  expect(await page.evaluate(() => localStorage.token)).toBe('T');
});
