import { execFileSync } from 'node:child_process';
import { mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { pathToFileURL } from 'node:url';
import { test } from '@playwright/test';
import { ROOT } from '../tests/support/apps';
import { outsideEnv } from '../tests/support/run-spec';
import { record, rounds } from './measure';

/** Bash's `time` counts the CPU of every process that npm starts. */
const INSTALL = `TIMEFORMAT='%R %U %S'
  { time npm install --save-dev --silent --prefer-offline --no-audit --no-fund "$0" @playwright/test; } 2>&1`;

test('installing the last commit', () => {
  const folder = mkdtempSync(`${tmpdir()}/routewright-install-`);
  const options = { cwd: folder, env: { ...outsideEnv(), LC_ALL: 'C' }, encoding: 'utf8' } as const;
  const git = `git+${pathToFileURL(ROOT)}`;
  execFileSync('npm', ['pack', '--silent', git], options);
  const tarball = `${folder}/${readdirSync(folder)[0]}`;

  for (const [round, [name, source]] of rounds(3, Object.entries({ tarball, git }))) {
    const cwd = mkdtempSync(`${folder}/project-`);
    writeFileSync(`${cwd}/package.json`, '{ "private": true }');
    const times = execFileSync('bash', ['-c', INSTALL, source], { ...options, cwd });
    const [wall, user, system] = times.split(' ').map(Number);
    if (round === 0) continue;
    record('install', name, wall * 1000);
    record('install, CPU', name, (user + system) * 1000);
  }
  rmSync(folder, { recursive: true });
});
