import type { Malformed } from '../../http/any-method';
import { BodyTooLargeError } from '../../http/body';
import { ERROR_CODES } from '../../http/error-codes';
import { statusTextOf } from '../../http/raw-response';
import type { Written } from '../../http/write-response';
import type { ProxyListener } from '../../transport/forward-proxy/forward-proxy';
import { readForMocks } from '../../transport/forward-proxy/open-body';
import { faultOf, isCertificateFault, type Onlooker, passOn } from '../../transport/forward-proxy/pass-on';
import { answerProxied, type ProxiedRequest, refuseProxied } from '../../transport/forward-proxy/proxied-request';
import type { Tunnel } from '../../transport/forward-proxy/tunnel';
import type { ProxiedSocket } from '../../transport/forward-proxy/upgrade';
import type { Exchange } from '../../router/exchange';
import type { Verdict } from '../../router/verdict';
import { IDENTITY_HEADERS, type ServerSession } from '../server-session';
import { RawTraffic } from './raw-traffic';
import type { RealConnections } from './real-connections';
import { TurnedAway } from './turned-away';
import { DISTRUSTED, MALFORMED, noteUnread } from './unread';

/** Feeds the router from the forward proxy. */
export class ServerProxyHandler implements ProxyListener {
  /** The hosts for which no client has accepted our certificate since one refused it. */
  readonly distrusting = new Set<string>();
  readonly #connections: RealConnections;
  readonly #raw: RawTraffic;
  readonly #turnedAway = new TurnedAway();

  constructor(connections: RealConnections) {
    this.#connections = connections;
    this.#raw = new RawTraffic(connections);
  }

  get #side(): ServerSession {
    return this.#connections.side;
  }

  async direct(side: ServerSession): Promise<void> {
    this.#raw.stopWaiting();
    this.#turnedAway.report(this.#side);
    await this.#connections.direct(side);
  }

  distrusted(host: string): void {
    this.distrusting.add(host);
    noteUnread(this.#side, `https://${host}`, DISTRUSTED);
  }

  malformed({ method, why }: Malformed, url: URL | undefined): void {
    this.#side.noteRefused(why, method && url ? { method, url: url.href } : undefined);
    if (!url) return;
    this.#side.contacted = true;
    noteUnread(this.#side, url.origin, MALFORMED);
  }

  challenged(url: URL | undefined): void {
    if (url) this.#turnedAway.add(this.#side, url);
  }

  letsUpgrade(url: string, method: string): boolean {
    return !this.#side.mayBeMocked(url, method);
  }

  silent(tunnel: Tunnel): void {
    this.#side.contacted = true;
    this.#raw.sound(tunnel).catch(() => tunnel.socket.destroy());
  }

  request(request: ProxiedRequest): void {
    this.#route(request).catch(() => request.abort());
  }

  socket(socket: ProxiedSocket): void {
    this.#side.contacted = true;
    this.#turnedAway.admit(socket.url.href);
    this.#raw.connect(socket).catch(() => socket.socket.destroy());
  }

  async #route(request: ProxiedRequest): Promise<void> {
    const { data, upload, target } = request;
    this.#side.contacted = true;
    this.#turnedAway.admit(data.url);
    if (this.distrusting.size > 0) this.distrusting.delete(new URL(data.url).host);
    let doubt: Error | undefined;
    try {
      if (upload.exceedsLimit) throw new BodyTooLargeError();
      const mayBeMocked = this.#side.mayBeMocked(data.url, data.method);
      doubt = await readForMocks(request, this.#side.router, 'server', mayBeMocked);
    } catch {
      return refuseProxied(request, 413, this.#side.reportLargeBody(data));
    }
    if (target.body.destroyed) return;
    const side = this.#side;
    const exchange = side.open(data, { learn: () => upload.finished });
    if (doubt) {
      side.router.problems.fail(doubt);
      exchange.fail('its body did not end');
      return request.abort();
    }
    if (data.body.state === 'arriving') void upload.finished.then(() => exchange.amend(exchange.data));
    target.body.once('close', () => {
      if (!exchange.head) exchange.fail('the server gave the request up');
    });
    const upstream = side.upstreamBy(this.#connections.reachFor(side));
    return side.router.handle(exchange, {
      upstream,
      carryOut: async (verdict) => this.#carryOut(request, side, exchange, verdict),
    });
  }

  #carryOut(request: ProxiedRequest, side: ServerSession, exchange: Exchange, verdict: Verdict): void {
    const fail = (fault: string): void => {
      exchange.fail(fault);
      request.abort();
      if (isCertificateFault(fault))
        side.router.problems.warn(
          `${exchange.label} failed, as the real server's certificate is not valid (${fault}).`,
        );
    };
    if (verdict.kind === 'abort') return fail(ERROR_CODES[verdict.errorCode].node);
    let writing: Promise<Written>;
    if (verdict.kind === 'fulfill') {
      const { response } = verdict;
      side.respond(exchange, {
        status: response.status,
        statusText: statusTextOf(response),
        headers: response.headers,
      });
      writing = answerProxied(request, response, exchange);
    } else {
      const changes = {
        data: verdict.data === exchange.data ? undefined : verdict.data,
        added: side.callsApp(verdict.data.url) ? side.headers : {},
        removed: IDENTITY_HEADERS,
      };
      const head: Onlooker['head'] = (answer) => {
        side.respond(exchange, answer);
      };
      const { client } = this.#connections.open({
        side,
        data: verdict.data,
        end: request.target.body,
        cut: request.abort,
      });
      writing = passOn(request, client, changes, { head, keepsBody: true });
    }
    writing.then(
      (written) => exchange.written(written),
      (error: unknown) => fail(faultOf(error)),
    );
  }
}
