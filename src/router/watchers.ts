import type { RequestData } from '../http/request-data';
import { andThen, type MaybeAsync } from '../matchers/maybe-async';
import type { Judgement, Subject } from '../matchers/subject';
import { checkRequestContract } from './endpoint-checks';
import type { Exchange } from './exchange';
import type { MockEntry } from './mock-entry';
import { applyOverrides } from './overrides';
import type { Problems } from './problems';

/** What the watchers need of the router. */
interface WatcherHost {
  readonly stack: readonly MockEntry[];
  readonly problems: Problems;
  accept(mock: MockEntry, exchange: Exchange, request: Subject): void;
  track(work: Promise<unknown>): void;
}

/** What one watcher has been shown of one request. */
interface Showing {
  data: RequestData;
  seen: Subject;
  /** The view that it has counted, if that matched. */
  counted?: Subject;
}

/**
 * Shows each request to the mocks that only watch, once. A watcher in the chain's way sees the request as the mocks
 * above have changed it. One that the chain does not reach is shown it all the same, or its `.not` would pass.
 */
export class Watchers {
  readonly #router: WatcherHost;
  readonly #shown = new WeakMap<Exchange, Map<MockEntry, Showing>>();

  constructor(router: WatcherHost) {
    this.#router = router;
  }

  /** For the watchers that have yet to see this request. It does not wait for an async condition. */
  showRest(exchange: Exchange, data = exchange.data): void {
    for (const mock of this.#router.stack) {
      if (!mock.definition.onlyWatches || mock.since > exchange.id) continue;
      if (!this.#shown.get(exchange)?.has(mock)) this.#router.track(this.show(mock, exchange, data));
    }
  }

  /** A watcher that has seen the request already gets the changed one in its place. It never rejects. */
  async show(mock: MockEntry, exchange: Exchange, data: RequestData): Promise<void> {
    const showing = this.#begin(mock, exchange, data);
    if (!showing) return;
    try {
      await andThen(this.#judge(mock, exchange, showing), (judgement) => {
        if (judgement.answer === 'yes') return this.#count(mock, exchange, showing, judgement.request);
        return undefined;
      });
    } catch (error) {
      mock.settleDoubt(showing.seen);
      this.#router.problems.handlerThrew(error, mock.site, exchange.label);
    }
  }

  /** Undefined if there is nothing new to show. */
  #begin(mock: MockEntry, exchange: Exchange, data: RequestData): Showing | undefined {
    if (!mock.covers(exchange)) return undefined;
    const shown = this.#shown.get(exchange) ?? new Map<MockEntry, Showing>();
    this.#shown.set(exchange, shown);
    const earlier = shown.get(mock);
    if (!earlier) {
      if (mock.ended) return undefined;
      const first = { data, seen: exchange.view(data) };
      shown.set(mock, first);
      return first;
    }
    // What is left of a batch that a mock has taken apart is no later view of it.
    if (earlier.data === data || exchange.walk.leftOver) return undefined;
    mock.settleDoubt(earlier.seen);
    return Object.assign(earlier, { data, seen: exchange.view(data) });
  }

  #judge(mock: MockEntry, exchange: Exchange, showing: Showing): MaybeAsync<Judgement> {
    return andThen(mock.judge(showing.seen), (judgement) => {
      const { answer } = judgement;
      // A mock or route above has changed it into something else, but the app did send what the watcher is looking for.
      const isMissed = answer === 'no' && !showing.counted;
      const earlier = isMissed && viewBefore(exchange, showing.seen);
      if (earlier) {
        showing.seen = earlier;
        return mock.judge(earlier);
      }
      if (answer !== 'unknown' || exchange.routed) return judgement;
      // Nothing has paused it, so the browser tells the rest of it only when asked.
      mock.doubt(showing.seen, undefined);
      return exchange.learn().then(() => mock.judge(showing.seen));
    });
  }

  async #count(mock: MockEntry, exchange: Exchange, showing: Showing, request: Subject): Promise<void> {
    const { counted, seen } = showing;
    const { partsOf } = mock.definition;
    showing.counted = request;
    if (partsOf) {
      if (!counted) await this.#countParts(mock, exchange, showing, partsOf);
    } else if (counted) mock.replace(counted, request);
    else if (!mock.ended) this.#router.accept(mock, exchange, request);
    mock.settleDoubt(seen);
    if (mock.matcher.endpoint && !counted) await checkRequestContract(mock, exchange, request, this.#router.problems);
  }

  async #countParts(
    mock: MockEntry,
    exchange: Exchange,
    { data, seen }: Showing,
    partsOf: NonNullable<MockEntry['definition']['partsOf']>,
  ): Promise<void> {
    for (const part of partsOf(seen, (postData) => exchange.view(applyOverrides(data, { postData })))) {
      const judgement = await mock.matcher.judge(part);
      if (judgement.answer === 'yes' && !mock.ended) this.#router.accept(mock, exchange, judgement.request);
    }
  }
}

/** The request before the mocks changed it or, if they have not, before Playwright's own routes did. */
function viewBefore(exchange: Exchange, seen: Subject): Subject | undefined {
  if (seen !== exchange.request) return exchange.request;
  const asMade = exchange.walk.beforeNativeRoutes;
  return asMade && exchange.view(asMade);
}
