import { headerBytes } from '../http/header-text';
import type { RequestData } from '../http/request-data';
import { FAILED, type Verdict } from '../router/verdict';
import type { DriverParts } from './driver';
import { noteEdits, noteEditsIfRedirect, withEarlierEdits } from './hop-edits';
import type { HeldPair } from './reports/pair';

/**
 * Puts a request that DevTools or the proxy holds to the router, once it is known who sent it.
 * A verdict to continue has `sent` itself if that is to leave unchanged.
 */
export async function routeHeld(
  { router, senders, preflights }: DriverParts,
  pair: HeldPair,
  carryOut: (verdict: Verdict) => Promise<void>,
  sent = pair.held.data,
): Promise<void> {
  const { exchange } = pair;
  await pair.settled;
  const whole = withLostValues(sent, exchange.native?.headers());
  exchange.amend(withEarlierEdits(exchange, whole));
  router.log.announce(exchange);

  const mayMeetMocks = exchange.native !== undefined || (await senders.mayMeetMocks(exchange, pair.held));
  if (!mayMeetMocks) {
    exchange.decide(FAILED);
    return carryOut(FAILED);
  }
  return router.handle(exchange, {
    upstream: preflights.upstreamFor(exchange, whole),
    async carryOut(verdict) {
      if (verdict.kind === 'fulfill') noteEditsIfRedirect(exchange, whole, verdict.response);
      if (verdict.kind !== 'continue') return carryOut(verdict);
      if (await preflights.refuses(exchange, verdict.data, whole)) return carryOut(FAILED);
      const data = verdict.data === whole ? sent : noteEdits(exchange, whole, verdict.data);
      return carryOut({ kind: 'continue', data });
    },
  });
}

/** Chromium shows a paused value that is not UTF-8 as empty, while Playwright may have reported it whole. */
function withLostValues(data: RequestData, reported: Record<string, string> = {}): RequestData {
  const lost = Object.entries(reported).filter(([name, value]) => data.headers[name] === '' && value !== '');
  if (lost.length === 0) return data;
  const found = Object.fromEntries(lost.map(([name, value]) => [name, headerBytes(value)]));
  return { ...data, headers: { ...data.headers, ...found } };
}
