// Tests with different fixtures get different workers, so each contender runs in blocks, and each block warms up.
import { test as plain } from '@playwright/test';
import { test as ours } from 'routewright';
import { record, rounds } from './measure';

const TESTS_IN_BLOCK = 12;

for (const [round, [name, base]] of rounds(121, Object.entries({ plain, fixture: ours }))) {
  // A worker fixture of its own keeps the runner from gathering a contender's blocks into one.
  const test = base.extend({ [`block${round}`]: [round, { scope: 'worker' }] });
  let start;
  for (let n = 0; n < TESTS_IN_BLOCK; n++) {
    test(`idle, ${name}, ${round}, ${n}`, async ({ page }) => {
      await page.goto('/');
      // From the end of one body to the end of a later one, which takes in all set-up and teardown between.
      if (n === 2) start = performance.now();
      if (n === TESTS_IN_BLOCK - 1 && round > 0)
        record('test with no mocks', name, (performance.now() - start) / (n - 2));
    });
  }
}
