import { afterWaiting } from './patience';

/** `AbortSignal.timeout`, counting time as `afterWaiting` does. A limit of 0 is none. */
export function deadlineIn(milliseconds: number): { signal: AbortSignal; cancel(): void } {
  const controller = new AbortController();
  const cancel = milliseconds > 0 ? afterWaiting(milliseconds, () => controller.abort()) : (): void => {};
  return { signal: controller.signal, cancel };
}

/** Undefined if the signal aborts first. */
export function unlessAborted<Value>(work: Promise<Value>, signal: AbortSignal): Promise<Value | undefined> {
  return new Promise((resolve, reject) => {
    const giveUp = (): void => resolve(undefined);
    if (signal.aborted) giveUp();
    signal.addEventListener('abort', giveUp);
    work.then(resolve, reject).finally(() => signal.removeEventListener('abort', giveUp));
  });
}
