// The real stacks that `npm run test:stacks` drives. Each app installs its own dependencies.
const { existsSync, readdirSync } = require('node:fs');
const path = require('node:path');

const APPS = path.join(__dirname, 'apps');
/** These apps cannot resolve the package by its name. */
const HOOK = require.resolve('routewright/register');
const NODE = {
  NODE_OPTIONS: `--import ${JSON.stringify(require('node:url').pathToFileURL(HOOK).href)}`,
  HOST: '127.0.0.1',
  NUXT_TELEMETRY_DISABLED: '1',
};

/** The runtime's binary, from the package for this platform. */
function binary(app, scope, name) {
  const folder = path.join(APPS, app, 'node_modules', scope);
  const candidates = existsSync(folder) ? readdirSync(folder).map((platform) => path.join(folder, platform, name)) : [];
  return candidates.find(existsSync);
}

const bun = () => `"${binary('bun', '@oven', 'bin/bun')}" --preload "${HOOK}" ../web-server.mjs`;
const deno = () => `"${binary('deno', '@deno', 'deno')}" run -A --no-lock --preload "${HOOK}" ../web-server.mjs`;
const miniflare = () => ({ command: 'node miniflare.js' });
const wrangler = () => ({
  command: 'npx wrangler dev --port {port} --inspector-port 0 --persist-to .wrangler/state-{worker}',
  restart: 'never',
});
const GO = ['go version', 'golang-go'];
const serving = '--host 127.0.0.1 --port $PORT';

const config = 'playwright.config.ts';
const onBothNexts = (name, app, more) => ({
  [name]: { app, config, ...more },
  [`${name}-15`]: { app: `${app}-15`, from: app, config, ...more },
});
const clients = (matrix, more) => ({ app: `${matrix.toLowerCase()}-clients`, matrix, ...more });

/**
 * One with `own` is each worker's `appServer`, one with `matrix` is that table of docs/reference/clients.md, and any other is shared.
 * One with `config` is a whole project with that Playwright config, whose files may come `from` another app. `headed` has a person browse it.
 * `debian` is a command, and the packages to install if it fails.
 */
const STACKS = {
  'msw-in-server': { app: 'msw-in-server', config },
  browse: {
    app: 'msw-in-server',
    config,
    headed: true,
    debian: ['which xvfb-run xauth chromium', 'xvfb', 'xauth', 'chromium'],
  },
  'mock-server': { app: 'mock-server', config },
  'next-dev': { app: 'next', config },
  'next-dev-oldest': { app: 'next-dev-oldest', from: 'next', config },
  'next-start-oldest': { app: 'next-start-oldest', from: 'next', build: 'npx next build', config: 'start.config.ts' },
  ...onBothNexts('next-shop', 'next-shop'),
  ...onBothNexts('next-shop-dev', 'next-shop', { config: 'dev.config.ts' }),
  ...onBothNexts('next-caches', 'next-caches', { build: 'node build.mjs classic' }),
  ...onBothNexts('next-caches-dev', 'next-caches'),
  ...onBothNexts('next-caches-components', 'next-caches', { build: 'node build.mjs components' }),
  ...onBothNexts('next-caches-components-dev', 'next-caches'),
  'next-auth': { app: 'next-auth', build: 'npx next build', config },
  logins: { app: 'logins', config },
  'recorded-sdks': { app: 'recorded-sdks', config },
  'llm-sdks': { app: 'llm-sdks', config },
  'api-sdks': { app: 'api-sdks', config },
  'openai-sdk': { app: 'openai-sdk', config },
  'python-api': {
    app: 'python-api',
    config,
    debian: ['/usr/bin/python3 -c "import jwt, cryptography"', 'python3-jwt', 'python3-cryptography'],
  },
  'nuxt-own': { app: 'nuxt', config },
  'nuxt-dev': { app: 'nuxt', start: () => `npx nuxt dev ${serving}`, env: NODE },
  'nuxt-built': { app: 'nuxt', build: 'npx nuxt build', start: () => 'node .output/server/index.mjs', env: NODE },
  'sveltekit-dev': { app: 'sveltekit', start: () => `npx vite dev ${serving}`, env: NODE },
  'sveltekit-built': { app: 'sveltekit', build: 'npx vite build', start: () => 'node build', env: NODE },
  'astro-dev': { app: 'astro', start: () => `npx astro dev ${serving}`, env: NODE },
  'astro-built': { app: 'astro', build: 'npx astro build', start: () => 'node dist/server/entry.mjs', env: NODE },
  'vite-express': { app: 'vite-express', start: () => 'node api.js', env: NODE, front: `npx vite ${serving}` },
  bun: { app: 'bun', start: bun },
  'bun-node-http': { app: 'bun', start: bun, env: { SERVER: 'node:http' } },
  deno: { app: 'deno', start: deno },
  'deno-node-http': { app: 'deno', start: deno, env: { SERVER: 'node:http' } },
  'bun-own': { app: 'bun', own: () => ({ command: `"${binary('bun', '@oven', 'bin/bun')}" own.mjs` }) },
  'deno-own': {
    app: 'deno',
    own: () => ({ command: `"${binary('deno', '@deno', 'deno')}" run -A --no-lock --preload "${HOOK}" own.mjs` }),
  },
  miniflare: { app: 'workers', own: miniflare },
  'miniflare-oldest': { app: 'workers-oldest', from: 'workers', own: miniflare },
  wrangler: { app: 'workers', own: wrangler },
  'wrangler-oldest': { app: 'workers-oldest', from: 'workers', own: wrangler },
  'cloudflare-vite': { app: 'workers', own: () => ({ command: 'npx vite --port {port}', restart: 'never' }) },
  go: {
    app: 'go',
    debian: GO,
    own: () => ({ command: 'go run main.go', intercept: 'proxy', timeout: 180_000 }),
  },
  java: {
    app: 'java',
    debian: ['javac -version', 'default-jdk-headless'],
    own: () => ({ command: 'java App.java {port}', intercept: 'proxy' }),
  },
  'node-clients': clients('Node'),
  'python-clients': clients('Python', {
    debian: [
      '/usr/bin/python3 -c "import aiohttp, httpx, requests"',
      'python3-aiohttp',
      'python3-httpx',
      'python3-requests',
    ],
  }),
  'ruby-clients': clients('Ruby', { debian: ['ruby -rfaraday -e 0', 'ruby', 'ruby-faraday'] }),
  'php-clients': clients('PHP', {
    debian: [
      `php -r "curl_init(); require 'GuzzleHttp/autoload.php';"`,
      'php-cli',
      'php-curl',
      'php-guzzlehttp-guzzle',
    ],
  }),
  'go-clients': clients('Go', { debian: GO, build: 'go build -o build/app main.go' }),
  'java-clients': clients('Java', {
    debian: [
      'javac -version && ls /usr/share/java/okhttp.jar /usr/share/java/httpclient.jar',
      'default-jdk-headless',
      'libokhttp-java',
      'libhttpclient-java',
    ],
  }),
};

module.exports = { APPS, STACKS };
