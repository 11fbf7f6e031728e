import type { Browser, CDPSession } from '@playwright/test';
import { isReused } from '../../../playwright/context-options';
import { unattributed } from '../../../playwright/step';
import { unlessLate } from '../../../time/patience';
import { type Target, withSession } from '../../chromium/targets';
import type { WorkerChannel } from './worker-channel';

// A worker that Chromium has been told to end still finishes its task, and what it sends then is past any interception.

/**
 * Timer: for a reused page's workers to close. One that waits on `Atomics` never answers. The next test then starts,
 * and what a worker sends at the end of its task may get out.
 */
const CLOSE_PATIENCE = 1000;
/** Timer: the same for its service workers to stop. */
const STOP_PATIENCE = 5000;

/** A script may have a `close` or a `self` of its own. */
const CLOSE = `String(this.close).includes('[native code]') && this.close()`;

/** For dedicated and shared workers, which are out of reach once their page has left. */
export async function closeWorkers(channel: WorkerChannel, workers: Target[]): Promise<void> {
  const closing = workers.map(({ targetId }) => channel.send(targetId, 'Runtime.evaluate', { expression: CLOSE }));
  await unlessLate(Promise.all(closing), CLOSE_PATIENCE);
}

/** For service and shared workers, which would outlive the page that a reused context is rid of. */
export async function stopWorkers(browser: Browser, session: CDPSession, workers: Target[]): Promise<void> {
  await Promise.allSettled(
    workers.map(({ targetId }) => unattributed(() => session.send('Target.closeTarget', { targetId }))),
  );
  if (workers.some(({ type }) => type === 'service_worker')) await stopServiceWorkers(browser);
}

/** Resolves once those of the reused context have stopped. Each test has that context as an object of its own. */
async function stopServiceWorkers(browser: Browser): Promise<void> {
  const [page] = browser
    .contexts()
    .filter(isReused)
    .flatMap((context) => context.pages());
  if (page) await unlessLate(withSession(page.context(), page, stopAll), STOP_PATIENCE);
}

async function stopAll(session: CDPSession): Promise<void> {
  await unattributed(() => session.send('ServiceWorker.enable'));
  await unattributed(() => session.send('ServiceWorker.stopAllWorkers'));
}
