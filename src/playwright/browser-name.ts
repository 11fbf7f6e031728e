import type { BrowserContext } from '@playwright/test';

/** `'chromium'`, `'firefox'` or `'webkit'`. A context outside a browser, such as Electron's, has none. */
export function browserNameOf(context: BrowserContext): string | undefined {
  return context.browser()?.browserType().name();
}
