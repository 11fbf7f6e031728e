import { afterWaiting } from './patience';

/** `AbortSignal.timeout`, counting time as `afterWaiting` does. A limit of 0 is none. */
export function deadlineIn(milliseconds: number): { signal: AbortSignal; cancel(): void } {
  const controller = new AbortController();
  const cancel = milliseconds > 0 ? afterWaiting(milliseconds, () => controller.abort()) : (): void => {};
  return { signal: controller.signal, cancel };
}
