import { RequestEndedError } from '../handlers/route-control';
import type { RouteHandler } from '../handlers/types';
import { checkErrorCode } from '../http/error-codes';
import type { RequestData } from '../http/request-data';
import { unlessAborted } from '../time/deadline';
import { deferred } from '../time/deferred';
import { gapLines, type Mismatch } from '../matchers/mismatch';
import type { Subject } from '../matchers/subject';
import { checkReplyContract, checkRequestContract, warnOfBareBatch } from './contract';
import type { Exchange } from './exchange';
import type { Invocation, MockEntry } from './mock-entry';
import { applyOverrides } from './overrides';
import type { Problems } from './problems';
import { ChainRoute } from './route';
import { trace } from './trace';
import { type Decision, FAILED, type Upstream, type Verdict } from './verdict';
import type { Waiting, Walk } from './walk';
import type { Watchers } from './watchers';

/** What a chain needs of the router. */
interface ChainHost {
  readonly stack: readonly MockEntry[];
  readonly problems: Problems;
  readonly closing: AbortSignal;
  readonly watchers: Watchers;
  accept(mock: MockEntry, exchange: Exchange, request: Subject): void;
  handleLeftover(exchange: Exchange, data: RequestData): Promise<Verdict>;
}

/** The walk of one request down the mocks that were registered when it came. */
export class Chain {
  readonly #router: ChainHost;
  readonly #exchange: Exchange;
  readonly #upstream: Upstream;
  readonly #mocks: readonly MockEntry[];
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

