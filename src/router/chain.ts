import { RequestEndedError } from '../handlers/route-control';
import type { RouteHandler } from '../handlers/types';
import { checkErrorCode } from '../http/error-codes';
import type { RequestData } from '../http/request-data';
import { unlessAborted } from '../time/deadline';
import { deferred } from '../time/deferred';
import { gapLines, type Mismatch } from '../matchers/mismatch';
import type { Judgement, Subject } from '../matchers/subject';
import { checkReplyContract, checkRequestContract, warnOfBareBatch } from './contract';
import type { Exchange } from './exchange';
import type { Invocation, MockEntry } from './mock-entry';
import { applyOverrides } from './overrides';
import type { Problems } from './problems';
import { ChainRoute } from './route';
import { trace } from './trace';
import { type Decision, FAILED, type Upstream, type Verdict } from './verdict';
import type { Waiting, Walk } from './walk';

/** What a chain needs of the router. */
interface ChainHost {
  readonly stack: readonly MockEntry[];
  readonly problems: Problems;
  readonly closing: AbortSignal;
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

  constructor(router: ChainHost, exchange: Exchange, upstream: Upstream, delivered: Promise<void>) {
    const followUp = exchange.redirectedFrom?.walk.followUp;
    const { stack } = router;
    this.#router = router;
    this.#exchange = exchange;
    this.#upstream = upstream;
    this.#followUp = followUp;
    this.#mocks = followUp ? [followUp.mock, ...stack.filter((mock) => mock !== followUp.mock)] : stack;
    this.#delivered = delivered;
  }

  /** Past 0, the verdict goes to a handler's `route.next()` and not to the sender. */
  async run(initial: RequestData, from = 0): Promise<Decision> {
    const exchange = this.#exchange;
    let data = initial;
    this.#noteHeaders(data);
    for (let index = from; index < this.#mocks.length; index++) {
      const mock = this.#mocks[index]!;
      const followUp = index === 0 ? this.#followUp : undefined;
      if (!followUp && mock.ended) continue;
      const seen = exchange.view(data);
      let request = seen;
      try {
        if (!followUp) {
          if (!mock.covers(exchange)) continue;
          const judging = mock.judge(seen);
          const judgement = judging instanceof Promise ? await this.#await(mock, judging) : judging;
          if (!judgement) return FAILED;
          if (judgement.answer === 'unknown') this.#warnOfDoubt(mock, judgement.gaps);
          if (judgement.answer !== 'yes') continue;
          // While an async condition ran, another request may have used the mock up.
          const isLate = mock.ended !== undefined;
          request = judgement.request;
          if (!isLate && !mock.definition.takesParts) this.#router.accept(mock, exchange, request);
          mock.settleDoubt(seen);
          if (isLate) continue;
        }
        if (mock.matcher.endpoint) await checkRequestContract(mock, exchange, request, this.#router.problems);
        const verdict = await this.#invoke(
          index,
          followUp?.handler ?? mock.definition.handler,
          data,
          request,
          from > 0,
        );
        if (trace.enabled) trace('%s: %s by the mock at %s', exchange.label, verdict.kind, mock.site.toString());
        if ('data' in verdict) this.#noteHeaders(verdict.data);
        if (verdict.kind !== 'fallback') {
          exchange.walk.answeredBy = mock;
          warnOfBareBatch(mock, exchange, request, verdict, this.#router.problems);
          if (mock.matcher.endpoint) await checkReplyContract(mock, exchange, verdict, this.#router.problems);
          return verdict;
        }
        data = verdict.data;
      } catch (error) {
        this.#router.problems.handlerThrew(error, mock.site, exchange.label);
        return FAILED;
      }
    }
    return { kind: 'fallback', data };
  }

  /** What was meant for another URL must not follow this one's redirect. */
  #noteHeaders({ url, headers }: RequestData): void {
    if (url === this.#exchange.data.url) this.#exchange.walk.lastHeaders = headers;
  }

  /** Undefined if the request ends first. */
  async #await(mock: MockEntry, judging: Promise<Judgement>): Promise<Judgement | undefined> {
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

  #warnOfDoubt(mock: MockEntry, gaps: Mismatch[]): void {
    const heading = `The mock at ${mock.site} let ${this.#exchange.label} by, as it cannot tell whether that matches:`;
    this.#router.problems.warn([heading, ...gapLines(gaps)].join('\n'));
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
