import { execFileSync } from 'node:child_process';
import { test } from '@playwright/test';
import { ROOT } from '../tests/support/apps';
import { record } from './measure';

const TIME_BOTH = `console.log(JSON.stringify(['@playwright/test', 'routewright'].map((name) => {
  const start = performance.now();
  require(name);
  return performance.now() - start;
})))`;

test('loading', () => {
  for (let round = 0; round < 15; round++) {
    const [playwright, ours] = JSON.parse(
      execFileSync(process.execPath, ['-e', TIME_BOTH], { cwd: ROOT, encoding: 'utf8' }),
    );
    record('loading', 'Playwright', playwright);
    record('loading', 'routewright', ours);
  }
});
