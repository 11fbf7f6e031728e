import type { BrowserContext } from '@playwright/test';
import { beforeClose } from '../playwright/before-close';
import { unattributed } from '../playwright/step';
import { unlessLate } from '../time/patience';

/** A page that is busy, or shows a dialog, runs no script. */
const PAGE_PATIENCE = 1000;

/** A policy also stops a `fetch` that the app took hold of earlier. */
const STOP_SENDING = `{
  const policy = document.createElement('meta');
  policy.httpEquiv = 'Content-Security-Policy';
  policy.content = "connect-src 'none'; img-src 'none'";
  document.head?.append(policy);
}`;

/**
 * Keeps the pages of a closing context from sending. Firefox drops the context's routes and proxy while they still run,
 * so a poll or a last beacon would go to the real server. Returns what undoes this.
 */
export function silenceClosingPages(context: BrowserContext): () => void {
  return beforeClose(context, () => {
    const frames = context.pages().flatMap((page) => page.frames());
    const stopped = frames.map((frame) => unattributed(() => frame.evaluate(STOP_SENDING)));
    return unlessLate(Promise.allSettled(stopped), PAGE_PATIENCE);
  });
}
