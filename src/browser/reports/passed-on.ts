import type { Request, Response } from '@playwright/test';
import { isRedirect } from '../../http/redirects';
import { sameOrigin } from '../../http/urls';
import type { Exchange } from '../../router/exchange';

/**
 * Has the log count a page's request, and the one by which a service worker passes it on, as one. Playwright reports the
 * two in either order, and only the page's response shows for certain that a worker answered.
 * Each of the worker's requests stands for at most one of a page's. Among identical ones it does not matter which.
 * Guess: that a worker's request passed on a like one of a page's. If it is wrong, two count as one, or one as two. The
 * mocks meet only the worker's either way.
 */
export class PassedOn {
  /** The worker's requests that stand for no page's, by URL. */
  readonly #unclaimed = new Map<string, Set<Exchange>>();
  /** The page's requests that the log leaves out for now, each with the exchange that took its place, if any. */
  readonly #heldBack = new Map<Request, Exchange | undefined>();

  workerSent(exchange: Exchange): void {
    const { url } = exchange.data;
    const others = this.#unclaimed.get(url) ?? new Set();
    this.#unclaimed.set(url, others.add(exchange));
  }

  /** For when the page's report came first. Gives that report, if the worker's has taken its exchange. */
  takeOver(workers: Request, waiting: Exchange[]): Request | undefined {
    for (const exchange of waiting) {
      const pages = exchange.native;
      if (!pages || pages.serviceWorker() || exchange.head) continue;
      if (!mayPassOn(workers, pages)) continue;
      this.#heldBack.set(pages, exchange);
      exchange.reportedAs(workers, { pageRequest: pages });
      return pages;
    }
    return undefined;
  }

  /** For when the worker's came first. Returns whether the page's is to stay out of the log until its response. */
  holdBack(pages: Request): boolean {
    if (this.#unclaimedLike(pages).length > 0) this.#heldBack.set(pages, undefined);
    return this.#heldBack.has(pages);
  }

  /** For a page's request that turns out to have gone to the network itself. */
  release(pages: Request): void {
    const substitute = this.#heldBack.get(pages);
    this.#heldBack.delete(pages);
    if (!substitute) return;
    substitute.reportedAs(substitute.native);
    this.workerSent(substitute);
  }

  /** To be asked as a page's request gets its response or fails. True if it was held back, and no worker's stands for it. */
  needsOwnExchange(pages: Request, response: Response | undefined): boolean {
    if (!this.#heldBack.has(pages)) return false;
    const substitute = this.#heldBack.get(pages);
    this.release(pages);
    return !this.claim(pages, response, substitute);
  }

  /** Has a request of the worker's stand for this one of a page's, if any can. */
  claim(pages: Request, response: Response | undefined, substitute?: Exchange): boolean {
    if (response && !response.fromServiceWorker()) return false;
    const mayHaveLedTo = (sent: Exchange): boolean => (response ? !wasForItsCache(sent, pages) : mayHaveFailed(sent));
    const workers = substitute ?? this.#unclaimedLike(pages).find(mayHaveLedTo);
    if (!workers) return false;
    this.#unclaimed.get(pages.url())?.delete(workers);
    workers.reportedAs(workers.native, { pageRequest: pages });
    return true;
  }

  #unclaimedLike(pages: Request): Exchange[] {
    const atUrl = [...(this.#unclaimed.get(pages.url()) ?? [])];
    return atUrl.filter(({ native }) => native?.serviceWorker() && mayPassOn(native, pages));
  }
}

function mayPassOn(workers: Request, pages: Request): boolean {
  if (workers.url() !== pages.url() || workers.method() !== pages.method()) return false;
  return maySee(workers, pages) && mayHaveSameBody(workers, pages);
}

/** A worker serves only the frames of its own origin. */
function maySee(workers: Request, pages: Request): boolean {
  const client = clientOf(pages);
  const worker = workers.serviceWorker()?.url();
  return !worker || !client.startsWith('http') || sameOrigin(client, worker);
}

function clientOf(pages: Request): string {
  try {
    return pages.isNavigationRequest() ? pages.url() : pages.frame().url();
  } catch {
    // A popup has no frame at first.
    return '';
  }
}

function mayHaveSameBody(workers: Request, pages: Request): boolean {
  const one = workers.postDataBuffer();
  const other = pages.postDataBuffer();
  if (!one || !other) return true;
  // The page's report of a form leaves its files out.
  const isMultipart = one.subarray(0, 2).toString() === '--';
  return isMultipart || one.equals(other);
}

/** Whether the worker made a GET of its own, and had the answer before the page asked. Both are then in the log. */
function wasForItsCache({ native }: Exchange, pages: Request): boolean {
  if (native?.method() !== 'GET') return false;
  if (native.headers().referer !== native.serviceWorker()?.url()) return false;
  const { startTime, responseStart } = native.timing();
  return responseStart >= 0 && startTime + responseStart < pages.timing().startTime;
}

function mayHaveFailed({ redirectedTo, failure, ended, head }: Exchange): boolean {
  if (redirectedTo) return mayHaveFailed(redirectedTo);
  if (failure !== undefined || !ended) return true;
  return isRedirect(head?.status ?? 0);
}
