import { HOOK, ROOT } from '../tests/support/apps';

const firstPort = Number(process.env.ROUTEWRIGHT_TEST_PORT ?? 4310) + 5;

export const [APP, HOOKED_APP, UPSTREAM, VITE] = [0, 1, 2, 3].map((offset) => `http://127.0.0.1:${firstPort + offset}`);

export const benchServers = [APP, HOOKED_APP, UPSTREAM, VITE].map((url) => ({
  command: url === VITE ? 'node bench/vite-app.mjs' : 'node bench/app.cjs',
  cwd: ROOT,
  url,
  env: { PORT: new URL(url).port, NODE_OPTIONS: url === HOOKED_APP ? HOOK : '' },
}));
