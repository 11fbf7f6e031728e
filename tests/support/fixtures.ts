import { readFileSync } from 'node:fs';
import { mergeTests } from '@playwright/test';
import { test as networkTest } from 'routewright';
import { NEXT_TESTMODE, PLAIN_SHOP, ROOT, SHOP } from './apps';
import { keepsWorker } from './keep-worker';
import { startServer } from './serve';
import { startApp } from './start-app';

export { expect } from 'routewright';

/** A host that only mocks answer for. */
export const API = 'https://api.example.test';

const probeSource = readFileSync(`${ROOT}/tests/apps/probe.js`, 'utf8').replace(/^[^]*?exports\.probe = |;\s*$/g, '');

function withJson(spec) {
  if (spec.json === undefined) return spec;
  const { json, headers, ...rest } = spec;
  return {
    method: 'POST',
    body: JSON.stringify(json),
    headers: { 'content-type': 'application/json', ...headers },
    ...rest,
  };
}

/** Fetches from a page, frame or worker. */
export function fetchIn(target, url, spec = {}) {
  return target.evaluate(`(${probeSource})(${JSON.stringify(withJson({ url, ...spec }))})`);
}

/** Has the app's server fetch. */
export async function fetchOnServer(request, url, spec = {}, path = '/probe') {
  return (await request.post(path, { data: withJson({ url, ...spec }) })).json();
}

const base = process.env.KEEP_WORKER ? mergeTests(keepsWorker, networkTest) : networkTest;

export const test = base.extend({
  // oxlint-disable-next-line no-empty-pattern
  serve: async ({}, use) => {
    const servers = [];
    await use(async (...args) => servers[servers.push(await startServer(...args)) - 1]);
    await Promise.all(servers.map((server) => server.close()));
  },

  // oxlint-disable-next-line no-empty-pattern
  launch: async ({}, use) => {
    const apps = [];
    await use(async (...args) => {
      const app = await startApp(...args);
      apps.push(app);
      return app;
    });
    await Promise.all(apps.map((app) => app.kill()));
  },

  /** Sends a request from the source under test. */
  send: async ({ page }, use) => {
    await page.goto('/');
    await use((url, spec) => fetchIn(page, url, spec));
  },
});

export const serverTest = test.extend({
  send: ({ request }, use) => use((url, spec) => fetchOnServer(request, url, spec)),
});

export const SERVER_MODES = { hook: SHOP, 'proxy-header': PLAIN_SHOP, 'next-testmode': NEXT_TESTMODE };

/** Declares the same tests for the browser and for each mode of server mocking. */
export function forEachSource(declare, modes = Object.keys(SERVER_MODES)) {
  test.describe('from the browser', () => declare(test, 'browser'));
  for (const serverMocking of modes) {
    serverTest.describe(`from the server by ${serverMocking}`, { tag: '@no-browser' }, () => {
      serverTest.use({ serverMocking, baseURL: SERVER_MODES[serverMocking] });
      declare(serverTest, 'server', serverMocking);
    });
  }
}

/** The same for the browser and the hook, which is enough for a feature: it sees only what the router gives it. */
export function forBothSides(declare) {
  forEachSource(declare, ['hook']);
}
