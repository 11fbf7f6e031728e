import type { Browser, BrowserContext, CDPSession, Page } from '@playwright/test';
import { isLoopback } from '../../../http/urls';
import { unattributed } from '../../../playwright/step';
import type { Exchange } from '../../../router/exchange';
import { unlessLate } from '../../../time/patience';
import { withSession } from '../../chromium/targets';

/** Chromium has had both names. */
const NAMES = ['loopback-network', 'local-network-access'];
/**
 * A renderer that is blocked, as by a synchronous XHR, answers no questions.
 * Timer: for a page to say what permission it has. It is then put back as `prompt`.
 */
const PATIENCE = 1000;

type Setting = 'granted' | 'denied' | 'prompt';

interface Loan {
  users: number;
  /** What the setting was before. */
  granted: Promise<Setting>;
  returned?: Promise<void>;
}

/** Detaching a session that has set a permission resets all of the context's, so this one stays for good. */
const sessions = new WeakMap<Browser, Promise<CDPSession>>();
const loans = new Map<string, Loan>();

/**
 * Chromium lets a page reach loopback only if it came from there, or has a permission. That is granted for as long as it
 * takes to connect, and alone: `grantPermissions` would deny all others. Returns what takes it back.
 */
export async function allowLoopback(
  context: BrowserContext,
  exchange: Exchange,
  browserContextId: string | undefined,
): Promise<() => Promise<void>> {
  const { page, native, data, resourceType } = exchange;
  const sender = page?.url() ?? native?.serviceWorker()?.url() ?? data.headers.origin ?? data.headers.referer ?? '';
  const isInFrame = page !== undefined && exchange.request.frame().parentFrame() !== null;
  const isTopLevel = resourceType === 'document' && !isInFrame;
  const isElsewhere = sender.startsWith('http') && !isLoopback(new URL(sender).hostname);
  if (isTopLevel || !isElsewhere) return async () => {};

  const { origin } = new URL(sender);
  const set = (setting: Setting): Promise<void> =>
    setPermission(context.browser()!, { setting, origin, browserContextId });
  const key = `${browserContextId} ${origin}`;
  while (loans.get(key)?.returned) await loans.get(key)!.returned;
  const loan = loans.get(key) ?? {
    users: 0,
    granted: currentSetting(context, page).then(async (before) => {
      await set('granted');
      return before;
    }),
  };
  loans.set(key, loan);
  loan.users++;
  const before = await loan.granted;
  return async () => {
    if (--loan.users > 0) return;
    loan.returned = set(before).finally(() => loans.delete(key));
    await loan.returned;
  };
}

async function currentSetting(context: BrowserContext, page: Page | undefined): Promise<Setting> {
  const expression = `Promise.any(${JSON.stringify(NAMES)}.map((name) => navigator.permissions.query({ name }))).then(({ state }) => state)`;
  const asked =
    page &&
    withSession(context, page, async (session) => {
      const { result } = await unattributed(() => session.send('Runtime.evaluate', { expression, awaitPromise: true }));
      return result.value as Setting | undefined;
    });
  return (await unlessLate(asked, PATIENCE)) ?? 'prompt';
}

async function setPermission(
  browser: Browser,
  target: { setting: Setting; origin: string; browserContextId: string | undefined },
): Promise<void> {
  if (!sessions.has(browser))
    sessions.set(
      browser,
      unattributed(() => browser.newBrowserCDPSession()),
    );
  for (const name of NAMES) {
    try {
      const session = await sessions.get(browser)!;
      await unattributed(() => session.send('Browser.setPermission', { ...target, permission: { name } }));
      return;
    } catch {
      // This Chromium knows the other name or neither, or the context has closed.
    }
  }
}
