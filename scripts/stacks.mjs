// Drives tiny real apps of other stacks. Usage: stacks.mjs [stack…]
import { spawnSync } from 'node:child_process';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import stacks from '../tests/stacks/stacks.cjs';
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
};
const failed = [];

for (const name of named.length > 0 ? named : Object.keys(STACKS)) {
  const { app, build, debian } = STACKS[name];
  const cwd = path.join(APPS, app);
  if (debian && spawnSync(debian[0], { shell: true }).status !== 0)
    step(`installing ${app}`, aptInstall(...debian.slice(1)));
  if (!debian) {
    refresh(path.join(cwd, 'node_modules'), [path.join(cwd, 'package.json')], () =>
      step(`installing ${app}`, `${INSTALL.replace(' --legacy-peer-deps', '')} --no-package-lock`, { cwd, env }),
    );
  }
  if (build) step(`building ${app}`, build, { cwd, env });
  console.log(`stack: ${name}`);
  const command = 'node node_modules/@playwright/test/cli.js test --config tests/stacks';
  const { status } = spawnSync(command, {
    shell: true,
    stdio: 'inherit',
    env: { ...process.env, ...env, STACK: name },
  });
  if (status !== 0) failed.push(name);
}

if (failed.length > 0) {
  console.error(`These stacks failed: ${failed.join(', ')}.`);
  process.exit(1);
}
