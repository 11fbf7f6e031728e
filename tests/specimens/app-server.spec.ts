import { once } from 'node:events';
import { existsSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { request as httpRequest } from 'node:http';
import { API, expect, test as base } from '../support/fixtures';
import { ENVIRONMENT_APP, isAlive, NODE_APP, pythonApp, textOf } from '../support/own-servers';
import { scratchFolder } from '../support/run-spec';

const serving = (appServer, options = {}) => base.extend({ appServer: [appServer, { scope: 'worker' }], ...options });
const STRICT = { unmatchedRequests: 'fail' };

serving({ command: 'echo "No such database" && exit 7' })('fails', () => {});
serving({ command: 'echo Compiling && sleep 100', timeout: 300 })('never listens', () => {});
serving({ ...pythonApp(), intercept: 'hook' })('not Node', () => {});
const launching = (code, PYTHON) => ({
  command: `node -e "${code}; child_process.exec(process.env.PYTHON)"`,
  cwd: NODE_APP.cwd,
  env: { PYTHON },
});
serving(launching('0', pythonApp().command))('not Node, behind a launcher', () => {});
serving(launching("require('./environment.cjs')", pythonApp().command.replace('{port}', '{port:api}')))(
  'not Node, beside Node',
  () => {},
);
serving({ ...pythonApp(), command: `PYTHONPATH=src ${pythonApp().command}` })('replaces PYTHONPATH', () => {});
const WORKERD = `${scratchFolder()}/workerd`;
symlinkSync(process.execPath, WORKERD);
serving({
  ...NODE_APP,
  command: `node -e "child_process.spawn(process.env.WORKERD, ['--version', 'serve'])"; sleep 100`,
  env: { WORKERD },
})('starts workerd itself', () => {});
serving({ comand: 'node server.cjs', command: 'true' })('bad key', () => {});
serving({ ...NODE_APP, mocks: undefined }, STRICT)('misses at start-up', async ({ request }) => {
  expect(await textOf(request, '/flags')).toBe('failed: EPERM');
});

const ON_IPV6 = { command: `node -e "http.createServer((_, answer) => answer.end()).listen(process.env.PORT, '::1')"` };
serving({ ...ON_IPV6, ready: '/' })('IPv6 alone', async ({ page }) => {
  expect((await page.goto('/')).status()).toBe(200);
});
serving({ ...ON_IPV6, host: '127.0.0.1', timeout: 3000 })('IPv6 alone, with another host', () => {});

for (const host of ['127.0.0.1', 'shop.localhost']) {
  serving({ ...ENVIRONMENT_APP, intercept: 'hook', host }, STRICT)(`at ${host}`, async ({ page, baseURL }) => {
    const env = await (await page.goto('/')).json();
    expect([baseURL, env.PLAYWRIGHT_TEST_BASE_URL]).toEqual(Array(2).fill(`http://${host}:${env.PORT}`));
  });
}
serving({ ...NODE_APP, host: 'http://localhost' })('bad host', () => {});
serving({ ...NODE_APP, url: 'http://localhost:3000' })('a key of webServer', () => {});
serving({ ...NODE_APP, build: 'make {port}' })('a port in the build', () => {});

const node = serving(NODE_APP, STRICT);
node('crashes', async ({ request }) => {
  node.fail();
  await request.get('/crash').catch(() => {});
});
node('loses its supervisor', async ({ request }) => {
  node.fail();
  await request.get('/daemon');
  const [server, ...ancestors] = JSON.parse(await textOf(request, '/ancestors'));
  process.kill(ancestors[ancestors.indexOf(process.pid) - 1], 'SIGKILL');
  const daemon = Number(readFileSync(process.env.PIDS, 'utf8').trim().split('\n').at(-1));
  await expect.poll(() => [server, daemon].filter(isAlive), { timeout: 15_000 }).toEqual([]);
});
node('after a crash', async ({ request }) => {
  expect(await textOf(request, '/flags')).toBe('booted');
});

const between = node.extend({
  // Torn down after the test's network has ended.
  _routewrightAppOrigin: async ({ _routewrightAppOrigin: origin }, use, { title }) => {
    await use(origin);
    if (title !== 'before a gap') return;
    process.kill(Number(await (await fetch(`${origin}/pid`)).text()), 'SIGUSR2');
    await expect.poll(() => existsSync(process.env.LATER)).toBe(true);
  },
});
between('before a gap', ({ request }) => request.get('/later'));
between('after a gap', () => {
  expect(readFileSync(process.env.LATER, 'utf8')).toBe('booted,failed: EPERM');
});

for (const client of ['socket', 'pinned']) {
  serving(pythonApp())(client, async ({ network, request, serve }) => {
    const url = client === 'pinned' ? API : (await serve()).url;
    await network.get(`${url}/`, { body: 'mocked' });
    expect(await textOf(request, '/', { url, client })).toBe('mocked');
  });
}

serving(pythonApp(), STRICT)('http.client', async ({ network, request, serve }) => {
  await network.get('**/pay', { body: 'mocked' });
  for (const origin of [API, (await serve()).url])
    expect(await textOf(request, '/', { url: `${origin}/pay`, client: 'http.client' })).toBe('mocked');
});

serving(ENVIRONMENT_APP, STRICT)('strict proxy', async ({ request, serve }) => {
  const real = await serve();
  const env = await (await request.get('/')).json();
  writeFileSync(process.env.ENVIRONMENT, JSON.stringify(env));
  const { port } = new URL(env.HTTP_PROXY);
  const upgrade = { connection: 'upgrade', upgrade: 'websocket' };
  for (const headers of [{}, upgrade])
    await once(httpRequest({ host: '127.0.0.1', port, path: real.url, headers }).end(), 'error');
  expect(real.received).toEqual([]);
});