  /** Past 0, the verdict goes to a handler's `route.next()` and not to the sender. */
  async run(initial: RequestData, from = 0): Promise<Decision> {
    const exchange = this.#exchange;
    let data = initial;
    this.#noteHeaders(data);
    try {
      for (let index = from; index < this.#mocks.length; index++) {
        const mock = this.#mocks[index]!;
        const isFollowUp = index === 0 && this.#followUp !== undefined;
        if (!isFollowUp && !mock.matcher.mayMatchUnasked(data.url, data.method)) continue;
        const decision = await this.#offer(index, data, from > 0).catch((error: unknown) => {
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

  /** Puts the request to one mock. */
  async #offer(index: number, data: RequestData, nested: boolean): Promise<Decision> {
    const exchange = this.#exchange;
    const mock = this.#mocks[index]!;
    const goOn: Decision = { kind: 'fallback', data };
    const seen = exchange.view(data);
    if (index === 0 && this.#followUp) return this.#answer(index, this.#followUp.handler, data, seen, nested);
    if (mock.definition.onlyWatches) {
      await this.#await(mock, this.#router.watchers.show(mock, exchange, data));
      return this.#router.closing.aborted ? FAILED : goOn;
    }
    if (mock.ended || !mock.covers(exchange)) return goOn;

    const judging = mock.judge(seen);
    const judgement = judging instanceof Promise ? await this.#await(mock, judging) : judging;
    if (!judgement) return FAILED;
    if (judgement.answer === 'no') return goOn;
    if (judgement.answer === 'unknown') return this.#refuseInDoubt(mock, judgement.gaps);
    // While an async condition ran, another request may have used the mock up.
    const isLate = mock.ended !== undefined;
    if (!isLate && !mock.definition.takesParts) this.#router.accept(mock, exchange, judgement.request);
    mock.settleDoubt(seen);
    return isLate ? goOn : this.#answer(index, mock.definition.handler, data, judgement.request, nested);
  }

  /** Runs the handler of a mock that has matched, with its endpoint's checks around it. */
  async #answer(
    index: number,
    handler: RouteHandler,
    data: RequestData,
    request: Subject,
    nested: boolean,
  ): Promise<Decision> {
    const exchange = this.#exchange;
    const mock = this.#mocks[index]!;
    const { problems, watchers } = this.#router;
    if (mock.matcher.endpoint) await checkRequestContract(mock, exchange, request, problems);
    // The watchers beneath would get only what it leaves of a batch.
    if (mock.definition.takesParts) watchers.showRest(exchange, data);
    // A handler that has not fallen back within a turn may keep the request for long, as `hold` does.
    const showing = this.#hasWatchers ? setImmediate(() => watchers.showRest(exchange, data)) : undefined;
    const verdict = await this.#invoke(index, handler, data, request, nested);
    clearImmediate(showing);
    if (trace.enabled) trace('%s: %s by the mock at %s', exchange.label, verdict.kind, mock.site.toString());
    if ('data' in verdict) this.#noteHeaders(verdict.data);
    if (verdict.kind === 'fallback') return verdict;
    exchange.walk.answeredBy = mock;
    warnOfBareBatch(mock, exchange, request, verdict, problems);
    if (mock.matcher.endpoint) await checkReplyContract(mock, exchange, verdict, problems);
    return verdict;
  }

  /** What was meant for another URL must not follow this one's redirect. */
  #noteHeaders({ url, headers }: RequestData): void {
    if (url === this.#exchange.data.url) this.#exchange.walk.lastHeaders = headers;
  }

  /** Undefined if the request ends first. */
  async #await<Result>(mock: MockEntry, judging: Promise<Result>): Promise<Result | undefined> {
    const { walk } = this.#exchange;
    const earlier = walk.waitingIn;
    walk.waitingIn = { mock, reason: 'its async where or schema' };
    try {
      // A sender that gives up has still made the request, so only the end of the test ends the wait.
      return await unlessAborted(judging, this.#router.closing);
    } finally {
      walk.waitingIn = earlier;
    }
  }

  /** To let it by could send what the test has mocked to the real server, and to answer it could be the wrong answer. */
  #refuseInDoubt(mock: MockEntry, gaps: Mismatch[]): Decision {
    const { problems } = this.#router;
    const heading = `${this.#exchange.label} was aborted, as the mock at ${mock.site} cannot tell whether it matches:`;
    const wayOut = '  If the mock is not meant for this request, give it a URL that leaves that out.';
    if (!problems.ending) problems.fail(mock.site.error([heading, ...gapLines(gaps), wayOut].join('\n')));
    return FAILED;
  }

  /** As in Playwright, a handler may return first and settle its route later. */
  #invoke(
    index: number,
    handler: RouteHandler,
    data: RequestData,
    request: Subject,
    nested: boolean,
  ): Promise<Decision> {
    const exchange = this.#exchange;
    const mock = this.#mocks[index]!;
    const { problems } = this.#router;
    const waiting: Waiting = { mock };
    const { promise: settled, resolve } = deferred<Decision>();
    const decide = (verdict: Decision): void => {
      if (exchange.walk.waitingIn === waiting) exchange.walk.waitingIn = undefined;
      resolve(verdict);
    };
    void exchange.until().then(() => resolve(FAILED));

    const route = new ChainRoute({
      exchange,
      data,
      request,
      upstream: this.#upstream,
      isAdopted: mock.definition.adoptedFrom !== undefined,
      control: {
        mock,
        waitingFor(reason) {
          waiting.reason = reason;
        },
        onRedirect(next) {
          exchange.walk.followUp = { mock, handler: next };
        },
        warn: (message) => problems.warn(message),
        fail: (error) => problems.handlerThrew(error, mock.site, exchange.label, { requestEnded: exchange.ended }),
        ended: () => exchange.until(),
        context: exchange.context,
        replays(entry) {
          exchange.walk.recording = entry;
        },
        partOf: (postData) => exchange.view(applyOverrides(data, { postData })),
        take: (part) => {
          if (mock.ended?.by === 'times') return false;
          this.#router.accept(mock, exchange, part);
          return true;
        },
      },
      screen: (left) => this.#router.handleLeftover(exchange, left),
      beneath: async (changed) => {
        const verdict = await this.run(changed, index + 1);
        exchange.walk.waitingIn = waiting;
        return verdict;
      },
      settle: async (verdict) => {
        decide(verdict);
        if (!nested && verdict.kind !== 'fallback') await this.#delivered;
      },
    });

    exchange.walk.waitingIn = waiting;
    const invocation: Invocation = { done: settled, ignoreErrors: false };
    const call = async (): Promise<void> => {
      try {
        await handler(route, request);
      } catch (error) {
        const ended = error instanceof RequestEndedError;
        if (!ended && !invocation.ignoreErrors)
          problems.handlerThrew(error, mock.site, exchange.label, { requestEnded: exchange.ended });
        decide(ended ? { kind: 'abort', errorCode: checkErrorCode(error.errorCode) } : FAILED);
      }
      await settled;
      mock.running.delete(invocation);
    };
    mock.running.add(invocation);
    invocation.done = call();
    return settled;
  }
}
