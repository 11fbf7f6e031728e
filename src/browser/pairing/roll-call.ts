import type { BrowserContext, Frame } from '@playwright/test';
import { unattributed } from '../../playwright/step';
import { unlessLate } from '../../time/patience';

/** A sender that is blocked, as by a synchronous XHR or `importScripts`, answers no questions. */
const PATIENCE = 1000;

/** Shows that a report is not merely late: a frame or worker answers a question only after it has reported all that it sent. */
export class RollCall {
  readonly #context: BrowserContext;
  readonly #navigating: () => Frame[];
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

  #ask(): Promise<unknown[]> {
    const context = this.#context;
    const navigating = this.#navigating();
    const isFree = (frame: Frame | null): boolean =>
      !frame || (!navigating.includes(frame) && isFree(frame.parentFrame()));
    const senders: { evaluate(expression: string): Promise<unknown> }[] = [
      ...context.pages().flatMap((page) => [...page.frames().filter(isFree), ...page.workers()]),
      ...context.serviceWorkers(),
    ];
    const answers = senders.map((sender) => unattributed(() => sender.evaluate('0')));
    return Promise.allSettled([...answers, unattributed(() => context.cookies('http://routewright.invalid'))]);
  }
}
