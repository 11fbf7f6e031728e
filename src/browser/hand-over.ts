import { EventEmitter, once } from 'node:events';
import { headerValue } from '../http/headers';
import type { RawResponse } from '../http/raw-response';
import { nextHop } from '../http/redirects';
import type { RequestData } from '../http/request-data';
import type { Outline } from '../matchers/url';
import type { Exchange } from '../router/exchange';

/** What the lower driver is to do with a request when it gets there. */
export type Task =
  | { kind: 'route' }
  /** Whoever had it before has decided that it goes to the network. */
  | { kind: 'release' }
  /** A response that a Playwright route cannot give. */
  | { kind: 'fulfill'; response: RawResponse };

interface Expected {
  /** Undefined until the route driver has had the request. */
  task?: Task;
  /** Set when it has probably gone past the lower driver already, so that a newer twin is a better guess. */
  stale?: boolean;
}

/**
 * A request meets Playwright's routes first and the DevTools session or the proxy after them. This is all that the two drivers know
 * of each other: the first says what is left to do, and the second claims that when the request reaches it.
 */
export class HandOver {
  readonly #watch: (...outlines: Outline[]) => Promise<unknown>;
  readonly #expected = new Map<Exchange, Expected>();
  readonly #leftToRoute = new WeakSet<Exchange>();
  readonly #mockedEventSources = new Set<string>();
  readonly #arrivals = new EventEmitter().setMaxListeners(0);
  #first: 'routes' | 'lower' = 'lower';

  /** `watch` resolves once the lower driver is sure to pause these URLs, and all that it was asked for before. */
  constructor(watch: (...outlines: Outline[]) => Promise<unknown>) {
    this.#watch = watch;
  }

  /** Which driver sees a request first. */
  get first(): 'routes' | 'lower' {
    return this.#first;
  }

  routesInstalled(): void {
    this.#first = 'routes';
  }

  /** Playwright has reported a request, which may yet be paused. */
  expect(exchange: Exchange, task?: Task): void {
    if (exchange.ended) return;
    this.#expected.set(exchange, { task });
    this.#arrivals.emit('arrival');
  }

  /** The request is held by a route, or has been answered, so no pause can be this one. */
  withdraw(exchange: Exchange): void {
    this.#expected.delete(exchange);
    if (exchange.resourceType === 'eventsource' && exchange.head && exchange.outcome !== 'passthrough') {
      this.#mockedEventSources.add(exchange.data.url);
    }
  }

  /** Leaves work to the lower driver. Resolves once the request may be let go, as it is sure to be paused there. */
  async leave(exchange: Exchange, task: Task): Promise<void> {
    if (task.kind === 'route') this.#leftToRoute.add(exchange);
    await this.#watch();
    this.expect(exchange, task);
  }

  isLeftToRoute(exchange: Exchange): boolean {
    return this.#leftToRoute.has(exchange);
  }

  /** Whether this may be an `EventSource` that comes back to a mocked stream. */
  mayBeReconnection({ resourceType, data }: Exchange): boolean {
    return resourceType === 'eventsource' && this.#mockedEventSources.has(data.url);
  }

  /** For a handler that wants the target of a redirect, which no mock need match. */
  async watchRedirect({ data, walk }: Exchange, { status, headers }: RawResponse): Promise<void> {
    const hop = walk.followUp && nextHop(data, status, headerValue(headers, 'location'));
    if (hop) await this.#watch({ start: hop.url, within: '' });
  }

  /** The session now pauses other URLs than it did when the expected requests set out. */
  markStale(): void {
    for (const expected of this.#expected.values()) expected.stale = true;
  }

  /**
   * Finds the request that a pause belongs to. Playwright keeps its request ids to itself, so this goes by content.
   * `patience` is how many milliseconds to wait for its report, or a signal that ends the wait.
   */
  async claim(
    paused: RequestData,
    fromServiceWorker: boolean,
    patience: number | AbortSignal,
  ): Promise<{ exchange: Exchange; task: Task } | undefined> {
    let signal = typeof patience === 'number' ? undefined : patience;
    for (;;) {
      const exchange = this.#bestMatch(paused, fromServiceWorker);
      if (exchange) return this.#take(exchange);
      if (patience === 0 || signal?.aborted) return undefined;
      if (typeof patience === 'number') signal ??= AbortSignal.timeout(patience);
      await once(this.#arrivals, 'arrival', { signal }).catch(() => {});
    }
  }

  #take(exchange: Exchange): { exchange: Exchange; task: Task } {
    const { task } = this.#expected.get(exchange)!;
    this.#expected.delete(exchange);
    // The target of a redirect skips every route. Any other request that ours did not see was let go by the user's.
    const metRoutes = this.#first === 'routes' && !exchange.native?.redirectedFrom();
    return { exchange, task: task ?? { kind: metRoutes ? 'release' : 'route' } };
  }

  #bestMatch(paused: RequestData, fromServiceWorker: boolean): Exchange | undefined {
    let best: Exchange | undefined;
    let bestScore = -1;
    for (const [exchange, { stale }] of this.#expected) {
      const native = exchange.native!;
      if (native.url() !== paused.url || native.method() !== paused.method) continue;
      if (fromServiceWorker && !native.serviceWorker()) continue;
      const body = native.postDataBuffer();
      const sameBody = body && paused.body.bytes ? body.equals(paused.body.bytes) : body === paused.body.bytes;
      const sameHeaders = Object.entries(native.headers()).filter(([name, value]) => paused.headers[name] === value);
      const score = Number(sameBody) * 1000 + sameHeaders.length + Number(!stale) / 2;
      if (score > bestScore) [best, bestScore] = [exchange, score];
    }
    return best;
  }
}
