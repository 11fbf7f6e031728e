import type { Request, Response } from '@playwright/test';
import { isRedirect } from '../../http/redirects';
import { sameOrigin } from '../../http/urls';
import type { Exchange } from '../../router/exchange';
import { LATE_START } from '../proxy/twins';

/** The clocks of a page and a worker may differ by this many milliseconds. */
const CLOCK_SLACK = 2;

/** When each request of a worker was reported. Its exchange may be older, as twins can get each other's reports. */
const reports = new WeakMap<Request, { turn: number; at: number }>();

/**
 * Pairs a page's request with the one by which a service worker passes it on, so that the log has them as one. Playwright
 * reports the two in either order, and only the page's response shows for certain that a worker answered.
 */
export class PassedOn {
  /** The worker's requests that stand for no page's. */
  readonly #unpaired = new Map<string, Set<Exchange>>();
  /** The page's requests that the log leaves out for now, each with the exchange that took its place, if any. */
  readonly #held = new Map<Request, Exchange | undefined>();

  workerSent(exchange: Exchange): void {
    const { url } = exchange.data;
    reportOf(exchange.native!);
    this.#unpaired.set(url, (this.#unpaired.get(url) ?? new Set()).add(exchange));
  }

  /** If a worker's request looks like one that a page is waiting on, that exchange becomes the worker's. */
  takeOver(native: Request, unfinished: Iterable<Exchange>): Exchange | undefined {
    reportOf(native);
    for (const exchange of unfinished) {
      const earlier = exchange.native;
      if (!earlier || earlier.serviceWorker() || exchange.head || !mayPassOn(native, earlier)) continue;
      this.#held.set(earlier, exchange);
      exchange.reportedAs(native, earlier);
      return exchange;
    }
    return undefined;
  }

  /** Holds a page's request back if a worker may have sent it already. */
  hold(native: Request): boolean {
    if (this.#twinsOf(native).length > 0) this.#held.set(native, undefined);
    return this.#held.has(native);
  }

  /** Returns whether the request was held, and now has to be logged in its own right. */
  release(native: Request): boolean {
    const substitute = this.#held.get(native);
    if (substitute) {
      substitute.reportedAs(substitute.native!, undefined);
      this.workerSent(substitute);
    }
    return this.#held.delete(native);
  }

  /** Whether a twin looks too early by so little that only the end of this response can tell. */
  isInDoubt(response: Response, { mayBeClaimed }: { mayBeClaimed: boolean }): boolean {
    const native = response.request();
    if (!(mayBeClaimed || this.#held.has(native)) || !response.fromServiceWorker()) return false;
    return this.#candidatesFor(native).some(
      (twin) => twin !== this.#held.get(native) && leadOf(twin, native) > CLOCK_SLACK && mayBeMistimed(twin, native),
    );
  }

  /** For a page's request that was not held: gives it to a worker's request that may have passed it on, if there is one. */
  claim(response: Response): boolean {
    if (!response.fromServiceWorker()) return false;
    this.#held.set(response.request(), undefined);
    return !this.settle(response.request(), response);
  }

  /** As `release`, given how a request ended up: with a response, or without. */
  settle(native: Request, response: Response | undefined): boolean {
    if (!this.#held.has(native)) return false;
    const substitute = this.#held.get(native);
    const withoutResponse = (): Exchange[] => (substitute ? [substitute] : this.#twinsOf(native));
    const candidates = response ? this.#candidatesFor(native) : withoutResponse();
    const twin = candidates.find((one) => one === substitute || mayFollow(one, native, response));
    this.release(native);
    if (!twin || response?.fromServiceWorker() === false) return true;
    for (const [other, taken] of this.#held) if (taken === twin) this.#held.set(other, undefined);
    this.#unpaired.get(native.url())?.delete(twin);
    twin.reportedAs(twin.native!, native);
    return false;
  }

  /**
   * Among twins, one that took a page's place by its looks may be another's. The earliest comes first, as a later one can
   * still stand for any request that this one could.
   */
  #candidatesFor(native: Request): Exchange[] {
    const substitutes = [...this.#held.values()].flatMap((one) => (one && mayPassOn(one.native!, native) ? one : []));
    return [...this.#twinsOf(native), ...substitutes].toSorted(
      (a, b) => reportOf(a.native!).turn - reportOf(b.native!).turn,
    );
  }

  #twinsOf(native: Request): Exchange[] {
    return [...(this.#unpaired.get(native.url()) ?? [])].filter(
      ({ native: sent }) => sent?.serviceWorker() && mayPassOn(sent, native),
    );
  }
}

/** The first call, made as the request is reported, notes the time. */
function reportOf(workers: Request): { turn: number; at: number } {
  if (!reports.has(workers)) reports.set(workers, { turn: performance.now(), at: Date.now() });
  return reports.get(workers)!;
}

function mayPassOn(workers: Request, pages: Request): boolean {
  if (workers.url() !== pages.url() || workers.method() !== pages.method()) return false;
  // A worker serves only its own origin's frames.
  const client = clientOf(pages);
  if (client.startsWith('http') && !sameOrigin(client, workers.serviceWorker()?.url() ?? client)) return false;
  const [one, other] = [workers.postDataBuffer(), pages.postDataBuffer()];
  return !one || !other || one.equals(other) || one.subarray(0, 2).toString() === '--';
}

function clientOf(pages: Request): string {
  try {
    return pages.isNavigationRequest() ? pages.url() : pages.frame().url();
  } catch {
    // A popup has no frame at first.
    return '';
  }
}

/** What a worker fetched before the page asked, as for its cache, is a request of its own. */
function mayFollow(twin: Exchange, pageRequest: Request, response: Response | undefined): boolean {
  if (!response) return mayHaveFailed(twin);
  const lead = leadOf(twin, pageRequest);
  if (lead <= CLOCK_SLACK) return true;
  // Playwright counts the end from the earlier of two clock readings and the response from the later. So the time between
  // them includes whatever the start is late by.
  const { responseStart, responseEnd } = pageRequest.timing();
  return mayBeMistimed(twin, pageRequest) && lead <= responseEnd - responseStart;
}

function mayHaveFailed({ redirectedTo, failure, ended, head }: Exchange): boolean {
  if (redirectedTo) return mayHaveFailed(redirectedTo);
  return failure !== undefined || !ended || isRedirect(head?.status ?? 0);
}

/** How long before the page's request the worker's seems to have started. */
function leadOf(twin: Exchange, pageRequest: Request): number {
  return pageRequest.timing().startTime - (twin.native!.timing().startTime || reportOf(twin.native!).at);
}

/** Durations are exact, and a page waits at least as long as the worker that passes its request on. */
function mayBeMistimed(twin: Exchange, pageRequest: Request): boolean {
  const waited = pageRequest.timing().responseStart;
  return leadOf(twin, pageRequest) <= LATE_START && waited >= twin.native!.timing().responseStart;
}
