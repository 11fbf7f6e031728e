import type { RawResponse } from '../../http/raw-response';
import type { Exchange } from '../../router/exchange';
import type { Verdict } from '../../router/verdict';
import { withCors } from '../browser-response';
import type { DriverContext } from '../driver-context';
import type { Pause } from './fetch-session';
import { openLine } from './loopback-line';
import { cookieProbe, storeCookiesIfProbed } from './stream-cookies';

/**
 * Routes an `EventSource` that may be coming back to a mocked stream. Chromium keeps `Last-Event-ID`
 * from DevTools, so the request is first let through to loopback, where the header can be read.
 */
export async function routeReconnection(shared: DriverContext, pause: Pause, exchange: Exchange): Promise<void> {
  const { context, router, upstream } = shared;
  const line = await openLine(context, exchange, pause);
  const returned = pause.divert(line.url);
  const connection = await Promise.race([line.connected, returned]);
  if (!connection) return pause.abort('connectionfailed');
  const lastId = connection.request.headers['last-event-id'];
  if (lastId) exchange.amend({ ...pause.data, headers: { ...pause.data.headers, 'last-event-id': String(lastId) } });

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
  await router.handle(exchange, { upstream, carryOut });
}
