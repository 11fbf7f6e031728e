import { test, type TestInfo } from '@playwright/test';

/** Undefined outside a test, as in global set-up or a plain script. */
export function runningTest(): TestInfo | undefined {
  try {
    return test.info();
  } catch {
    return undefined;
  }
}
