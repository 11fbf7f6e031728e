// Drives tiny real apps of other stacks. Usage: stacks.mjs [stack…]
import { spawnSync } from 'node:child_process';
import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import stacks from '../tests/stacks/stacks.cjs';
import browser from './browser.cjs';
import { aptInstall, INSTALL, pathWithNode, refresh, step } from './steps.mjs';

const { APPS, STACKS } = stacks;
process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const named = process.argv.slice(2);
const unknown = named.find((name) => !(name in STACKS));
if (unknown) throw new Error(`There is no stack "${unknown}". The stacks: ${Object.keys(STACKS).join(', ')}.`);

// Today's frameworks need Node 22.
const isRecent = Number(process.versions.node.split('.')[0]) >= 22;
const env = {
  PATH: isRecent ? process.env.PATH : pathWithNode(22, path.join(APPS, 'node')),
  ASTRO_TELEMETRY_DISABLED: '1',
  DEBUGGING_PORT: String(Number(process.env.ROUTEWRIGHT_TEST_PORT ?? 4310) + 7),
};
const failed = [];

function copySources(from, to) {
  const isSource = (file) => !/^(\.|node_modules|package\.json|test-results)/.test(path.relative(from, file));
  cpSync(from, to, { recursive: true, filter: isSource });
}

/** Installs the build into a project, and adds only this machine's browser to its config. Returns Playwright's arguments. */
function asAProject(cwd, config, headed) {
  const installed = path.join(cwd, 'node_modules', 'routewright');
  for (const old of [installed, path.join(cwd, '.auth')]) rmSync(old, { recursive: true, force: true });
  for (const name of ['dist', 'package.json']) cpSync(name, path.join(installed, name), { recursive: true });
  const launchOptions = headed
    ? { executablePath: browser.onPath(['chromium']), args: [`--remote-debugging-port=${env.DEBUGGING_PORT}`] }
    : { executablePath: browser.findChromium() };
  const more = { expect: { timeout: 60_000 }, use: { launchOptions } };
  writeFileSync(
    path.join(cwd, '.machine.config.ts'),
    `import { defineConfig } from '@playwright/test';\nimport config from './${config}';\n` +
      `export default defineConfig(config, ${JSON.stringify(more)});\n`,
  );
  return [
    '--config=.machine.config.ts',
    '--workers=2',
    '--timeout=180000',
    '--reporter=dot',
    ...(headed ? ['browse', '--headed'] : []),
  ];
}

for (const name of named.length > 0 ? named : Object.keys(STACKS)) {
  const { app, build, debian, config, from, headed } = STACKS[name];
  const cwd = path.join(APPS, app);
  if (debian && spawnSync(debian[0], { shell: true }).status !== 0)
    step(`installing ${app}`, aptInstall(...debian.slice(1)));
  if (!debian && JSON.parse(readFileSync(path.join(cwd, 'package.json'), 'utf8')).dependencies) {
    // An app gets its peers as a user's does, though `npm run` hands down the root's legacy-peer-deps.
    refresh(path.join(cwd, 'node_modules'), [path.join(cwd, 'package.json')], () =>
      step(`installing ${app}`, `${INSTALL} --no-legacy-peer-deps --no-package-lock`, { cwd, env }),
    );
  }
  if (from) copySources(path.join(APPS, from), cwd);
  const args = config ? asAProject(cwd, config, headed) : ['--config', 'tests/stacks'];
  if (build) step(`building ${app}`, build, { cwd, env });
  console.log(`stack: ${name}`);
  const [program, ...before] = headed ? ['xvfb-run', '-a', 'node', path.resolve('tests/stacks/person.mjs')] : ['node'];
  const { status } = spawnSync(
    program,
    [...before, path.resolve('node_modules/@playwright/test/cli.js'), 'test', ...args],
    {
      cwd: config ? cwd : '.',
      stdio: 'inherit',
      env: { ...process.env, ...env, STACK: name },
    },
  );
  if (status !== 0) failed.push(name);
}

if (failed.length > 0) {
  console.error(`These stacks failed: ${failed.join(', ')}.`);
  process.exit(1);
}
