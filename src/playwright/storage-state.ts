import type { BrowserContext, BrowserContextOptions } from '@playwright/test';
import { CallSite } from './call-site';
import { overrideMethod } from './override-method';
import { attributeTo, unattributed } from './step';

export type StorageState = NonNullable<BrowserContextOptions['storageState']>;
export type SavedState = Exclude<StorageState, string>;

/**
 * Changes each storage state on its way into a context.
 * Private API: wrapping `newContext()` and `setStorageState()`. Held by e2e/runner/adoption, "a saved login reaches
 * each worker's servers".
 */
export class StateChanger {
  readonly #change: (state: StorageState) => Promise<StorageState>;
  /** The test's option, which Playwright gives to a context whose options do not have the key. */
  byDefault: StorageState | undefined;

  constructor(change: (state: StorageState) => Promise<StorageState>) {
    this.#change = change;
  }

  async options<Options extends { storageState?: StorageState }>(
    given: Options | undefined,
  ): Promise<Options | undefined> {
    const state = given && 'storageState' in given ? given.storageState : this.byDefault;
    const storageState = state && (await this.#change(state));
    return storageState === state ? given : ({ ...given, storageState } as Options);
  }

  watch(context: BrowserContext): void {
    overrideMethod(context, 'setStorageState', (set) => (state) => {
      const site = new CallSite();
      return this.#change(state).then((changed) => attributeTo(site, () => set(changed)));
    });
  }

  /** For a context that Playwright reuses, and so does not make by `newContext`. */
  async catchUp(context: BrowserContext): Promise<void> {
    const { storageState } = (await this.options<BrowserContextOptions>(undefined)) ?? {};
    if (storageState) await unattributed(() => context.setStorageState(storageState));
    this.watch(context);
  }
}
