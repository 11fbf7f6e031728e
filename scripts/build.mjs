// Compiles src into dist. With --if-changed it keeps a dist that was made from these very sources,
// since npm runs `prepare` twice in an install from git.
import { spawnSync } from 'node:child_process';
import { cpSync, rmSync } from 'node:fs';
import { refresh } from './steps.mjs';

const PRELOADS = 'server/app/preloads';

function build() {
  rmSync('dist', { recursive: true, force: true });
  // Each further checker works out the same types again.
  if (spawnSync('tsc --checkers 1', { shell: true, stdio: 'inherit' }).status !== 0) process.exit(1);
  cpSync(`src/${PRELOADS}`, `dist/${PRELOADS}`, { recursive: true });
}

if (process.argv.includes('--if-changed')) refresh('dist', ['src', 'tsconfig.json', 'package-lock.json'], build);
else build();
