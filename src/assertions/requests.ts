import type { ExpectMatcherState } from '@playwright/test';
import type { LoggedRequest } from '../http/request-types';
import type { Match } from '../matchers/match-types';
import { Matcher } from '../matchers/matcher';
import { explainAbsence, explainUnused } from '../report/explain';
import { Exchange } from '../router/exchange';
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
  const matcher = new Matcher(match, scene.baseURL);
  const narrowed = matcher.description === 'any request' ? '' : `, with ${matcher.description}`;
  return assertCount<LoggedRequest>(
    state,
    {
      call: ['mock', assertion],
      noun: 'request',
      wanted: `to the mock at ${mock.site}${narrowed}`,
      source: {
        items: mock.requests,
        emitter: mock,
        events: ['request'],
        test: (request) => matcher.test(request),
        closing: scene.router.closing,
      },
      label: (request) => Exchange.of(request).label,
      async explain(matched) {
        const others = mock.requests.filter((request) => !matched.has(request));
        return others.length > 0 ? explainAbsence(scene, matcher, others) : explainUnused(scene, mock);
      },
    },
    options,
  );
}

export function assertNetworkRequests(
  state: ExpectMatcherState,
  received: unknown,
  match: Match,
  options: CountOptions | undefined,
): Promise<AssertionResult> {
  const { scene } = subjectOf('network', received, 'toHaveRequested');
  const { log, closing } = scene.router;
  const matcher = new Matcher(match, scene.baseURL);
  return assertCount<Exchange>(
    state,
    {
      call: ['network', 'toHaveRequested'],
      noun: 'request',
      wanted: `matching ${matcher.description}`,
      source: {
        items: log.exchanges,
        emitter: log,
        events: ['request', 'update'],
        test: ({ request }) => matcher.test(request),
        closing,
      },
      label: (exchange) => exchange.label,
      async explain(matched) {
        const others = log.exchanges.filter((exchange) => !matched.has(exchange)).map(({ request }) => request);
        return matched.size > 0 && others.length === 0 ? undefined : explainAbsence(scene, matcher, others);
      },
    },
    options,
  );
}
