import type { Exchange } from '../../router/exchange';
import type { Verdict } from '../../router/verdict';
import { withCors } from '../browser-response';
import type { DriverContext } from '../driver-context';
import type { Pause } from './fetch-session';
import { openLine } from './loopback-line';

/**
 * Routes an `EventSource` that may be coming back to a mocked stream. Chromium keeps `Last-Event-ID`
 * from DevTools, so the request is first let through to loopback, where the header can be read.
 */
export async function routeReconnection(shared: DriverContext, pause: Pause, exchange: Exchange): Promise<void> {
  const { context, router, upstream } = shared;
  const line = await openLine(context, exchange);
  await pause.resume({ ...pause.data, url: line.url });
  const connection = await line.connected;
  if (!connection) return;
  const lastId = connection.request.headers['last-event-id'];
  if (lastId) exchange.amend({ ...pause.data, headers: { ...pause.data.headers, 'last-event-id': String(lastId) } });

  const carryOut = async (verdict: Verdict): Promise<void> => {
    if (verdict.kind === 'abort') return void connection.target.destroy();
    if (verdict.kind === 'fulfill') return line.answer(withCors(verdict.response, pause.data));
    void upstream.send(verdict.data, exchange.signal).then(line.answer, () => connection.target.destroy());
  };
  await router.handle(exchange, { upstream, carryOut });
}
