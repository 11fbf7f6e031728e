import { EventEmitter, once } from 'node:events';
import type { Request, Response } from '@playwright/test';
import type { Exchange } from '../../router/exchange';
import type { DriverParts } from '../driver';
import { best, likeness, SAME, UNLIKE } from '../reports/likeness';
import type { Held, HeldPair, Pair, Pairing, Task } from '../reports/pair';
import { PairBook } from '../reports/pair-book';
import { learnAhead } from '../reports/request-account';
import type { RequestKeys } from './request-keys';

/** Those that may be sent with `keepalive`. */
const MAY_OUTLIVE_PAGE = /^(fetch|ping)$/;

/**
 * Pairs Playwright's reports with DevTools' pauses by Chromium's id for the request. Only in a remote browser, where a
 * request has a key only if a route has marked it, do looks decide.
 */
export class IdPairing implements Pairing {
  readonly keys: RequestKeys;
  readonly #parts: DriverParts;
  readonly #book: PairBook;
  /** Requests that were paused before their reports came. */
  readonly #unreported = new Set<HeldPair>();
  /** The requests that one of our routes has had and has not let go, by key. */
  readonly #atRoutes = new Map<string | undefined, Pair>();
  readonly #reports = new EventEmitter().setMaxListeners(0);

  constructor(parts: DriverParts, keys: RequestKeys) {
    this.keys = keys;
    this.#parts = parts;
    this.#book = new PairBook(parts, (exchange) => {
      learnAhead(exchange);
      parts.router.log.announce(exchange);
    });
  }

  reported(report: Request): void {
    if (this.#book.get(report)) return;
    const key = this.keyOf(report);
    const paused = best(this.#unreported, (pair) => this.#fitOfEarlier(pair, report, key));
    if (paused) {
      this.#unreported.delete(paused);
      this.#book.join(paused, report);
    } else this.#book.add(report);
    this.#reports.emit('report');
  }

  /** DevTools has paused a request. */
  hold(held: Held): HeldPair {
    const report = this.reportOf(held);
    const pair = this.#book.hold(held, report);
    if (report) return pair;
    if (held.isUnreported) {
      pair.settle(undefined);
      return pair;
    }
    this.#unreported.add(pair);
    // With a route, Playwright reports a request before it lets it come this far, if it ever does.
    this.#parts.rollCall.awaitReport(pair, { mayNotCome: this.#parts.routes.areInForce });
    return pair;
  }

  /** The report, if it has come, of a request that has yet to be held. */
  reportOf(held: Held): Request | undefined {
    return this.#book.bestUnheld((report) => likeness(held, report, this.keyOf(report)));
  }

  /** Resolves once it has come, or else when `limit` does. */
  async whenReported(held: Held, limit: Promise<unknown>): Promise<void> {
    const over = new AbortController();
    void limit.then(() => over.abort());
    while (!over.signal.aborted && !this.reportOf(held)) await once(this.#reports, 'report', over).catch(() => {});
  }

  /** When its page closes, Chromium sends a keepalive request on, though a route holds it and a mock has had it. */
  isKeepaliveResend({ key, isHop, data }: Held): boolean {
    const exchange = this.#atRoutes.get(key)?.exchange;
    if (!exchange || isHop || exchange.walk.matchedBy.length === 0) return false;
    // The target of a mock's redirect has the same id, and Chromium does not always say that it is one.
    return exchange.data.url === data.url && exchange.data.method === data.method;
  }

  intercept(report: Request): Pair {
    const pair = this.#book.intercept(report);
    const key = this.keyOf(report);
    if (key && MAY_OUTLIVE_PAGE.test(report.resourceType())) this.#atRoutes.set(key, pair);
    return pair;
  }

  handOn(pair: Pair, task: Task): void {
    if (pair.trustedReport) this.#atRoutes.delete(this.keyOf(pair.trustedReport));
    this.#book.handOn(pair, task);
  }

  outcomeOf(report: Request, response?: Response): Pair | undefined {
    if (response) this.#book.unheld.delete(report);
    else this.#giveUp(report);
    return this.#book.outcomeOf(report, response);
  }

  pageClosed(exchange: Exchange): void {
    if (exchange.native) this.#giveUp(exchange.native);
    exchange.fail('the page closed');
  }

  markFor(mustBeKnown: boolean): string | undefined {
    return mustBeKnown ? this.keys.mark() : undefined;
  }

  keyOf(report: Request): string | undefined {
    return this.keys.ofReport(report);
  }

  /** A request that has been given up may still be paused, where only a key tells it from the next of its kind. */
  #giveUp(report: Request): void {
    if (!this.keyOf(report)) this.#book.unheld.delete(report);
  }

  #fitOfEarlier(pair: HeldPair, report: Request, key: string | undefined): number {
    const points = likeness(pair.held, report, key);
    if (points === SAME) return SAME;
    return pair.mayYetBeReported && !this.#parts.routes.precedeHolder(report) ? points : UNLIKE;
  }
}
