import type { Browser, BrowserContext } from '@playwright/test';
import { unattributed } from '../../../playwright/step';
import { FetchSession, type Pattern, type Pause } from './fetch-session';

/** One context's share in its browser's interception. */
export interface Claimant {
  readonly context: BrowserContext;
  readonly patterns: Pattern[];
  /** Whether Playwright has reported this very request for the context. */
  expects(pause: Pause): boolean;
  owns(pause: Pause): Promise<boolean>;
  take(pause: Pause): Promise<void>;
}

const interceptions = new WeakMap<Browser, Interception>();

/**
 * A browser's one `FetchSession`, which lasts while any context needs it. Such a session pauses the requests of every
 * context, so one for each would have every request wait for them all.
 */
export class Interception {
  /** The shared workers that started during this session. No later session can reach them. */
  readonly reachedWorkers = new Set<string>();
  readonly #browser: Browser;
  /** Oldest first. */
  #claimants: Claimant[] = [];
  #session: Promise<FetchSession> | undefined;

  private constructor(browser: Browser) {
    this.#browser = browser;
  }

  static of(browser: Browser): Interception {
    const interception = interceptions.get(browser) ?? new Interception(browser);
    interceptions.set(browser, interception);
    return interception;
  }

  covers(context: BrowserContext): boolean {
    return this.#claimants.some((one) => one.context === context);
  }

  join(claimant: Claimant): Promise<FetchSession> {
    this.#claimants.push(claimant);
    return (this.#session ??= unattributed(() => this.#browser.newBrowserCDPSession()).then(
      (cdp) => new FetchSession(cdp, this.#onPause),
    ));
  }

  /** Resolves once the browser pauses what each claimant asks for. */
  async update(): Promise<void> {
    const session = await this.#session;
    const patterns = this.#claimants.flatMap((claimant) => claimant.patterns);
    await session?.setPatterns([...new Map(patterns.map((one) => [JSON.stringify(one), one])).values()]);
  }

  async leave(claimant: Claimant): Promise<void> {
    const opening = this.#session;
    this.#claimants = this.#claimants.filter((one) => one !== claimant);
    if (this.#claimants.length > 0) return this.update();
    this.#session = undefined;
    this.reachedWorkers.clear();
    await (await opening?.catch(() => undefined))?.close();
  }

  readonly #onPause = async (pause: Pause): Promise<void> => {
    // While a context goes from one network to the next, both claim it.
    const claimants = [...new Map(this.#claimants.map((one) => [one.context, one])).values()];
    const owner = claimants.find((one) => one.expects(pause)) ?? (await firstToOwn(claimants, pause));
    await (owner ? owner.take(pause) : pause.resume());
  };
}

function firstToOwn(claimants: Claimant[], pause: Pause): Promise<Claimant | undefined> {
  const claims = claimants.map(async (one) => ((await one.owns(pause)) ? one : Promise.reject()));
  return Promise.any(claims).catch(() => undefined);
}
