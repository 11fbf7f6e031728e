import { bodyOf } from '../../http/body';
import { endToEndHeaders, toHeaderRecord } from '../../http/headers';
import type { RequestData } from '../../http/request-data';
import { deferred } from '../../time/deferred';
import { faultOf } from '../../transport/forward-proxy/pass-on';
import type { Tunnel } from '../../transport/forward-proxy/tunnel';
import { type ProxiedSocket, splice } from '../../transport/forward-proxy/upgrade';
import { unlessLate } from '../../time/patience';
import { dialPlain } from '../../transport/upstream/dial';
import type { ServerSession } from '../server-session';
import { mayLeave } from './open-lines';
import { isNamed, mayAllow, mayMock } from './origin-rules';
import type { RealConnections } from './real-connections';

/**
 * How long a client that may be about to send HTTP gets to do so, in a tunnel that cannot be joined to its server.
 * Timer: the tunnel is then closed and logged. In strict mode the test fails.
 */
const SLOW_CLIENT_PATIENCE = 10_000;

const WEBSOCKET = { resourceType: 'websocket', unmockable: 'a WebSocket of the server' };
const OTHER_UPGRADE = { resourceType: 'fetch' };
const TUNNEL = { resourceType: 'other', unmockable: 'a tunnel that does not carry HTTP' };
const SILENT_TUNNEL = { resourceType: 'other', unmockable: 'a tunnel in which the client sent no request' };
const ESTABLISHED = { status: 200, statusText: '', headers: [] };

/** The app's WebSockets and tunnels. No mock answers them, but they are logged and obey `unmatchedRequests`. */
export class RawTraffic {
  readonly #connections: RealConnections;
  /** Each ends the wait for a silent client. */
  readonly #waiting = new Set<() => void>();

  constructor(connections: RealConnections) {
    this.#connections = connections;
  }

  async connect(proxied: ProxiedSocket): Promise<void> {
    const { side } = this.#connections;
    const { url, handshake, socket, body } = proxied;
    const data = handshake
      ? {
          url: url.href,
          method: handshake.method!,
          headers: toHeaderRecord(endToEndHeaders(handshake.rawHeaders)),
          body: bodyOf(body),
        }
      : dataOf(url);
    const upgrade = url.protocol.startsWith('ws') ? WEBSOCKET : OTHER_UPGRADE;
    const kind = handshake ? upgrade : TUNNEL;
    const exchange = side.open(data, kind);
    const cut = (): void => void socket.destroy();
    const { client } = this.#connections.open({ side, data, rawType: kind.resourceType, end: socket, cut });
    const verdict = await side.router.decideUnmatched(exchange);
    try {
      if (verdict.kind === 'abort') throw new Error(verdict.errorCode);
      await splice(proxied, client, (_bytes, answer) => {
        const { statusCode: status = 200, statusMessage: statusText = '', rawHeaders = [] } = answer ?? {};
        exchange.respond({ status, statusText, headers: endToEndHeaders(rawHeaders) });
        exchange.finish();
      });
    } catch (error) {
      exchange.fail(faultOf(error));
      cut();
    }
  }

  /** Finds out whether the server of a silent tunnel speaks first, as in SMTP and MySQL. */
  async sound(tunnel: Tunnel): Promise<void> {
    const { side } = this.#connections;
    const { url, socket } = tunnel;
    const data = dataOf(url);
    const origins = ['http', 'https'].map((scheme) => new URL(`${scheme}://${url.host}`).origin);
    if (origins.some((origin) => isNamed(side, origin))) return;
    const mayBeMocked = origins.some((origin) => mayMock(side, origin));
    if (!(await mayLeave(side, data, TUNNEL.resourceType)))
      return this.#giveUp(tunnel, side, mayBeMocked || origins.some((origin) => mayAllow(side, origin)), undefined);

    const cut = (): void => void socket.destroy();
    const line = this.#connections.open({ side, data, rawType: TUNNEL.resourceType, end: socket, cut });
    let fault = 'the server hung up';
    try {
      const listening = tunnel.listenTo(await dialPlain(url, line.client.reach, line.client.signal));
      void unlessLate(listening, mayBeMocked ? SLOW_CLIENT_PATIENCE : 0).then(() => tunnel.passOn());
      const found = await listening;
      if (found === 'joined') return await this.#logJoined(tunnel, line.forget);
      if (found === 'web') return line.forget();
    } catch (error) {
      fault = faultOf(error);
    }
    line.forget();
    return this.#giveUp(tunnel, side, mayBeMocked, fault);
  }

  /** A test that ends has to hear of the tunnels that it kept waiting. */
  stopWaiting(): void {
    for (const stop of this.#waiting) stop();
  }

  async #logJoined(tunnel: Tunnel, forget: () => void): Promise<void> {
    const { side } = this.#connections;
    const exchange = side.open(dataOf(tunnel.url), TUNNEL);
    if ((await side.router.decideUnmatched(exchange)).kind === 'abort') tunnel.socket.destroy();
    else exchange.respond(ESTABLISHED);
    exchange.finish();
    if ((await tunnel.outcome) !== 'joined') forget();
  }

  /** Closes a tunnel that cannot be joined, unless its client speaks after all. With no `fault`, strict mode is why. */
  async #giveUp(tunnel: Tunnel, side: ServerSession, mayBeSlow: boolean, fault: string | undefined): Promise<void> {
    const { promise: stopped, resolve: stop } = deferred();
    this.#waiting.add(stop);
    const outcome = await unlessLate(Promise.race([tunnel.outcome, stopped]), mayBeSlow ? SLOW_CLIENT_PATIENCE : 0);
    this.#waiting.delete(stop);
    if (outcome && (outcome !== 'left' || fault)) return;

    tunnel.socket.destroy();
    const exchange = side.open(dataOf(tunnel.url), SILENT_TUNNEL);
    if (!fault) {
      exchange.markUnmatched();
      exchange.block();
    } else if (mayBeSlow) {
      side.router.problems.warn(`${exchange.label} was closed: its client sent no request, and then ${fault}.`);
    }
    exchange.fail(fault ?? 'blockedbyclient');
  }
}

function dataOf(tunnel: URL): RequestData {
  return { url: tunnel.href, method: 'CONNECT', headers: {}, body: bodyOf(null) };
}
