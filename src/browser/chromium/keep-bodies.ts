import type { BrowserContext, CDPSession, Page } from '@playwright/test';
import { browserNameOf } from '../../playwright/browser-name';
import { unattributed } from '../../playwright/step';
import { unlessLate } from '../../time/patience';

/** For each page. Past this, Chromium drops the oldest. */
const MAX_KEPT_BYTES = 64 * 2 ** 20;
/**
 * A page that is navigating, or is blocked by a synchronous request, answers only when that is over.
 * Timer: the request then goes on. To read a body that has gone with its document is an error.
 */
const PATIENCE = 1000;

/** The setting ends with its session, so that stays open for as long as the page does. */
const keepers = new WeakMap<Page, { session: Promise<CDPSession>; ready: Promise<unknown> }>();
/** Resolves once the sessions that a context is ending have gone. */
const detaching = new WeakMap<BrowserContext, Promise<unknown>>();

/**
 * Chromium keeps a response's body in the document that asked for it, and a page can move on sooner than we could read it.
 * From now on, this page's bodies are kept outside it, where Playwright's `body()` finds them too.
 * If that fails, to read a body that has gone is an error.
 */
export async function keepBodies(page: Page | undefined): Promise<void> {
  if (!page || browserNameOf(page.context()) !== 'chromium') return;
  if (!keepers.has(page)) {
    const session = unattributed(() => page.context().newCDPSession(page));
    keepers.set(page, { session, ready: turnOn(page, session) });
  }
  await keepers.get(page)?.ready;
}

/** Ends a session of a page or frame. Chromium then stops keeping that page's bodies, whichever session asked it to. */
export function detach(context: BrowserContext, session: CDPSession): void {
  const detached = unattributed(() => session.detach()).catch(() => {});
  detaching.set(context, Promise.all([detaching.get(context), detached]));
  for (const page of context.pages()) {
    const keeper = keepers.get(page);
    if (keeper) keeper.ready = turnOn(page, keeper.session);
  }
}

/**
 * Private API: Chromium's experimental `Network.configureDurableMessages`. Held by e2e/conformance/responses, "a
 * watched response can be read".
 */
function turnOn(page: Page, opening: Promise<CDPSession>): Promise<unknown> {
  const settings = { maxTotalBufferSize: MAX_KEPT_BYTES };
  const asking = Promise.all([opening, detaching.get(page.context())]).then(([session]) =>
    unattributed(() => session.send('Network.configureDurableMessages', settings)),
  );
  return unlessLate(asking, PATIENCE).catch(() => {});
}
