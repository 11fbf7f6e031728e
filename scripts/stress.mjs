// Runs the end-to-end suite again and again on more workers than cores, and stops at the first failure.
import { spawnSync } from 'node:child_process';

const rounds = Number(process.argv[2] ?? 10);
const projects = ['route', 'cdp', 'proxy', 'server', 'runner'].map((name) => `--project=${name}`).join(' ');

for (let round = 1; round <= rounds; round++) {
  console.log(`stress: round ${round} of ${rounds}`);
  const { status } = spawnSync(`npx playwright test ${projects} --workers=4 --retries=0`, {
    shell: true,
    stdio: 'inherit',
  });
  if (status !== 0) process.exit(1);
}
