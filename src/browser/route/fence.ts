import type { Browser, BrowserContext } from '@playwright/test';
import { unattributed } from '../../playwright/step';
import type { DevToolsHolder } from './devtools/devtools-holder';
import { silencePages } from '../closing-pages';
import { EVERY_URL } from '../outlines';

// Playwright leaves the pages of a context that it reuses running until the next test resets them.

const fences = new WeakMap<Browser, DevToolsHolder>();

/** Keeps them from real hosts. In Chromium they stay on show, behind a driver whose router has closed and so aborts everything. */
export async function raiseFence(
  context: BrowserContext,
  driver: DevToolsHolder | undefined,
  hasSockets: boolean,
): Promise<void> {
  if (!driver) {
    await Promise.allSettled(context.pages().map((page) => unattributed(() => page.goto('about:blank'))));
    return;
  }
  fences.set(context.browser()!, driver);
  driver.onNextUse = () => liftFence(context);
  const pending = [driver.watch(EVERY_URL)];
  if (hasSockets) pending.push(silencePages(context));
  await Promise.all(pending);
}

export async function liftFence(context: BrowserContext): Promise<void> {
  const browser = context.browser()!;
  const driver = fences.get(browser);
  fences.delete(browser);
  await driver?.stopWorkers();
  await driver?.stop();
}
