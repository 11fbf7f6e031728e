// Gets a clone ready to run: dependencies, a browser, the library and the fixture apps. Skips what is up to date.
// With --examples it builds only the apps that the examples use, with --apps it does nothing but build the apps,
// and with --bench it also fetches the documents that the benchmarks read.
import { rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import browser from './browser.cjs';
import { aptInstall, attempt, refresh, step, WITH_TESTS } from './steps.mjs';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

function installBrowser() {
  if (
    attempt("installing Playwright's Chromium", 'npx playwright install --no-shell chromium', {
      timeout: 300_000,
      reported: false,
    })
  ) {
    return step('installing its system libraries', 'npx playwright install-deps chromium');
  }
  if (attempt("that did not work, so installing Debian's", aptInstall('chromium-headless-shell'))) return;
  console.error('setup: install Chromium or Chrome, and put it on PATH or name it in ROUTEWRIGHT_BROWSER.');
  process.exit(1);
}

function installIn(folder, title) {
  refresh(`${folder}/node_modules`, [`${folder}/package-lock.json`], () =>
    step(`installing ${title}`, 'npm ci --ignore-scripts', { cwd: folder }),
  );
}

// What earlier test runs left behind.
rmSync('.scratch', { recursive: true, force: true });

if (!process.argv.includes('--apps')) {
  refresh('node_modules', ['package-lock.json'], () =>
    step('installing dependencies', `npm ci --ignore-scripts ${WITH_TESTS}`),
  );
  if (!browser.findChromium()) installBrowser();
  console.log(`setup: the browser is ${browser.findChromium()}`);
  step('building the library', 'npm run --silent build');
  if (!process.argv.includes('--examples')) installIn('tests/types/generator', 'openapi-typescript');
  if (process.argv.includes('--bench')) installIn('bench/documents', 'the OpenAPI documents');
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
refresh(`${next}/.next-testmode`, nextInputs, () =>
  step('building the Next.js app for testmode', `npx next build ${next}`, { env: { FLAVOUR: 'testmode' } }),
);
refresh(`${next}/.next-hook`, nextInputs, () =>
  step('building the Next.js app for the hook', `npx next build ${next}`, { env: { FLAVOUR: 'hook' } }),
);

if (!process.argv.includes('--examples')) {
  if (!browser.findPython()) step("installing Python's requests", aptInstall('python3-requests'));
  const router = 'tests/apps/react-router';
  refresh(`${router}/build`, ['package-lock.json', `${router}/app`], () =>
    step('building the React Router app', `node node_modules/@react-router/dev/bin.js build ${router}`),
  );
}
