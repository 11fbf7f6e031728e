import type { Request, Route } from '@playwright/test';
import { unattributed } from '../../playwright/step';
import type { Exchange } from '../../router/exchange';
import type { DriverContext } from '../driver-context';
import type { HandOver } from '../hand-over';
import { EVERY_URL, toRegExp } from '../outlines';

export const MARK_HEADER = 'x-routewright-request';

/**
 * Two pages may send requests that look the same to a proxy. So one that a page's own mock may match goes past a
 * Playwright route, which knows the page, and gives it a header for the proxy to read and take off.
 */
export class PageMarks {
  readonly #shared: DriverContext;
  readonly #handOver: HandOver;
  readonly #marked = new Map<string, Exchange>();
  #installed: Promise<unknown> | undefined;

  constructor(shared: DriverContext, handOver: HandOver) {
    this.#shared = shared;
    this.#handOver = handOver;
  }

  async cover(): Promise<void> {
    this.#installed ??= unattributed(() => this.#shared.native.route(toRegExp(EVERY_URL), this.#mark));
    await this.#installed;
  }

  /** A mark is good once: the browser repeats it after a redirect. */
  take(mark: string | undefined): Exchange | undefined {
    const exchange = this.#marked.get(mark ?? '');
    this.#marked.delete(mark ?? '');
    return exchange;
  }

  async restore(): Promise<void> {
    if (!this.#installed) return;
    this.#installed = undefined;
    await this.cover();
  }

  async stop(): Promise<void> {
    if (this.#installed)
      await unattributed(() => this.#shared.native.unroute(toRegExp(EVERY_URL), this.#mark)).catch(() => {});
  }

  readonly #mark = (route: Route, native: Request): Promise<void> => {
    const { context, router, watcher } = this.#shared;
    const isNeeded =
      context.pages().length > 1 &&
      this.#handOver.first === 'lower' &&
      router.hasMockFor(native.url(), native.method());
    if (!isNeeded) return route.fallback();
    const exchange = watcher.exchangeFor(native);
    this.#handOver.withdraw(exchange);
    this.#marked.set(String(exchange.id), exchange);
    return route.fallback({ headers: { ...native.headers(), [MARK_HEADER]: String(exchange.id) } });
  };
}
