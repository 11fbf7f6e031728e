import { withCors } from '../../../http/cors';
import type { RawResponse } from '../../../http/raw-response';
import type { Verdict } from '../../../router/verdict';
import type { DriverParts } from '../../driver';
import type { HeldPair } from '../../reports/pair';
import { routeHeld } from '../../route-held';
import type { Pause } from '../devtools/fetch-session';
import { openLine } from './loopback-line';
import { cookieProbe, storeCookiesIfProbed } from './stream-cookies';

/**
 * Routes an `EventSource` that may be coming back to a mocked stream. Chromium keeps `Last-Event-ID`
 * from DevTools, so the request is first let through to loopback, where the header can be read.
 */
export async function routeReconnection(
  parts: DriverParts,
  pause: Pause,
  pair: HeldPair,
  contextId: string | undefined,
): Promise<void> {
  const { context, upstream } = parts;
  const { exchange } = pair;
  const line = await openLine(context, exchange, contextId);
  const returned = pause.divert(line.url);
  const connection = await Promise.race([line.connected, returned]);
  if (!connection) return pause.abort('connectionfailed');
  const lastId = connection.request.headers['last-event-id'];
  const sent = lastId
    ? { ...pause.data, headers: { ...pause.data.headers, 'last-event-id': String(lastId) } }
    : pause.data;

  const answer = async (response: RawResponse): Promise<void> => {
    const held = returned
      .then(() => storeCookiesIfProbed(context, exchange, response, line.url))
      .finally(() => pause.resume());
    held.catch(() => {});
    await line.answer(response, cookieProbe(response, line.url));
  };
  const hangUp = (): void => {
    connection.target.destroy();
    returned.then(() => pause.abort('connectionclosed')).catch(() => {});
  };
  const carryOut = async (verdict: Verdict): Promise<void> => {
    if (verdict.kind === 'abort') return hangUp();
    if (verdict.kind === 'fulfill') return answer(withCors(verdict.response, pause.data));
    void upstream.send(verdict.data, exchange.signal, exchange.data).then(answer, hangUp);
  };
  await routeHeld(parts, pair, carryOut, sent);
}
