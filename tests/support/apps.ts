import path from 'node:path';
import { findChromium, onPath } from '../../scripts/browser.cjs';

export const ROOT = path.resolve(__dirname, '../..');
export const HOOK = '--import routewright/register';

const firstPort = Number(process.env.ROUTEWRIGHT_TEST_PORT ?? 4310);
const origin = (offset: number) => `http://127.0.0.1:${firstPort + offset}`;

export const UPSTREAM = origin(0);
/** The shop, started with the hook. */
export const SHOP = origin(1);
/** The shop without the hook, which then follows the proxy header itself. */
export const PLAIN_SHOP = origin(2);
export const NEXT_TESTMODE = origin(3);
export const NEXT_HOOKED = origin(4);

function server(url: string, command: string, env = {}) {
  const { port } = new URL(url);
  return { command, cwd: ROOT, port: Number(port), env: { PORT: port, NEXT_TELEMETRY_DISABLED: '1', ...env } };
}

const shop = 'node --import tsx tests/apps/shop/server.mts';
const next = 'node node_modules/next/dist/bin/next start tests/apps/next --hostname 127.0.0.1';

export const servers = {
  upstream: server(UPSTREAM, 'node --import tsx tests/apps/shop/upstream.ts'),
  shop: server(SHOP, shop, { NODE_OPTIONS: HOOK }),
  plainShop: server(PLAIN_SHOP, shop, { CMS_URL: UPSTREAM }),
  nextTestmode: server(NEXT_TESTMODE, next, { FLAVOUR: 'testmode' }),
  nextHooked: server(NEXT_HOOKED, next, {
    FLAVOUR: 'hook',
    NODE_OPTIONS: HOOK,
  }),
};

export const chromium = {
  launchOptions: { executablePath: findChromium(), args: process.env.ROUTEWRIGHT_BROWSER_ARGS?.split(' ') },
};

/** For tests that look at no pixels, as drawing those is a fifth of what a test costs. */
export const leanChromium = {
  viewport: { width: 320, height: 240 },
  launchOptions: {
    ...chromium.launchOptions,
    args: [
      '--disable-gpu',
      '--disable-software-rasterizer',
      '--in-process-gpu',
      ...(chromium.launchOptions.args ?? []),
    ],
  },
};

/** Node's arguments for Playwright's own processes. The suite starts over 200, and few live long enough to gain by optimised code. */
export const QUICK_START = [
  '--no-turbofan',
  '--initial-old-space-size=256',
  '--require',
  `${ROOT}/tests/support/code-cache.cjs`,
];

export const firefox = {
  browserName: 'firefox',
  channel: 'moz-firefox',
  launchOptions: {
    executablePath: onPath(['firefox-esr', 'firefox']),
    firefoxUserPrefs: { 'network.proxy.allow_hijacking_localhost': true },
  },
} as const;
