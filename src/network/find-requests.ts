import { keepBodies } from '../browser/chromium/keep-bodies';
import type { Contract, LoggedRequest, NetworkRequest, NetworkResponse } from '../http/request-types';
import type { Match } from '../matchers/match-types';
import { Matcher } from '../matchers/matcher';
import { andThen } from '../matchers/maybe-async';
import { gapLines } from '../matchers/mismatch';
import type { Judgement, Subject } from '../matchers/subject';
import { loadReport } from '../report/load-report';
import { blindSpotLines, blindSpotsFor } from '../router/blind-spots';
import { Exchange } from '../router/exchange';
import { judgeLogged } from '../router/judge-logged';
import { ResponseView } from '../router/response-view';
import { AWAITED } from '../router/seen-response';
import type { Session } from '../session/session';
import type { WaitMatch, WaitOptions } from './types';
import { wait } from './wait';
import { toMatch } from './wait-predicate';

/** A list that leaves out what could not be checked would pass for complete, so that is an error. */
export function findRequests<C extends Contract>({ router, baseURL }: Session, match: Match<C>): LoggedRequest<C>[] {
  const matcher = new Matcher(match, baseURL, { isSearch: true });
  const spots = blindSpotsFor(router.blindSpots, matcher);
  if (spots.length > 0)
    throw new Error(['requests() cannot give the whole list:', ...blindSpotLines(spots)].join('\n'));
  return router.log.exchanges.flatMap((exchange) => {
    const judgement = matcher.judge(exchange.request);
    if (judgement instanceof Promise) {
      judgement.catch(() => {});
      throw new TypeError(
        'requests() is synchronous, so it cannot take an async where or schema. Filter its result instead.',
      );
    }
    if (judgement.answer !== 'unknown') return judgement.answer === 'yes' ? typed<C>(judgement.request) : [];
    // The list is of what has happened so far, and that response has not.
    if (judgement.gaps.some(({ gap }) => gap === AWAITED)) return [];
    throw new Error(
      [`requests() cannot tell whether ${exchange.label} matches:`, ...gapLines(judgement.gaps)].join('\n'),
    );
  });
}

export function waitForRequest<C extends Contract>(
  session: Session,
  match: WaitMatch<C, NetworkRequest>,
  options?: WaitOptions,
): Promise<LoggedRequest<C>> {
  const { log } = session.router;
  const earliest = log.exchanges.length;
  const isNew = (exchange: Exchange): boolean => exchange.id >= earliest && log.isAnnounced(exchange);
  const wanted = toMatch(match, (request) => request);
  return waitForMatch(session, wanted, options, ['request', 'update'], isNew).then(typed<C>);
}

export async function waitForResponse<C extends Contract>(
  session: Session,
  match: WaitMatch<C, NetworkResponse>,
  options?: WaitOptions,
): Promise<NetworkResponse<C>> {
  for (const page of session.contexts.pages) void keepBodies(page);
  const wanted = toMatch(match, (request) => request.existingResponse()!);
  const request = await waitForMatch(session, wanted, options, ['response'], () => true);
  const exchange = Exchange.of(request);
  const response: NetworkResponse =
    request === exchange.request ? exchange.response! : new ResponseView(exchange, exchange.head!, request);
  return response as NetworkResponse<C>;
}

function waitForMatch(
  session: Session,
  match: Match,
  options: WaitOptions | undefined,
  events: string[],
  counts: (exchange: Exchange) => boolean,
): Promise<LoggedRequest> {
  const { log } = session.router;
  return wait<Exchange, LoggedRequest>(session, options, () => {
    const matcher = new Matcher(match, session.baseURL, { isSearch: true });
    const found = (judgement: Judgement): Subject | undefined =>
      judgement.answer === 'yes' ? judgement.request : undefined;
    return {
      subject: `a ${events[0]} matching ${matcher.description}`,
      source: { items: [], emitter: log, events },
      find: (exchange) => (counts(exchange) ? andThen(judgeLogged(matcher, exchange.request), found) : undefined),
      explain: () =>
        loadReport().explainAbsence(
          session,
          matcher,
          log.exchanges.map(({ request }) => request),
        ),
    };
  });
}

/** An endpoint gives its types to the requests that it matches. */
function typed<C extends Contract>(request: LoggedRequest): LoggedRequest<C> {
  return request as LoggedRequest<C>;
}
