import { HOOK, NEXT_TESTMODE, ROOT } from '../tests/support/apps';

const firstPort = Number(process.env.ROUTEWRIGHT_TEST_PORT ?? 4310) + 5;

export const [APP, HOOKED_APP, UPSTREAM, VITE] = [0, 1, 2, 3].map((offset) => `http://127.0.0.1:${firstPort + offset}`);

export const benchServers = [APP, HOOKED_APP, UPSTREAM, VITE].map((url) => ({
  command: url === VITE ? 'node bench/vite-app.mjs' : 'node bench/app.cjs',
  cwd: ROOT,
  url,
  env: { PORT: new URL(url).port, NODE_OPTIONS: url === HOOKED_APP ? HOOK : '' },
}));

export const [DISTANT_APP, DISTANT_NEXT] = [4, 5].map((offset) => `http://127.0.0.1:${firstPort + offset}`);

export const slowLinks = Object.entries({ [DISTANT_APP]: APP, [DISTANT_NEXT]: NEXT_TESTMODE }).map(([url, target]) => ({
  command: 'node bench/slow-link.cjs',
  cwd: ROOT,
  port: Number(new URL(url).port),
  env: { PORT: new URL(url).port, TARGET: new URL(target).port },
}));
