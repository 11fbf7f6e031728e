import { createHash } from 'node:crypto';
import type { FullConfig } from '@playwright/test';
import { RunRecord } from '../../playwright/run-record';

/** Each worker's servers have ports of their own. */
const LOCAL_PORT = /(?<=localhost|127\.0\.0\.1|\[::1\]):\d+/g;

/**
 * What is wrong with the set-up is wrong in each test of each worker, and the same words hundreds of times would bury
 * all else. So a warning is printed for the first test that meets it.
 */
export function printOnceInRun(warning: string, config: FullConfig): void {
  const digest = createHash('sha256').update(warning.replace(LOCAL_PORT, '')).digest('hex');
  if (new RunRecord(config).claim(`warning-${digest}`)) console.warn(`routewright: ${warning}`);
}
