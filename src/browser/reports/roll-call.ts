import type { BrowserContext, Dialog, Frame, Page } from '@playwright/test';
import { watchDialogs } from '../../playwright/dialogs';
import { unattributed } from '../../playwright/step';
import { afterWaiting, unlessLate } from '../../time/patience';
import type { Pair } from './pair';

/** A sender that is blocked, as by a synchronous XHR or `importScripts`, answers no questions. */
const PATIENCE = 1000;
/** How long a report may take before the senders are asked for it, where one is all but certain and where it is not. */
const SURE_TO_COME = 1000;
const MAY_NOT_COME = 20;

/** Shows that a report is not merely late: a frame or worker answers a question only after it has reported all that it sent. */
export class RollCall {
  readonly #context: BrowserContext;
  readonly #navigating: () => Frame[];
  readonly #dialogs = new Set<Dialog>();
  #running: Promise<unknown> = Promise.resolve();
  #next: Promise<boolean> | undefined;

  /** A frame that is `navigating` answers only when that is over, and its navigation has been reported. */
  constructor(context: BrowserContext, navigating: () => Frame[]) {
    this.#context = context;
    this.#navigating = navigating;
  }

  /** Resolves to whether all have answered. Callers share a call that has yet to begin. */
  call(): Promise<boolean> {
    this.#next ??= this.#running.then(async () => {
      this.#next = undefined;
      return (await unlessLate(this.#ask(), PATIENCE)) !== undefined;
    });
    return (this.#running = this.#next);
  }

  /** Settles a pair whose report does not come. A vital one is waited for until its sender is free to make it. */
  awaitReport(pair: Pair, { mayNotCome, isVital }: { mayNotCome: boolean; isVital: () => boolean }): void {
    const giveUp = async (): Promise<void> => {
      const waitsOn = isVital();
      while (!(await this.call()) && waitsOn && !pair.isSettled && !pair.exchange.ended);
      if (!pair.isSettled) pair.settle(undefined);
    };
    void pair.settled.then(afterWaiting(mayNotCome ? MAY_NOT_COME : SURE_TO_COME, () => void giveUp()));
  }

  /**
   * Waits for each page itself however long that takes, unless a request of its own may be what blocks it. What its workers have reported
   * by then comes first. They may never answer, and to wait for one would count what the others send meanwhile.
   */
  async catchUp(mayBeInSynchronousXhr: (page: Page) => boolean): Promise<void> {
    const hear = async (page: Page): Promise<void> => {
      if (this.#waiting().includes(page.mainFrame())) return;
      const answer = Promise.allSettled([ask(page)]);
      while (!(await unlessLate(answer, PATIENCE)))
        if (this.#waiting().includes(page.mainFrame()) || mayBeInSynchronousXhr(page)) return;
    };
    await Promise.all(this.#context.pages().map(hear));
  }

  /** Returns what undoes it. */
  watchDialogs(): () => void {
    return watchDialogs(this.#context, this.#dialogs);
  }

  /** These have reported all that they sent, and answer nothing for now. */
  #waiting(): Frame[] {
    // A dialog stops every page that shares its process.
    const stopped = this.#dialogs.size > 0 ? this.#context.pages() : [];
    return [...this.#navigating(), ...stopped.map((page) => page.mainFrame())];
  }

  #ask(): Promise<unknown[]> {
    const context = this.#context;
    const navigating = this.#waiting();
    const isFree = (frame: Frame | null): boolean =>
      !frame || (frame.url() !== '' && !navigating.includes(frame) && isFree(frame.parentFrame()));
    const senders = [
      ...context.pages().flatMap((page) => [...page.frames().filter(isFree), ...page.workers()]),
      ...context.serviceWorkers(),
    ];
    return Promise.allSettled([...senders.map(ask), unattributed(() => context.cookies('http://routewright.invalid'))]);
  }
}

function ask(sender: { evaluate(expression: string): Promise<unknown> }): Promise<unknown> {
  return unattributed(() => sender.evaluate('0'));
}
