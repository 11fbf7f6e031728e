import type { BrowserContext } from '@playwright/test';
import { overrideMethod } from './override-method';

/** Has `context.close()` wait for `prepare`. Returns what undoes this. */
export function beforeClose(context: BrowserContext, prepare: () => Promise<unknown>): () => void {
  return overrideMethod(context, 'close', (close) => async (options) => {
    await prepare();
    return close(options);
  });
}
