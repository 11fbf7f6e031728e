import { setMaxListeners } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { discardBody } from '../http/body-stream';
import type { RequestData } from '../http/request-data';
import type { Matcher } from '../matchers/matcher';
import { unlessAborted } from '../time/deadline';
import { deferred } from '../time/deferred';
import type { Subject } from '../matchers/subject';
import { CallSite } from '../playwright/call-site';
import { unlessLate } from '../time/patience';
import type { BlindSpot } from './blind-spots';
import { Chain } from './chain';
import { failIfMocked } from './escapes';
import { Exchange } from './exchange';
import { type MockDefinition, MockEntry } from './mock-entry';
import { Problems } from './problems';
import { RequestLog } from './request-log';
import { trace } from './trace';
import { type Carrier, type Decision, FAILED, type Verdict } from './verdict';
import type { Escape } from './walk';
import { Watchers } from './watchers';

export interface UnmatchedPolicy {
  action: 'passthrough' | 'warn' | 'fail';
  allowed: Matcher[];
}

const LAST_DELIVERY_PATIENCE = 1000;
const ALLOW_LIST = new CallSite('the allowRequests option');

/** The mocks and the log of one test. It decides what becomes of each request, and leaves the doing to drivers. */
export class Router {
  readonly log = new RequestLog();
  readonly problems = new Problems();
  /** Every mock ever registered, oldest first. */
  readonly mocks: MockEntry[] = [];
  /** In the order of their disposal. */
  readonly disposed: MockEntry[] = [];
  readonly blindSpots = new Set<BlindSpot>();
  readonly policy: UnmatchedPolicy;
  readonly watchers: Watchers = new Watchers(this);
  readonly #closing = new AbortController();
  /** Verdicts on their way, and other work that may still fail the test. */
  readonly #underWay = new Map<Promise<unknown>, Exchange | undefined>();
  #stack: readonly MockEntry[] | undefined;

  /** Each resolves once a source has told of all that it has sent. */
  readonly catchUps = new Set<() => Promise<unknown>>();

  constructor(policy: UnmatchedPolicy) {
    this.policy = policy;
    setMaxListeners(0, this.closing);
    this.log.on('response', this.#showUnrouted).on('requestfailed', this.#showUnrouted);
    // The browser does not hand over a request that no mock could match.
    const traceUnrouted = ({ routed, label }: Exchange): void => {
      if (!routed) trace('%s: no mock answered', label);
    };
    if (trace.enabled) this.log.on('response', traceUnrouted).on('requestfailed', traceUnrouted);
  }

  /** Aborts when the test is over. */
  get closing(): AbortSignal {
    return this.#closing.signal;
  }

  get closed(): boolean {
    return this.closing.aborted;
  }

  /** Whether a request that no mock answers is checked against `allowRequests`. */
  get screensUnmatched(): boolean {
    return this.policy.action !== 'passthrough';
  }

  /** The mocks in force, in the order that requests meet them. */
  get stack(): readonly MockEntry[] {
    if (!this.#stack) {
      const newestFirst = this.mocks.filter((mock) => !mock.ended).toReversed();
      this.#stack = newestFirst.toSorted((a, b) => layerOf(a) - layerOf(b));
    }
    return this.#stack;
  }

  get #hasFailed(): boolean {
    return this.problems.errors.length > 0 || this.log.exchanges.some(({ outcome }) => outcome === 'blocked');
  }

  add(definition: MockDefinition): MockEntry {
    const mock = new MockEntry(definition, this.log.exchanges.length);
    this.mocks.push(mock);
    this.#stack = undefined;
    return mock;
  }

