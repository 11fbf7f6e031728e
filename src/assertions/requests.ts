import type { ExpectMatcherState } from '@playwright/test';
import type { Match } from '../matchers/match-types';
import { Matcher } from '../matchers/matcher';
import { andThen, type MaybeAsync } from '../matchers/maybe-async';
import { gapLines } from '../matchers/mismatch';
import type { Subject } from '../matchers/subject';
import { loadReport } from '../report/load-report';
import { blindSpotsFor } from '../router/blind-spots';
import { Exchange } from '../router/exchange';
import { judgeLogged } from '../router/judge-logged';
import type { MockEntry } from '../router/mock-entry';
import type { Ruling } from '../router/tally';
import { assertCount, type AssertionResult, type CountOptions } from './count';
import { subjectOf } from './subjects';

export function assertMockRequests(
  state: ExpectMatcherState,
  assertion: string,
  received: unknown,
  match: Match,
  options: CountOptions | undefined,
): Promise<AssertionResult> {
  const { scene, mock } = subjectOf('mock', received, assertion);
  const matcher = new Matcher(match, scene.baseURL, { isSearch: true });
  const narrowed = matcher.description === 'any request' ? '' : `, with ${matcher.description}`;
  return assertCount<Subject>(
    state,
    {
      call: ['mock', assertion],
      noun: 'request',
      wanted: `to the mock at ${mock.site}${narrowed}`,
      source: {
        items: [...mock.requests, ...mock.doubts.keys()],
        emitter: mock,
        events: ['request', 'doubt'],
        judge: (request) => judgeForMock(mock, matcher, request),
        closing: scene.router.closing,
      },
      blindSpots: () =>
        blindSpotsFor(blindSpotsFor(scene.router.blindSpots, mock.matcher), matcher).filter((spot) =>
          spot.concerns(mock),
        ),
      catchUp: () => scene.router.catchUp(matcher.mayMatchSome('browser', '')),
      label: (request) => labelFor(matcher, Exchange.of(request)),
      async explain(matched) {
        const others = mock.requests.filter((request) => !matched.has(request));
        return others.length > 0
          ? loadReport().explainAbsence(scene, matcher, others)
          : loadReport().explainUnused(scene, mock);
      },
      explainDoubt: (request) => explainDoubt(mock.doubts.has(request) ? mock.matcher : matcher, request),
    },
    options,
  );
}

/** A request that the mock itself is in doubt about counts for no more than that. */
function judgeForMock(mock: MockEntry, matcher: Matcher, request: Subject): MaybeAsync<Ruling> {
  if (!mock.doubts.has(request)) {
    return mock.hasMatched(request) ? andThen(judgeLogged(matcher, request), ({ answer }) => answer) : 'no';
  }
  // The mock's own condition is still running, and the request will come again when that is over.
  if (!mock.doubts.get(request)) return new Promise(() => {});
  return andThen(matcher.judge(request), ({ answer }) => (answer === 'no' ? answer : 'unknown'));
}

export function assertNetworkRequests(
  state: ExpectMatcherState,
  received: unknown,
  match: Match,
  options: CountOptions | undefined,
): Promise<AssertionResult> {
  const { scene } = subjectOf('network', received, 'toHaveRequested');
  const { log, closing, blindSpots } = scene.router;
  const matcher = new Matcher(match, scene.baseURL, { isSearch: true });
  return assertCount<Exchange>(
    state,
    {
      call: ['network', 'toHaveRequested'],
      noun: 'request',
      wanted: `matching ${matcher.description}`,
      source: {
        items: log.exchanges,
        emitter: log,
        events: ['open', 'update'],
        judge: ({ request }) => andThen(judgeLogged(matcher, request), ({ answer }) => answer),
        closing,
      },
      blindSpots: () => blindSpotsFor(blindSpots, matcher),
      catchUp: () => scene.router.catchUp(matcher.mayMatchSome('browser', '')),
      label: (exchange) => labelFor(matcher, exchange),
      async explain(matched) {
        const others = log.exchanges.filter((exchange) => !matched.has(exchange)).map(({ request }) => request);
        return matched.size > 0 && others.length === 0
          ? undefined
          : loadReport().explainAbsence(scene, matcher, others);
      },
      explainDoubt: ({ request }) => explainDoubt(matcher, request),
    },
    options,
  );
}

function labelFor(matcher: Matcher, exchange: Exchange): string {
  return matcher.asksOf('response') ? loadReport().labelWithAnswer(exchange) : exchange.label;
}

async function explainDoubt(matcher: Matcher, request: Subject): Promise<string[]> {
  return gapLines(await loadReport().compare(matcher, request));
}
