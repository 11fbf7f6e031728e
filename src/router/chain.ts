import type { RouteControl } from '../handlers/route-control';
import type { RouteHandler } from '../handlers/types';
import type { RequestData } from '../http/request-data';
import { gapLines, type Mismatch } from '../matchers/mismatch';
import type { Subject } from '../matchers/subject';
import { unlessAborted } from '../time/deadline';
import { deferred } from '../time/deferred';
import { checkReplyContract, checkRequestContract } from './endpoint-checks';
import type { Exchange } from './exchange';
import { invoke } from './invoke';
import type { MockEntry } from './mock-entry';
import { applyOverrides } from './overrides';
import type { Problems } from './problems';
import { ChainRoute } from './route';
import { trace } from './trace';
import { type Decision, FAILED, type Upstream, type Verdict } from './verdict';
import type { Waiting, Walk } from './walk';
import type { Watchers } from './watchers';
import { warnOfWholeBatch } from './whole-batch';

/** What a chain needs of the router. */
interface ChainHost {
  readonly stack: readonly MockEntry[];
  readonly problems: Problems;
  readonly closing: AbortSignal;
  readonly watchers: Watchers;
  accept(mock: MockEntry, exchange: Exchange, request: Subject): void;
  decideUnmatched(exchange: Exchange, data: RequestData): Promise<Verdict>;
}

/** A request at one mock. */
interface Stop {
  index: number;
  mock: MockEntry;
  /** The request as the mocks above have changed it. */
  data: RequestData;
  /** Set when the verdict goes to a handler's `route.next()`, and not to the sender. */
  isNested: boolean;
}

/** The walk of one request down the mocks that were registered when it came. */
export class Chain {
  readonly #router: ChainHost;
  readonly #exchange: Exchange;
  readonly #upstream: Upstream;
  readonly #mocks: readonly MockEntry[];
  /** Set for the target of a redirect that a handler has asked for. Its mock then comes first, whatever it matches. */
  readonly #followUp: Walk['followUp'];
  readonly #delivered: Promise<void>;
  readonly #hasWatchers: boolean;

  constructor(router: ChainHost, exchange: Exchange, upstream: Upstream, delivered: Promise<void>) {
    const followUp = exchange.redirectedFrom?.walk.followUp;
    const { stack } = router;
    this.#router = router;
    this.#exchange = exchange;
    this.#upstream = upstream;
    this.#followUp = followUp;
    this.#mocks = followUp ? [followUp.mock, ...stack.filter((mock) => mock !== followUp.mock)] : stack;
    this.#delivered = delivered;
    this.#hasWatchers = stack.some(({ definition }) => definition.onlyWatches);
  }

