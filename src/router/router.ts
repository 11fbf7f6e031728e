import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { discardBody } from '../handlers/raw-response';
import type { Matcher } from '../matchers/matcher';
import type { LoggedRequest } from '../matchers/request';
import { Chain } from './chain';
import type { Exchange } from './exchange';
import { type MockDefinition, MockEntry } from './mock-entry';
import { Problems } from './problems';
import type { RequestData } from './request-data';
import { RequestLog } from './request-log';
import { trace } from './trace';
import type { Upstream, Verdict } from './verdict';

export interface UnmatchedPolicy {
  action: 'passthrough' | 'warn' | 'fail';
  allowed: Matcher[];
}

/** The mocks and the log of one test. It decides what becomes of each request, and leaves the doing to drivers. */
export class Router {
  readonly log = new RequestLog();
  readonly problems = new Problems();
  /** Every mock ever registered, oldest first. */
  readonly mocks: MockEntry[] = [];
  readonly policy: UnmatchedPolicy;
  readonly #closing = new AbortController();
  readonly #deliveries = new Set<Promise<void>>();
  #stack: readonly MockEntry[] | undefined;

  constructor(policy: UnmatchedPolicy) {
    this.policy = policy;
    setMaxListeners(0, this.closing);
    // The browser does not hand over a request that no mock could match.
    const traceUnrouted = ({ routed, label }: Exchange): void => void (routed || trace('%s: no mock answered', label));
    if (trace.enabled) this.log.on('response', traceUnrouted).on('requestfailed', traceUnrouted);
  }

  /** Aborts when the test is over. */
  get closing(): AbortSignal {
    return this.#closing.signal;
  }

  get closed(): boolean {
    return this.closing.aborted;
  }

  /** The mocks in force, in the order that requests meet them. */
  get stack(): readonly MockEntry[] {
    if (!this.#stack) {
      const newestFirst = this.mocks.filter((mock) => !mock.ended).toReversed();
      this.#stack = newestFirst.toSorted((a, b) => Number(!a.definition.page) - Number(!b.definition.page));
    }
    return this.#stack;
  }

  add(definition: MockDefinition): MockEntry {
    const mock = new MockEntry(definition, this.log.exchanges.length);
    this.mocks.push(mock);
    this.#stack = undefined;
    return mock;
  }

  remove(mock: MockEntry, testPassed = true): Promise<void> {
    this.#end(mock, 'disposal');
    return (mock.disposal ??= mock.definition.onDispose?.(testPassed) ?? Promise.resolve());
  }

  /** Counts a request against the mock that matched it. */
  accept(mock: MockEntry, exchange: Exchange, request: LoggedRequest): void {
    exchange.matchedBy.push(mock);
    if (mock.requests.push(request) === mock.definition.times) this.#end(mock, 'times');
    mock.emit('request', request);
  }

  /** False when the URL and method alone show that the request will go to the network untouched. */
  mayIntercept(url: string, method: string): boolean {
    return this.policy.action === 'fail' || this.hasMockFor(url, method);
  }

  hasMockFor(url: string, method: string): boolean {
    try {
      return this.stack.some((mock) => mock.matcher.testTarget(url, method));
    } catch {
      // The chain will meet the same error from the user's predicate, and report it.
      return true;
    }
  }

  /** Finds the verdict and hands it to the driver. A `fallback` has still to go through `screen`. */
  async handle(exchange: Exchange, upstream: Upstream, deliver: (verdict: Verdict) => Promise<void>): Promise<void> {
    exchange.routed = true;
    let delivered!: () => void;
    const delivery = new Promise<void>((resolve) => (delivered = resolve));
    this.#deliveries.add(delivery);
    const chain = new Chain(this, exchange, upstream, delivery);
    const verdict: Verdict = this.closed ? { kind: 'abort', errorCode: 'aborted' } : await chain.run(exchange.data);
    this.#note(exchange, verdict);
    try {
      await deliver(verdict);
    } catch (error) {
      if (verdict.kind === 'fulfill') discardBody(verdict.response.body);
      const site = (exchange.answeredBy ?? exchange.matchedBy.at(-1))?.site;
      if (site) this.problems.handlerThrew(error, site, exchange.label, exchange.ended);
      else if (!exchange.ended && !this.problems.ending) this.problems.fail(error as Error);
      const failed: Verdict = { kind: 'abort', errorCode: 'failed' };
      this.#note(exchange, failed);
      await deliver(failed).catch(() => {});
    } finally {
      this.#deliveries.delete(delivery);
      delivered();
    }
  }

  /** Applies `unmatchedRequests` to a request that is about to leave unanswered. */
  async screen(exchange: Exchange, data: RequestData): Promise<Exclude<Verdict, { kind: 'fulfill' | 'fallback' }>> {
    const { action } = this.policy;
    // A file: or blob: URL never leaves the machine.
    if (action !== 'passthrough' && data.url.startsWith('http') && !(await this.#allows(exchange, data))) {
      // What a closing page sends depends on timing, so it is stopped without failing the test.
      exchange.unmatched = !this.problems.ending;
      if (action === 'fail') {
        exchange.outcome = 'blocked';
        if (trace.enabled) trace('%s: blocked', exchange.label);
        return { kind: 'abort', errorCode: 'blockedbyclient' };
      }
    }
    return { kind: 'continue', data };
  }

  /** Ends every request that is still open. Any that comes later is aborted. */
  async close(): Promise<void> {
    this.problems.ending = true;
    this.#closing.abort();
    for (const exchange of this.log.unfinished) exchange.fail('the test ended');
    // Drivers have to pass the aborts on before they let go, but a user's async condition may never return.
    if (this.#deliveries.size > 0)
      await Promise.race([Promise.all(this.#deliveries), sleep(1000, undefined, { ref: false })]);
  }

  async #allows(exchange: Exchange, data: RequestData): Promise<boolean> {
    for (const matcher of this.policy.allowed) {
      const params = matcher.testTarget(data.url, data.method);
      if (params && (await matcher.testConditions(exchange.view(data, params)))) return true;
    }
    return false;
  }

  #note(exchange: Exchange, verdict: Verdict): void {
    if (exchange.ended) return;
    if (verdict.kind === 'abort') exchange.outcome = 'aborted';
    else if (verdict.kind === 'fulfill') exchange.outcome = exchange.usedNetwork ? 'modified' : 'mocked';
    else exchange.outcome = verdict.data === exchange.data ? 'passthrough' : 'modified';
    if (trace.enabled)
      trace('%s: %s', exchange.label, verdict.kind === 'fallback' ? 'no mock answered' : exchange.outcome);
  }

  #end(mock: MockEntry, by: 'times' | 'disposal'): void {
    mock.ended ??= { by, at: this.log.exchanges.length };
    this.#stack = undefined;
  }
}
