import type { BrowserContext } from '@playwright/test';
import { CallSite } from './call-site';
import { optionsOf } from './context-options';
import { overrideMethod } from './override-method';
import { attributeTo } from './step';

const offline = new WeakMap<BrowserContext, boolean>();

/**
 * Follows whether a context is offline, which Playwright has no way to ask.
 * Private API: wrapping `setOffline()`, and a context's `_options`. Held by e2e/conformance/cache-assets.
 */
export function watchOffline(context: BrowserContext): { readonly isOn: boolean; stop(): void } {
  return {
    get isOn() {
      return offline.get(context) ?? Boolean(optionsOf(context).offline);
    },
    stop: overrideMethod(context, 'setOffline', (setOffline) => (isOn) => {
      offline.set(context, isOn);
      return attributeTo(new CallSite(), () => setOffline(isOn));
    }),
  };
}
