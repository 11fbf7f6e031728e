import type { BrowserContext } from '@playwright/test';
import { overrideMethod } from './override-method';

/**
 * Has `context.close()` wait for `prepare`. Returns what undoes this.
 * Private API: the `context` fixture calling `close()`. Held by e2e/conformance/teardown, "a test's own context ends by
 * its close()".
 */
export function beforeClose(context: BrowserContext, prepare: () => Promise<unknown>): () => void {
  return overrideMethod(context, 'close', (close) => async (options) => {
    await prepare();
    return close(options);
  });
}