  remove(mock: MockEntry, passedSoFar?: boolean): Promise<void> {
    this.#end(mock, 'disposal');
    if (!mock.disposal) this.disposed.push(mock);
    return (mock.disposal ??= mock.definition.onDispose?.(passedSoFar ?? !this.#hasFailed) ?? Promise.resolve());
  }

  /** Counts a request against the mock that matched it. */
  accept(mock: MockEntry, exchange: Exchange, request: Subject): void {
    exchange.walk.matchedBy.push(mock);
    mock.record(request);
    if (mock.requests.length === mock.definition.times) this.#end(mock, 'times');
    mock.emit('request', request);
  }

  /** The first of `mocks` that would give this answer for a request that it has not had. */
  async firstToAnswer(
    answer: 'yes' | 'unknown',
    exchange: Exchange,
    mocks = this.stack,
  ): Promise<MockEntry | undefined> {
    for (const mock of mocks.filter((one) => one.covers(exchange))) {
      const judgement = await Promise.resolve()
        .then(() => mock.matcher.judge(exchange.request))
        .catch(() => undefined);
      if (judgement?.answer === answer) return mock;
    }
    return undefined;
  }

  hasMockFor(url: string, method: string, mocks = this.stack): boolean {
    try {
      return mocks.some((mock) => mock.matcher.mayMatch(url, method));
    } catch {
      // The chain will meet the same error from the user's predicate, and report it.
      return true;
    }
  }

  /** Puts a request to the mocks and to `unmatchedRequests`, and has the driver carry the verdict out. */
  async handle(exchange: Exchange, carrier: Carrier): Promise<void> {
    exchange.beginRouting();
    const { promise: delivery, resolve: delivered } = deferred();
    this.#underWay.set(delivery, exchange);
    const chain = new Chain(this, exchange, carrier.upstream, delivery);
    const decision: Decision = this.closed ? { kind: 'abort', errorCode: 'aborted' } : await chain.run(exchange.data);
    this.#note(exchange, decision);
    try {
      if (decision.kind !== 'fallback') await carrier.carryOut(decision);
      else if (carrier.passDown) await carrier.passDown(decision.data);
      else await carrier.carryOut(await this.handleLeftover(exchange, decision.data));
    } catch (error) {
      if (decision.kind === 'fulfill') discardBody(decision.response.body);
      const site = (exchange.walk.answeredBy ?? exchange.walk.matchedBy.at(-1))?.site;
      if (site) this.problems.handlerThrew(error, site, exchange.label, { requestEnded: exchange.ended });
      else if (!exchange.ended && !this.problems.ending) this.problems.fail(error as Error);
      this.#note(exchange, FAILED);
      await carrier.carryOut(FAILED).catch(() => {});
    } finally {
      this.#underWay.delete(delivery);
      delivered();
    }
  }

  /** The verdict on a request that no mock can answer, or that they and then the user's own routes have let by. */
  async handleLeftover(exchange: Exchange, data = exchange.data): Promise<Verdict> {
    const isBlocked = exchange.outcome === 'blocked';
    const blocks = isBlocked || ((await this.#objectsTo(exchange, data)) && this.policy.action === 'fail');
    if (!blocks) return { kind: 'continue', data };
    exchange.block();
    if (trace.enabled) trace('%s: blocked', exchange.label);
    return { kind: 'abort', errorCode: 'blockedbyclient' };
  }

  /** Takes note of a request that went to the network without being put to the mocks. */
  async noteEscaped(exchange: Exchange): Promise<void> {
    exchange.decide({ kind: 'continue', data: exchange.data });
    await this.#objectsTo(exchange, exchange.data);
  }

  /** Fails the test if a request that cannot be put to the mocks is one that they would answer. Resolves to whether it did. */
  failIfMocked(exchange: Exchange, escape: Escape, mocks = this.stack): Promise<boolean> {
    const failing = failIfMocked(mocks, exchange, escape, this.problems);
    this.track(failing);
    return failing;
  }

  /** Has the end of the test wait for work that may yet find a problem. */
  track(work: Promise<unknown>): void {
    const done = (): unknown => this.#underWay.delete(tracked);
    const tracked = work.then(done, done);
    this.#underWay.set(tracked, undefined);
  }

  /** Resolves once the log has what was sent before now, which a busy page or a stall of this process may have kept from it. */
  async catchUp(withBrowsers = true): Promise<void> {
    if (withBrowsers) await Promise.all([...this.catchUps].map((catchUp) => catchUp()));
    // A server's request takes one turn to connect, one to be read, and one to be logged.
    for (let turn = 0; turn < 3; turn++) await nextTurn();
    // One of Playwright's own routes may be holding a request that a watcher has to count.
    for (const exchange of this.log.unfinished) this.#showUnrouted(exchange);
  }

  /** Ends every request that is still open. Any that comes later is aborted. */
  async close(): Promise<void> {
    this.problems.ending = true;
    this.#closing.abort();
    await this.giveUp(() => true);
  }

  /** Ends those of the open requests that a driver is about to let go of. */
  async giveUp(isConcerned: (exchange: Exchange) => boolean): Promise<void> {
    for (const exchange of this.log.unfinished) if (isConcerned(exchange)) exchange.fail('the test ended');
    const work = [...this.#underWay].flatMap(([one, exchange]) => (!exchange || isConcerned(exchange) ? one : []));
    // Drivers have to pass the aborts on before they let go, but a user's async condition may never return.
    if (work.length > 0) await unlessLate(Promise.all(work), LAST_DELIVERY_PATIENCE);
  }

  /** For what a native route, a service worker or the cache has answered. What its sender gave up at once never left. */
  readonly #showUnrouted = (exchange: Exchange): void => {
    if (exchange.routed || this.closed) return;
    if (!/ABORT|cancel|closed/i.test(exchange.failure ?? '')) this.watchers.showRest(exchange);
  };

  /** Applies `unmatchedRequests` to a request that no mock answered. */
  async #objectsTo(exchange: Exchange, data: RequestData): Promise<boolean> {
    // A file: or blob: URL never leaves the machine.
    if (!this.screensUnmatched || !/^(http|ws|tcp)/.test(data.url) || exchange.isLocal) return false;
    // What a closing page sends depends on timing, so it is stopped without failing the test.
    const counts = !this.problems.ending;
    for (const form of formsOf(data)) if (await this.allows(exchange.view(form))) return false;
    if (counts) exchange.markUnmatched();
    return true;
  }

  /** Whether the URL and method alone show that `unmatchedRequests` has nothing against a request. */
  allowsAll(url: string, method: string): boolean {
    try {
      return !this.screensUnmatched || this.policy.allowed.some((matcher) => matcher.mustMatch(url, method));
    } catch {
      // `allows` will meet the same error from the user's predicate, and report it.
      return false;
    }
  }

  /** Whether `allowRequests` lets a request go. What cannot be checked is not allowed. */
  async allows(request: Subject): Promise<boolean> {
    for (const matcher of this.policy.allowed) {
      try {
        const judging = matcher.judge(request);
        const judgement = judging instanceof Promise ? await unlessAborted(judging, this.closing) : judging;
        if (judgement?.answer === 'yes') return true;
      } catch (error) {
        this.problems.handlerThrew(error, ALLOW_LIST, Exchange.of(request).label, { thrower: 'match' });
      }
    }
    return false;
  }

  #note(exchange: Exchange, decision: Decision): void {
    exchange.decide(decision);
    if (!trace.enabled || exchange.ended) return;
    trace('%s: %s', exchange.label, decision.kind === 'fallback' ? 'no mock answered' : exchange.outcome);
  }

  #end(mock: MockEntry, by: 'times' | 'disposal'): void {
    mock.ended ??= { by, at: this.log.exchanges.length };
    this.#stack = undefined;
  }
}

/** A WebSocket is allowed as its handshake would be, under either of its schemes. */
export function formsOf(data: RequestData): RequestData[] {
  return data.url.startsWith('ws') ? [data, { ...data, url: data.url.replace(/^ws/, 'http') }] : [data];
}

function layerOf({ definition }: MockEntry): number {
  if (definition.isFloor) return 2;
  return definition.page ? 0 : 1;
}
