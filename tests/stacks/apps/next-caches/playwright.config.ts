// STACK names the flavour, and whether to run next dev: next-caches-components-dev-15.
import path from 'node:path';
import { defineConfig } from '@playwright/test';

const { STACK = '', ROUTEWRIGHT_TEST_PORT = 4310 } = process.env;
const FLAVOUR = STACK.includes('components') ? 'components' : 'classic';
const isDev = STACK.includes('dev');
const [SHARED, PLAIN, CMS] = [7, 8, 9].map((offset) => Number(ROUTEWRIGHT_TEST_PORT) + offset);

const envFor = (name, more?) => ({
  FLAVOUR,
  NEXT_TELEMETRY_DISABLED: '1',
  DIST_DIR: `.next/${FLAVOUR}-${name}`,
  ...more,
});
const command = isDev ? 'npx next dev' : 'npx next start';
const built = (name) => envFor(isDev ? name : 'built');

/** One server takes all of a project's tests, so only the hook keeps them apart. */
const own = (name, appServer) => ({ name, workers: 1, use: { appServer: { restart: 'never', ...appServer } } });
const server = (port, env) => ({ command, port, env: { PORT: String(port), ...env } });

const projects = [
  own('appServer', { command, env: built('own') }),
  { name: 'shared', use: { baseURL: `http://localhost:${SHARED}`, serverMocking: 'hook' } },
];
const webServer = [server(SHARED, { ...built('shared'), NODE_OPTIONS: '--import routewright/register' })];

if (!isDev) {
  const root = path.join(require.resolve('next/package.json'), '../../..');
  const entry = path.join(envFor('standalone').DIST_DIR, 'standalone', path.relative(root, __dirname), 'server.js');
  projects.push(own('standalone, own handlers', { command: `node ${entry}`, env: { HOSTNAME: 'localhost' } }));
  // The judge of what production does.
  projects.push({
    name: 'no routewright',
    workers: 1,
    testMatch: 'as-in-production.spec.ts',
    metadata: { realCms: CMS },
    use: { baseURL: `http://localhost:${PLAIN}` },
  });
  webServer.push(server(PLAIN, envFor('plain', { CMS_URL: `http://127.0.0.1:${CMS}` })));
}

export default defineConfig({ fullyParallel: true, use: { unmatchedRequests: 'fail' }, projects, webServer });
