import type {
  APIRequestContext,
  Browser,
  BrowserContext,
  BrowserContextOptions,
  BrowserType,
  LaunchOptions,
  Page,
  PlaywrightWorkerArgs,
} from '@playwright/test';
import { CallSite } from './call-site';
import { watchClock } from './clock';
import { overrideMethod, undoAll } from './override-method';
import { attributeTo, transparently } from './step';
import type { StateChanger } from './storage-state';

export type AnyContext = BrowserContext | APIRequestContext;

export function isBrowserContext(context: AnyContext): context is BrowserContext {
  return 'pages' in context;
}

const madeInPublic = new WeakSet<AnyContext>();
const launchArgs = new WeakMap<Browser, string[]>();

/** Whether a context came from a method of Playwright's that we have seen called. */
export function isMadeInPublic(context: BrowserContext): boolean {
  return madeInPublic.has(context);
}

/** Undefined unless this worker has launched the context's Chromium. */
export function launchArgsOf(context: BrowserContext): string[] | undefined {
  const browser = context.browser();
  return browser ? launchArgs.get(browser) : undefined;
}

/** Other options for a browser context that is about to be made. */
export interface Preparation {
  options: BrowserContextOptions | undefined;
  /** Is given undefined if it could not be made. */
  done(context: BrowserContext | undefined): void;
}

interface Maker {
  browser: Browser;
  /** The options that were passed to `launch`. Undefined for a browser that was connected to. */
  launched: LaunchOptions | undefined;
  /** Makes a context that nobody hears of. */
  newContext(options: BrowserContextOptions): Promise<BrowserContext>;
}

export type Preparer = (options: BrowserContextOptions | undefined, maker: Maker) => Promise<Preparation>;

/**
 * Hears of each context that this worker makes, before whoever made it gets it.
 * The wrappers are not async functions, whose frames Playwright would take for the user's.
 * Private API: `newPage()` calling `newContext()`, and the `browser` fixture calling `launch()`. Held by
 * e2e/conformance/contexts, "every context that a test makes", and e2e/conformance/proxy-driver, "a service worker of a
 * mocked https origin".
 */
export class NewContexts {
  readonly open = new Set<AnyContext>();
  listener: ((context: AnyContext) => Promise<void>) | undefined;
  preparer: Preparer | undefined;
  states: StateChanger | undefined;
  readonly #watched = new WeakSet<Browser>();
  readonly #undo: (() => void)[] = [];

  /** `chromiumArgs` gives the arguments to launch Chromium with, from those that the call has, if any. */
  constructor(playwright: PlaywrightWorkerArgs['playwright'], chromiumArgs: (given: string[] | undefined) => string[]) {
    this.#undo.push(
      overrideMethod(
        playwright.chromium,
        'launch',
        (launch) => (options) => launch({ ...options, args: chromiumArgs(options?.args) }),
      ),
      overrideMethod(playwright.request, 'newContext', (newContext) => (given) => {
        if (!this.states) return newContext(given);
        const site = new CallSite();
        return this.states.options(given).then((options) => attributeTo(site, () => newContext(options)));
      }),
    );
    this.#after(playwright.request, 'newContext', this.#made);
    for (const type of [playwright.chromium, playwright.firefox, playwright.webkit] as BrowserType[]) {
      this.#after(type, 'launch', (browser: Browser, options?: LaunchOptions) => {
        launchArgs.set(browser, chromiumArgs(options?.args));
        return this.watch(browser, options ?? {});
      });
      this.#after(type, 'connect', (browser: Browser) => this.watch(browser));
      this.#after(type, 'connectOverCDP', (browser: Browser) => this.watch(browser));
      this.#after(type, 'launchPersistentContext', this.#made);
    }
  }

  /** Hears of a browser's contexts, also of those that it has already, as when it was connected to. */
  async watch(browser: Browser, launched?: LaunchOptions): Promise<void> {
    if (this.#watched.has(browser)) return;
    this.#watched.add(browser);
    const undo = overrideMethod(browser, 'newContext', (newContext) => (given) => {
      if (!this.states && !this.preparer) return transparently(() => newContext(given)).then(this.#handOut);
      const site = new CallSite();
      const make = ({ options, done }: Preparation): Promise<BrowserContext> =>
        attributeTo(site, () => newContext(options)).then(
          (context) => {
            done(context);
            return this.#handOut(context);
          },
          (error: unknown) => {
            done(undefined);
            throw error;
          },
        );
      const prepare = (options: BrowserContextOptions | undefined): Promise<BrowserContext> =>
        this.preparer?.(options, { browser, launched, newContext }).then(make) ?? make({ options, done() {} });
      return this.states?.options(given).then(prepare) ?? prepare(given);
    });
    this.#undo.push(undo);
    // Today that goes through `newContext`, which comes in time for the proxy driver.
    this.#after(browser, 'newPage', (page: Page) => this.#made(page.context()));
    await Promise.all(browser.contexts().map(this.#made));
  }

  stop(): void {
    undoAll(this.#undo)();
  }

  readonly #handOut = (context: BrowserContext): Promise<BrowserContext> => this.#made(context).then(() => context);

  readonly #made = async (context: AnyContext): Promise<void> => {
    if (madeInPublic.has(context)) return;
    madeInPublic.add(context);
    this.open.add(context);
    if (isBrowserContext(context)) {
      this.states?.watch(context);
      watchClock(context);
      context.once('close', () => this.open.delete(context));
    } else {
      overrideMethod(context, 'dispose', (dispose) => (options) => {
        this.open.delete(context);
        return transparently(() => dispose(options));
      });
    }
    await this.listener?.(context);
  };

  #after<Name extends string, Made, Options>(
    target: Record<Name, (...args: never[]) => Promise<unknown>>,
    name: Name,
    use: (made: Made, options?: Options) => unknown,
  ): void {
    const undo = overrideMethod(
      target,
      name,
      (make) =>
        (...args) =>
          transparently(() => make(...args)).then(async (made) => {
            await use(made as Made, args[0]);
            return made;
          }),
    );
    this.#undo.push(undo);
  }
}
