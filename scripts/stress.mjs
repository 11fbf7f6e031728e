// Runs tests again and again on an overloaded machine, and stops at the first failure.
// Usage: stress.mjs [rounds] [suite | whole-path]
import { spawn } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { availableParallelism } from 'node:os';

const CLI = createRequire(import.meta.url).resolve('@playwright/test/cli');
const DRIVERS = ['route', 'proxy'];

// A spinner also ends by itself once its stdin closes, as it does even if this script is killed.
const SPIN = `process.stdin.on('end', () => process.exit()).resume();
  setInterval(() => { for (const end = Date.now() + 200; Date.now() < end; ); }, 0);`;

async function passes(projects, args, env = {}) {
  const flags = projects.map((name) => `--project=${name}`);
  const run = spawn(process.execPath, [CLI, 'test', ...flags, '--retries=0', '--fully-parallel', ...args], {
    stdio: 'inherit',
    env: { ...process.env, ...env },
  });
  const [status] = await once(run, 'exit');
  return status === 0;
}

const parts = {
  suite: () => passes([...DRIVERS, 'features', 'server', 'runner'], ['--workers=4'], { CROWD: '200' }),

  async 'whole-path'() {
    const env = { SEED: `${randomInt(2 ** 31)}`, WHOLE_PATH_RUNS: process.env.WHOLE_PATH_RUNS ?? '8' };
    console.log(`stress: SEED=${env.SEED} WHOLE_PATH_RUNS=${env.WHOLE_PATH_RUNS}`);
    const spinners = Array.from({ length: availableParallelism() }, () =>
      spawn(process.execPath, ['-e', SPIN], { stdio: ['pipe', 'ignore', 'inherit'] }),
    );
    try {
      return await passes(DRIVERS, ['--workers=2', 'whole-path.spec'], env);
    } finally {
      for (const spinner of spinners) spinner.kill();
    }
  },
};

const args = process.argv.slice(2);
const rounds = /^[1-9]\d*$/.test(args[0]) ? Number(args.shift()) : 10;
const names = args.length > 0 ? args : Object.keys(parts);
if (!names.every((name) => Object.hasOwn(parts, name))) {
  console.error(
    `stress: expected [rounds] [${Object.keys(parts).join(' | ')}], got "${process.argv.slice(2).join(' ')}".`,
  );
  process.exit(1);
}

for (let round = 1; round <= rounds; round++) {
  for (const name of names) {
    console.log(`stress: ${name}, round ${round} of ${rounds}`);
    if (!(await parts[name]())) process.exit(1);
  }
}
