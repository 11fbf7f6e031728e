import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { version } from 'next/package.json';
import { test as base } from 'routewright';

export { expect } from 'routewright';

export const TITLE = 'https://cms.example.test/title';
export const MARK = 'mocked-title';
export const is15 = version.startsWith('15.');
export const isDev = process.env.STACK.includes('dev');
export const usesCache = process.env.STACK.includes('components');

/** What the app router caches. In next dev, it is their data that is cached. */
export const APP_PATHS = [
  '/fetch',
  '/unstable',
  '/static',
  ...(usesCache ? ['/directive', '/remote', '/partly', '/shell/a'] : ['/listed/a', '/handler', '/edge', '/edge-page']),
];
export const PAGES_PATHS = ['/props', '/known/a', '/missing'];

export const titleIn = (html) => /<h1[^>]*>(.*?)<\/h1>/.exec(html)?.[1] ?? html;

export const test = base.extend({
  /** A backend whose title is this test's own, and changes with `edit()`. */
  cms: async ({ network }, use, { project }) => {
    const fresh = () => `${MARK}-${randomUUID()}`;
    const cms = { title: fresh(), edit: () => (cms.title = fresh()) };
    const { realCms } = project.metadata;
    const real = realCms && createServer((_request, response) => response.end(cms.title)).listen(realCms, '127.0.0.1');
    if (real) await once(real, 'listening');
    else await network.get(TITLE, (route) => route.fulfill({ body: cms.title }), { optional: true });
    await use(cms);
    real?.close().closeAllConnections();
  },

  shown: ({ request }, use) => use(async (path) => titleIn(await (await request.get(path)).text())),
});