  /** Offers the request to each mock from this one on, until one does not fall back. */
  async run(initial: RequestData, from = 0): Promise<Decision> {
    const exchange = this.#exchange;
    let data = initial;
    this.#noteHeaders(data);
    try {
      for (let index = from; index < this.#mocks.length; index++) {
        const mock = this.#mocks[index]!;
        const isFollowUp = mock === this.#followUp?.mock;
        if (!isFollowUp && !mock.matcher.mayMatchUnasked(data.url, data.method)) continue;
        const decision = await this.#offer({ index, mock, data, isNested: from > 0 }).catch((error: unknown) => {
          this.#router.problems.handlerThrew(error, mock.site, exchange.label);
          return FAILED;
        });
        if (decision.kind !== 'fallback') return decision;
        data = decision.data;
      }
      return { kind: 'fallback', data };
    } finally {
      if (this.#hasWatchers) this.#router.watchers.showRest(exchange, data);
    }
  }

  async #offer(stop: Stop): Promise<Decision> {
    const exchange = this.#exchange;
    const { mock, data } = stop;
    const goOn: Decision = { kind: 'fallback', data };
    const seen = exchange.view(data);
    if (mock === this.#followUp?.mock) return this.#answer(stop, this.#followUp.handler, seen);
    if (mock.definition.onlyWatches) {
      await this.#awaitCondition(mock, this.#router.watchers.show(mock, exchange, data));
      return this.#router.closing.aborted ? FAILED : goOn;
    }
    if (mock.ended || !mock.covers(exchange)) return goOn;

    const judging = mock.judge(seen);
    const judgement = judging instanceof Promise ? await this.#awaitCondition(mock, judging) : judging;
    if (!judgement) return FAILED;
    if (judgement.answer === 'no') return goOn;
    if (judgement.answer === 'unknown') return this.#refuseInDoubt(mock, judgement.gaps);
    // While an async condition ran, another request may have used the mock up.
    const isLate = mock.ended !== undefined;
    if (!isLate && !mock.definition.takesParts) this.#router.accept(mock, exchange, judgement.request);
    mock.settleDoubt(seen);
    return isLate ? goOn : this.#answer(stop, mock.definition.handler, judgement.request);
  }

  /** Runs the handler of a mock that has matched, with its endpoint's checks around it. */
  async #answer(stop: Stop, handler: RouteHandler, request: Subject): Promise<Decision> {
    const exchange = this.#exchange;
    const { mock, data } = stop;
    const { problems, watchers } = this.#router;
    if (mock.matcher.endpoint) await checkRequestContract(mock, exchange, request, problems);
    // The watchers beneath would get only what it leaves of a batch.
    if (mock.definition.takesParts) watchers.showRest(exchange, data);
    // A handler that has not fallen back within a turn may keep the request for long, as `hold` does.
    const showing = this.#hasWatchers ? setImmediate(() => watchers.showRest(exchange, data)) : undefined;
    const verdict = await this.#runHandler(stop, handler, request);
    clearImmediate(showing);
    if (trace.enabled) trace('%s: %s by the mock at %s', exchange.label, verdict.kind, mock.site.toString());
    if ('data' in verdict) this.#noteHeaders(verdict.data);
    if (verdict.kind === 'fallback') return verdict;
    exchange.walk.answeredBy = mock;
    warnOfWholeBatch(mock, exchange, request, verdict, problems);
    if (mock.matcher.endpoint) await checkReplyContract(mock, exchange, verdict, problems);
    return verdict;
  }

  /** Resolves when the handler has settled its route. As in Playwright, it may return first and do that later. */
  #runHandler(stop: Stop, handler: RouteHandler, request: Subject): Promise<Decision> {
    const exchange = this.#exchange;
    const { walk } = exchange;
    const { index, mock, data, isNested } = stop;
    const waiting: Waiting = { mock };
    const { promise: settled, resolve } = deferred<Decision>();
    const decide = (verdict: Decision): void => {
      if (walk.waitingIn === waiting) walk.waitingIn = undefined;
      resolve(verdict);
    };
    void exchange.until().then(() => resolve(FAILED));

    const route = new ChainRoute({
      exchange,
      data,
      request,
      upstream: this.#upstream,
      isAdopted: mock.definition.adoptedFrom !== undefined,
      control: this.#controlAt(stop, waiting),
      screen: (left) => this.#router.decideUnmatched(exchange, left),
      beneath: async (changed) => {
        const verdict = await this.run(changed, index + 1);
        walk.waitingIn = waiting;
        return verdict;
      },
      settle: async (verdict) => {
        decide(verdict);
        if (!isNested && verdict.kind !== 'fallback') await this.#delivered;
      },
    });
    walk.waitingIn = waiting;
    invoke(() => handler(route, request), { mock, exchange, problems: this.#router.problems, settled, decide });
    return settled;
  }

  #controlAt({ mock, data }: Stop, waiting: Waiting): Omit<RouteControl, 'passOn' | 'send'> {
    const exchange = this.#exchange;
    const { problems } = this.#router;
    return {
      mock,
      context: exchange.context,
      waitingFor(reason) {
        waiting.reason = reason;
      },
      onRedirect(handler) {
        exchange.walk.followUp = { mock, handler };
      },
      replays(entry) {
        exchange.walk.recording = entry;
      },
      warn: (message) => problems.warn(message),
      fail: (error) => problems.handlerThrew(error, mock.site, exchange.label, { requestEnded: exchange.ended }),
      ended: () => exchange.until(),
      partOf: (postData) => exchange.view(applyOverrides(data, { postData })),
      take: (part) => {
        if (mock.ended?.by === 'times') return false;
        this.#router.accept(mock, exchange, part);
        return true;
      },
    };
  }

  /** Header edits follow a redirect, so those that were meant for another URL must not be kept. */
  #noteHeaders({ url, headers }: RequestData): void {
    if (url === this.#exchange.data.url) this.#exchange.walk.lastHeaders = headers;
  }

  /** Undefined if the test ends first. A sender that gives up has still made the request, so that does not end the wait. */
  async #awaitCondition<Result>(mock: MockEntry, judging: Promise<Result>): Promise<Result | undefined> {
    const { walk } = this.#exchange;
    const earlier = walk.waitingIn;
    walk.waitingIn = { mock, reason: 'its async where or schema' };
    try {
      return await unlessAborted(judging, this.#router.closing);
    } finally {
      walk.waitingIn = earlier;
    }
  }

  /** To let it by could send what the test has mocked to the real server, and to answer it could be the wrong answer. */
  #refuseInDoubt(mock: MockEntry, gaps: Mismatch[]): Decision {
    const heading = `${this.#exchange.label} was aborted, as the mock at ${mock.site} cannot tell whether it matches:`;
    const wayOut = '  If the mock is not meant for this request, give it a URL that leaves that out.';
    this.#router.problems.failUnlessEnding(mock.site.error([heading, ...gapLines(gaps), wayOut].join('\n')));
    return FAILED;
  }
}
