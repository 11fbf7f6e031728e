import type { BrowserContext } from '@playwright/test';
import { unattributed } from '../playwright/step';
import { unlessLate } from '../time/patience';

/**
 * A page that is busy, or shows a dialog, runs no script.
 * Timer: for it to take its policy. Teardown then goes on, and what the page sends as it closes may get out.
 */
const PAGE_PATIENCE = 1000;

/** A policy also stops a `fetch` that the app took hold of earlier. */
const STOP_SENDING = `{
  const policy = document.createElement('meta');
  policy.httpEquiv = 'Content-Security-Policy';
  policy.content = "connect-src 'none'; img-src 'none'";
  document.head?.append(policy);
}`;

/** Keeps the pages of a context from sending, WebSockets included. */
export function silencePages(context: BrowserContext): Promise<unknown> {
  const frames = context.pages().flatMap((page) => page.frames());
  const stopped = frames.map((frame) => unattributed(() => frame.evaluate(STOP_SENDING)));
  return unlessLate(Promise.allSettled(stopped), PAGE_PATIENCE);
}
