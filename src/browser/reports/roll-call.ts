import type { BrowserContext, Dialog, Frame, Page } from '@playwright/test';
import { watchDialogs } from '../../playwright/dialogs';
import { unattributed } from '../../playwright/step';
import type { RequestLog } from '../../router/request-log';
import { afterWaiting, unlessLate } from '../../time/patience';
import type { Pair } from './pair';

/**
 * Timer: for each sender's answer. One that is blocked, as by a synchronous XHR or `importScripts`, gives none. The
 * request then meets the mocks with no frame. It is not taken for a second try, and a late report still joins it.
 */
const PATIENCE = 1000;
/** Timer: for a held request's report, where one is all but certain and where it is not. A roll call then starts. */
const SURE_TO_COME = 1000;
const MAY_NOT_COME = 20;

/** Shows that a report is not merely late: a frame or worker answers a question only after it has reported all that it sent. */
export class RollCall {
  readonly #context: BrowserContext;
  readonly #log: RequestLog;
  readonly #dialogs = new Set<Dialog>();
  /** What settles each pair that still awaits its report. */
  readonly #awaited = new Set<() => Promise<void>>();
  #running: Promise<unknown> = Promise.resolve();
  #next: Promise<boolean> | undefined;

  constructor(context: BrowserContext, log: RequestLog) {
    this.#context = context;
    this.#log = log;
  }

  /** Resolves to whether all have answered. Callers share a call that has yet to begin. */
  call(): Promise<boolean> {
    this.#next ??= this.#running.then(async () => {
      this.#next = undefined;
      return (await unlessLate(this.#ask(), PATIENCE)) !== undefined;
    });
    return (this.#running = this.#next);
  }

  /** Settles a pair whose report does not come. */
  awaitReport(pair: Pair, { mayNotCome }: { mayNotCome: boolean }): void {
    const giveUp = async (): Promise<void> => {
      const haveAllAnswered = await this.call();
      if (pair.isSettled) return;
      if (!haveAllAnswered) pair.mayBeReportedLate = true;
      pair.settle(undefined);
    };
    const cancel = afterWaiting(mayNotCome ? MAY_NOT_COME : SURE_TO_COME, () => void giveUp());
    this.#awaited.add(giveUp);
    void pair.settled.then(cancel).then(() => this.#awaited.delete(giveUp));
  }

  /** Settles those pairs without waiting for their timers. */
  async settleAll(): Promise<void> {
    await Promise.all([...this.#awaited].map((giveUp) => giveUp()));
  }

  /**
   * Waits for each page to report what it has sent, however long that takes, unless it `mayBeLeftOut`. Workers are not
   * asked: they may never answer, and to wait for one would count what the others send meanwhile.
   * Guess: that a page which is left out after a second, a worker or a frame of another site has sent nothing in a task
   * that is still running. If one has, a count under the route driver misses that request.
   */
  async catchUp(mayBeLeftOut: (page: Page) => boolean): Promise<void> {
    const hear = async (page: Page): Promise<void> => {
      if (this.#isStopped(page)) return;
      const answer = Promise.allSettled([ask(page)]);
      while (!(await unlessLate(answer, PATIENCE))) {
        if (this.#isStopped(page) || mayBeLeftOut(page)) return;
      }
    };
    await Promise.all(this.#context.pages().map(hear));
  }

  /** Returns what undoes it. */
  watchDialogs(): () => void {
    return watchDialogs(this.#context, this.#dialogs);
  }

  #isStopped(page: Page): boolean {
    return this.#stoppedFrames().includes(page.mainFrame());
  }

  /** These have reported all that they sent, and answer nothing until their navigation or dialog is over. */
  #stoppedFrames(): Frame[] {
    const navigating = [...this.#log.unfinished]
      .filter(({ page, head }) => page && !head)
      .flatMap(({ native }) => (native?.isNavigationRequest() ? native.frame() : []));
    // A dialog stops every page that shares its process.
    const behindDialog = this.#dialogs.size > 0 ? this.#context.pages() : [];
    return [...navigating, ...behindDialog.map((page) => page.mainFrame())];
  }

  #ask(): Promise<unknown[]> {
    const context = this.#context;
    const stopped = this.#stoppedFrames();
    const canAnswer = (frame: Frame | null): boolean => {
      if (!frame) return true;
      const hasLoaded = frame.url() !== '';
      return hasLoaded && !stopped.includes(frame) && canAnswer(frame.parentFrame());
    };
    const ofPages = context.pages().flatMap((page) => [...page.frames().filter(canAnswer), ...page.workers()]);
    const senders = [...ofPages, ...context.serviceWorkers()];
    // The browser's own process reports navigations, so it gets a question too.
    const browser = unattributed(() => context.cookies('http://routewright.invalid'));
    return Promise.allSettled([...senders.map(ask), browser]);
  }
}

function ask(sender: { evaluate(expression: string): Promise<unknown> }): Promise<unknown> {
  return unattributed(() => sender.evaluate('0'));
}
