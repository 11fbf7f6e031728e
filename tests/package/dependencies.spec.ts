import { cpSync } from 'node:fs';
import { expect, test } from '@playwright/test';
import { ROOT } from '../support/apps';
import { run, scratchFolder } from '../support/run-spec';

const locked = Object.keys(require(`${ROOT}/package-lock.json`).packages);

test('a plain install, as npm runs it for an install from git, fetches nothing that only the tests need', async () => {
  const cwd = scratchFolder();
  for (const name of ['.npmrc', 'package.json', 'package-lock.json', 'tests/dependencies'])
    cpSync(`${ROOT}/${name}`, `${cwd}/${name}`, { recursive: true });
  const flags = ['--dry-run', '--ignore-scripts', '--include=dev', '--include=peer', '--include=optional'];
  const { status, output } = await run(['npm', 'install', ...flags], { cwd });
  const added = [...output.matchAll(/^add (\S+)/gm)].map(([, name]) => name);

  expect(status, output).toBe(0);
  expect(added).toContain('typescript');
  const { devDependencies } = require(`${ROOT}/tests/dependencies/package.json`);
  expect(added.filter((name) => name in devDependencies)).toEqual([]);
});

// npm puts a version that clashes with the root's into the workspace's own folder, where no test would find it.
test('what the tests need is all in the root node_modules', () => {
  expect(locked.filter((folder) => folder.startsWith('tests/dependencies/'))).toEqual([]);
});

test('the library and the tests share one copy of each peer', () => {
  for (const name of Object.keys(require(`${ROOT}/package.json`).peerDependencies))
    expect(locked.filter((folder) => folder.endsWith(`node_modules/${name}`))).toEqual([`node_modules/${name}`]);
});
