// Compiles src into dist. With --if-changed it keeps a dist that was made from these very sources,
// since npm runs `prepare` twice in an install from git.
import { spawnSync } from 'node:child_process';
import { cpSync, rmSync } from 'node:fs';
import { refresh } from './steps.mjs';

const PRELOADS = 'server/app/preloads';

function build() {
  rmSync('dist', { recursive: true, force: true });
  // The types are checked by `npm run typecheck`. Each further checker would work out the same declarations again.
  if (spawnSync('tsc --noCheck --checkers 2', { shell: true, stdio: 'inherit' }).status !== 0) process.exit(1);
  cpSync(`src/${PRELOADS}`, `dist/${PRELOADS}`, { recursive: true });
}

if (process.argv.includes('--if-changed')) refresh('dist', ['src', 'tsconfig.json', 'package-lock.json'], build);
else build();
