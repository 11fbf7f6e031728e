import { setMaxListeners } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { discardBody } from '../http/body-stream';
import { deferred } from '../time/deferred';
import type { Subject } from '../matchers/subject';
import { unlessLate } from '../time/patience';
import type { BlindSpot } from './blind-spots';
import { Chain } from './chain';
import { failIfMocked } from './escapes';
import type { Exchange } from './exchange';
import { Inquiries } from './inquiries';
import { type MockDefinition, MockEntry } from './mock-entry';
import { Problems } from './problems';
import { RequestLog } from './request-log';
import { trace } from './trace';
import { UnmatchedPolicy, type UnmatchedRules } from './unmatched-policy';
import { type Carrier, type Decision, FAILED, type Verdict } from './verdict';
import type { Escape } from './walk';
import { Watchers } from './watchers';

/** Timer: for verdicts to be carried out as the test ends. Teardown then goes on, and what is held is aborted. */
const LAST_DELIVERY_PATIENCE = 1000;
/** Made once, as each would capture a stack. */
const TEST_ENDED = new DOMException('The test has ended.', 'AbortError');
/** How browsers and Node word the failure of a request that its sender gave up. */
const GIVEN_UP = /ABORT|cancel|closed/i;

/** The mocks and the log of one test. It decides what becomes of each request, and leaves the doing to drivers. */
export class Router {
  readonly log = new RequestLog();
  readonly problems = new Problems();
  /** Every mock ever registered, oldest first. */
  readonly mocks: MockEntry[] = [];
  /** In the order of their disposal. */
  readonly disposed: MockEntry[] = [];
  readonly blindSpots = new Set<BlindSpot>();
  readonly inquiries = new Inquiries();
  readonly policy: UnmatchedPolicy;
  readonly watchers: Watchers = new Watchers(this);
  readonly #closing = new AbortController();
  /** Verdicts on their way, and other work that may still fail the test. */
  readonly #underWay = new Map<Promise<unknown>, Exchange | undefined>();
  #stack: readonly MockEntry[] | undefined;

  /** Each resolves once a source has told of all that it has sent. */
  readonly catchUps = new Set<() => Promise<unknown>>();

  constructor(rules: UnmatchedRules) {
    this.policy = new UnmatchedPolicy(rules, this.problems, this.closing);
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
    if (mock.disposal) return mock.disposal;
    this.disposed.push(mock);
    mock.disposal = Promise.resolve(mock.definition.onDispose?.(passedSoFar ?? !this.#hasFailed));
    return mock.disposal;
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
      await this.#deliver(exchange, decision, carrier);
    } catch (error) {
      if (decision.kind === 'fulfill') discardBody(decision.response.body);
      this.#reportUndelivered(exchange, error);
      this.#note(exchange, FAILED);
      await carrier.carryOut(FAILED).catch(() => {});
    } finally {
      this.#underWay.delete(delivery);
      delivered();
    }
  }

  /** The verdict on a request that no mock can answer, or that they and then the user's own routes have let by. */
  async decideUnmatched(exchange: Exchange, data = exchange.data): Promise<Verdict> {
    if (exchange.outcome !== 'blocked') {
      const isUnmatched = await this.policy.objectsTo(exchange, data);
      if (!isUnmatched || this.policy.action !== 'fail') return { kind: 'continue', data };
    }
    exchange.block();
    if (trace.enabled) trace('%s: blocked', exchange.label);
    return { kind: 'abort', errorCode: 'blockedbyclient' };
  }

  /** Takes note of a request that went to the network without being put to the mocks. */
  async noteEscaped(exchange: Exchange): Promise<void> {
    exchange.decide({ kind: 'continue', data: exchange.data });
    await this.policy.objectsTo(exchange, exchange.data);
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
    this.#closing.abort(TEST_ENDED);
    await this.giveUp(() => true);
  }

  /** Ends those of the open requests that a driver is about to let go of. */
  async giveUp(isConcerned: (exchange: Exchange) => boolean): Promise<void> {
    for (const exchange of this.log.unfinished) if (isConcerned(exchange)) exchange.fail('the test ended');
    const concerned = [...this.#underWay].filter(([, exchange]) => !exchange || isConcerned(exchange));
    const work = concerned.map(([promise]) => promise);
    // Drivers have to pass the aborts on before they let go, but a user's async condition may never return.
    if (work.length > 0) await unlessLate(Promise.all(work), LAST_DELIVERY_PATIENCE);
  }

  /** For what a native route, a service worker or the cache has answered. What its sender gave up at once never left. */
  readonly #showUnrouted = (exchange: Exchange): void => {
    if (exchange.routed || this.closed) return;
    if (!GIVEN_UP.test(exchange.failure ?? '')) this.watchers.showRest(exchange);
  };

  async #deliver(exchange: Exchange, decision: Decision, carrier: Carrier): Promise<void> {
    if (decision.kind !== 'fallback') return carrier.carryOut(decision);
    if (carrier.passDown) return carrier.passDown(decision.data);
    return carrier.carryOut(await this.decideUnmatched(exchange, decision.data));
  }

  /** A driver that cannot carry a verdict out has most likely been given a bad one, so its mock gets the blame. */
  #reportUndelivered({ walk, label, ended }: Exchange, error: unknown): void {
    const mock = walk.answeredBy ?? walk.matchedBy.at(-1);
    if (mock) this.problems.handlerThrew(error, mock.site, label, { requestEnded: ended });
    else if (!ended) this.problems.failUnlessEnding(error as Error);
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

/** Mocks for one page come first, as `page.route` does before `context.route`. */
function layerOf({ definition }: MockEntry): number {
  if (definition.isFloor) return 2;
  return definition.page ? 0 : 1;
}
