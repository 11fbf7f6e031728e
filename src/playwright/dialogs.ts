import type { BrowserContext, Dialog } from '@playwright/test';
import { overrideMethod } from './override-method';

/**
 * Keeps a context's open dialogs in `open`. A listener would stop Playwright from dismissing them. Returns what undoes it.
 * Private API: a context's `emit()`. Held by e2e/conformance/out-of-sight, "no open dialog, and no frame that has yet
 * to load".
 */
export function watchDialogs(context: BrowserContext, open: Set<Dialog>): () => void {
  const emitter = context as unknown as { emit(event: string, ...args: unknown[]): boolean };
  return overrideMethod(emitter, 'emit', (emit) => (event, ...args) => {
    const dialog = args[0] as Dialog;
    const isKept = (): boolean =>
      [context, dialog.page()].some((one) => (one as unknown as NodeJS.EventEmitter | null)?.listenerCount('dialog'));
    if (event !== 'dialog' || !isKept()) return emit(event, ...args);
    open.add(dialog);
    dialog.page()?.once('close', () => open.delete(dialog));
    for (const name of ['accept', 'dismiss'] as const) {
      overrideMethod(dialog, name, (close) => (...given: [string?]) => {
        open.delete(dialog);
        return (close as Dialog['accept'])(...given);
      });
    }
    return emit(event, ...args);
  });
}
