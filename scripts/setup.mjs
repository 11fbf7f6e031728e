// Gets a clone ready to run: dependencies, a browser, the library and the fixture apps. Skips what is up to date.
// With --examples it builds only the apps that the examples use, and with --apps it does nothing but build the apps.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import browser from './browser.cjs';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

function attempt(command, options = {}) {
  console.log(`setup: ${command}`);
  return spawnSync(command, { shell: true, stdio: 'inherit', ...options }).status === 0;
}

function run(command, env = {}) {
  if (attempt(command, { env: { ...process.env, NEXT_TELEMETRY_DISABLED: '1', ...env } })) return;
  console.error(`setup: "${command}" failed.`);
  process.exit(1);
}

function filesIn(entry) {
  return statSync(entry).isFile() ? [entry] : readdirSync(entry).flatMap((name) => filesIn(path.join(entry, name)));
}

/** Runs `make` unless `output` was made from these very inputs. */
function refresh(output, inputs, make) {
  const hash = createHash('sha256');
  for (const file of inputs.flatMap(filesIn)) hash.update(file).update(readFileSync(file));
  const digest = hash.digest('hex');
  const stamp = path.join(output, '.made-from');
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === digest) return;
  make();
  writeFileSync(stamp, digest);
}

function installBrowser() {
  console.log("setup: found no Chromium, so installing Playwright's.");
  if (attempt('npx playwright install --no-shell chromium', { timeout: 300_000 })) {
    return run('npx playwright install-deps chromium');
  }
  console.log("setup: that did not work, so installing Debian's chromium, in its headless build.");
  const sudo = process.getuid?.() === 0 ? '' : 'sudo ';
  if (attempt(`${sudo}apt-get update && ${sudo}apt-get install -y chromium-headless-shell`)) return;
  console.error('setup: install Chromium or Chrome, and put it on PATH or name it in ROUTEWRIGHT_BROWSER.');
  process.exit(1);
}

// What earlier test runs left behind.
rmSync('.scratch', { recursive: true, force: true });

if (!process.argv.includes('--apps')) {
  refresh('node_modules', ['package-lock.json'], () => run('npm ci --ignore-scripts'));
  if (!browser.findChromium()) installBrowser();
  console.log(`setup: the browser is ${browser.findChromium()}`);
  run('npm run --silent build');
}

const next = 'tests/apps/next';
const nextInputs = [
  'node_modules/next/package.json',
  `${next}/app`,
  `${next}/next.config.js`,
  `${next}/middleware.js`,
  `${next}/instrumentation.js`,
  'dist/hook',
  'tests/apps/probe.js',
];
refresh(`${next}/.next-testmode`, nextInputs, () => run(`npx next build ${next}`, { FLAVOUR: 'testmode' }));

if (!process.argv.includes('--examples')) {
  refresh(`${next}/.next-hook`, nextInputs, () => run(`npx next build ${next}`, { FLAVOUR: 'hook' }));
  const router = 'tests/apps/react-router';
  refresh(`${router}/build`, ['package-lock.json', `${router}/app`], () =>
    run(`node node_modules/@react-router/dev/bin.js build ${router}`),
  );
}
