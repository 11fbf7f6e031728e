// Runs the suite against other versions, each lane in a copy of the repository. Usage: compat.mjs [--quick] [lane…]
import { execSync, spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import browser from './browser.cjs';
import { aptInstall, INSTALL, pathWithNode, step, WITH_TESTS } from './steps.mjs';

const CHROMIUM = ['route', 'proxy', 'features', 'server', 'examples'];

const LANES = {
  oldest: {
    node: 20,
    packages: ['@playwright/test@1.62', 'next@15'],
    projects: [...CHROMIUM, 'firefox', 'firefox-proxy'],
    // Today's Chromium breaks intercepted redirects unless the first of these is off, which this Playwright predates.
    // The flag replaces Playwright's own, so it repeats those that matter here.
    browserArgs:
      '--disable-features=AvoidCorsURLLoaderRestartOnRedirect,AvoidUnnecessaryBeforeUnloadCheckSync,BlockOriginHeaderModificationOnRedirect,HttpsUpgrades,PaintHolding,ThirdPartyStoragePartitioning',
  },
  middle: { node: 22, packages: ['msw@3'], projects: ['route', 'features', 'server', 'unit'] },
  newest: { node: 24, packages: ['@playwright/test@latest', 'next@16', 'msw@3', 'undici@8'], projects: CHROMIUM },
};

/** What depends most on the versions. */
const QUICK = {
  lanes: ['oldest', 'newest'],
  files: [
    'msw',
    'websockets',
    'redirects',
    'clients',
    'next.spec',
    'examples/',
    'firefox/',
    'proxy-driver',
    'server/escapes',
  ],
};

const root = fileURLToPath(new URL('..', import.meta.url));
const quick = process.argv.includes('--quick');
const named = process.argv.slice(2).filter((argument) => argument !== '--quick');
const unknown = named.find((name) => !(name in LANES));
if (unknown) throw new Error(`There is no lane "${unknown}". The lanes: ${Object.keys(LANES).join(', ')}.`);

function run(command, cwd, env = {}) {
  if (spawnSync(command, { cwd, shell: true, stdio: 'inherit', env: { ...process.env, ...env } }).status !== 0) {
    throw new Error(`"${command}" failed in ${cwd}`);
  }
}

function runLane({ node, packages, projects, browserArgs }) {
  const folder = mkdtempSync(path.join(tmpdir(), 'routewright-compat-'));
  const copy = path.join(folder, 'repo');
  const files = execSync('git ls-files --cached --others --exclude-standard', { cwd: root, encoding: 'utf8' })
    .trim()
    .split('\n');
  for (const file of [...files, 'dist'].filter((name) => existsSync(path.join(root, name)))) {
    cpSync(path.join(root, file), path.join(copy, file), { recursive: true });
  }

  step(`installing ${packages.join(', ')}`, `${INSTALL} ${WITH_TESTS} ${packages.join(' ')}`, { cwd: copy });
  const env = {
    PATH: pathWithNode(node, folder),
    ROUTEWRIGHT_BROWSER: browser.findChromium(),
    ROUTEWRIGHT_BROWSER_ARGS: browserArgs,
    ROUTEWRIGHT_FIREFOX: '1',
  };
  if (projects.includes('firefox') && !browser.onPath(['firefox-esr', 'firefox'])) {
    step('installing Firefox', aptInstall('firefox-esr'));
  }
  run('node --version', copy, env);
  for (const name of ['@playwright/test', 'next', 'msw', 'undici']) {
    const { version } = JSON.parse(readFileSync(path.join(copy, 'node_modules', name, 'package.json'), 'utf8'));
    console.log(`${name}@${version}`);
  }
  run('node scripts/setup.mjs --apps', copy, env);
  const selection = [
    ...projects.map((name) => `--project=${name}`),
    ...(quick ? [...QUICK.files, '--grep-invert=@slow'] : []),
  ];
  run(`node node_modules/@playwright/test/cli.js test ${selection.join(' ')}`, copy, env);
  rmSync(folder, { recursive: true, force: true });
}

for (const name of named.length > 0 ? named : quick ? QUICK.lanes : Object.keys(LANES)) {
  console.log(`compat: lane ${name}`);
  runLane(LANES[name]);
}
