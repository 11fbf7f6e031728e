import type { APIRequestContext, Browser, BrowserContext, BrowserType, PlaywrightWorkerArgs } from '@playwright/test';
import { CallSite } from './call-site';
import { overrideMethod, undoAll } from './override-method';
import { attributeTo } from './step';

export type AnyContext = BrowserContext | APIRequestContext;

export function isBrowserContext(context: AnyContext): context is BrowserContext {
  return 'pages' in context;
}

/** Hears of each context that this worker makes, before whoever made it gets it. */
export class NewContexts {
  /** The browser contexts that are open. */
  readonly open = new Set<BrowserContext>();
  listener: ((context: AnyContext) => Promise<void>) | undefined;
  readonly #watched = new WeakSet<Browser>();
  readonly #undo: (() => void)[] = [];

  constructor(playwright: PlaywrightWorkerArgs['playwright']) {
    this.#after(playwright.request, 'newContext', (context: APIRequestContext) => this.listener?.(context));
    for (const type of [playwright.chromium, playwright.firefox, playwright.webkit] as BrowserType[]) {
      for (const name of ['launch', 'connect', 'connectOverCDP'] as const)
        this.#after(type, name, (browser: Browser) => this.watch(browser));
      this.#after(type, 'launchPersistentContext', this.#made);
    }
  }

  /** `newPage` goes through `newContext` too. */
  watch(browser: Browser): void {
    if (this.#watched.has(browser)) return;
    this.#watched.add(browser);
    this.#after(browser, 'newContext', this.#made);
  }

  stop(): void {
    undoAll(this.#undo)();
  }

  readonly #made = async (context: BrowserContext): Promise<void> => {
    this.open.add(context);
    context.once('close', () => this.open.delete(context));
    await this.listener?.(context);
  };

  #after<Name extends string, Made>(
    target: Record<Name, (...args: never[]) => Promise<unknown>>,
    name: Name,
    use: (made: Made) => unknown,
  ): void {
    const undo = overrideMethod(target, name, (make) => async (...args) => {
      const made = await attributeTo(new CallSite(), () => make(...args));
      await use(made as Made);
      return made;
    });
    this.#undo.push(undo);
  }
}
