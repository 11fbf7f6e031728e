import type { BrowserContext, BrowserContextOptions } from '@playwright/test';

/** The options that a context was made with. Playwright has no public way to ask. */
export function optionsOf(context: BrowserContext): BrowserContextOptions {
  return (Reflect.get(context, '_options') as BrowserContextOptions | undefined) ?? {};
}
