import { createSecureContext, type SecureContext } from 'node:tls';
import { bodyOf, BodyTooLargeError } from '../../http/body';
import { ERROR_CODES } from '../../http/error-codes';
import { endToEndHeaders, toHeaderRecord } from '../../http/headers';
import { statusTextOf } from '../../http/raw-response';
import type { Written } from '../../http/write-response';
import { Authority } from '../../proxy/authority';
import { ForwardProxy, type ProxiedSocket, type ProxyListener } from '../../proxy/forward-proxy';
import { faultOf, isCertificateFault, type Onlooker, passOn, readForMocks } from '../../proxy/pass-on';
import { Passage } from '../../proxy/passage';
import { answerProxied, type ProxiedRequest, refuseProxied } from '../../proxy/proxied-request';
import type { Exchange } from '../../router/exchange';
import type { Verdict } from '../../router/verdict';
import { machineProxy } from '../../upstream/dial';
import { IDENTITY_HEADERS, type ServerSession } from '../server-session';
import type { Interception } from './interception';
import { trustedRoots, writeTrust } from './trust';

const PROXY_VARIABLES = ['HTTP_PROXY', 'HTTPS_PROXY', 'http_proxy', 'https_proxy', 'grpc_proxy'];

const NEVER_USED =
  "The app's server never used the proxy. Its HTTP client may ignore the proxy variables: Python's aiohttp (without trust_env=True) and " +
  "bare urllib3 do, as do Node's own clients before 22.21 (use intercept: 'hook'), Apache HttpClient (without useSystemProperties()) and " +
  'Reactor Netty. Go never uses a proxy for localhost.';

/** Points the proxy and certificate variables of the usual runtimes at a forward proxy of ours. */
export async function interceptByProxy(
  env: NodeJS.ProcessEnv,
  own: Record<string, string>,
  cwd: string,
  first: ServerSession,
): Promise<Interception> {
  const roots = trustedRoots(env, cwd);
  const handler = new ServerProxyHandler(first, roots, env);
  const trust = writeTrust([(await Authority.shared()).pem, ...roots]);
  const proxy = await ForwardProxy.listen(handler);
  const java = ['http', 'https'].flatMap((scheme) => [
    `-D${scheme}.proxyHost=127.0.0.1`,
    `-D${scheme}.proxyPort=${proxy.port}`,
  ]);
  // What the machine exempts from its own proxy still has to meet the mocks.
  const exempt = own.NO_PROXY ?? own.no_proxy ?? '';
  return {
    scratch: trust.folder,
    env: {
      ...trust.env,
      ...Object.fromEntries(PROXY_VARIABLES.map((name) => [name, `http://127.0.0.1:${proxy.port}`])),
      NO_PROXY: exempt,
      no_proxy: exempt,
      NODE_USE_ENV_PROXY: '1',
      npm_config_update_notifier: 'false',
      JAVA_TOOL_OPTIONS: [
        env.JAVA_TOOL_OPTIONS ?? '',
        ...java,
        `-Dhttp.nonProxyHosts=${exempt.replaceAll(/[\s,]+/g, '|')}`,
        ...trust.javaOptions,
      ]
        .join(' ')
        .trim(),
    },
    direct(side) {
      handler.side = side;
    },
    check: async () => undefined,
    hints: (side, hasUnusedMocks) => [
      ...[...handler.distrusting].map(distrustHint),
      ...(hasUnusedMocks && !side.contacted && handler.distrusting.size === 0 ? [NEVER_USED] : []),
    ],
    async close() {
      proxy.close();
      handler.passage.close();
    },
  };
}

function distrustHint(host: string): string {
  return (
    `The app's server refused the proxy's certificate for ${host}. Its client may pin certificates or bring roots of its own: ` +
    'have it trust the file in SSL_CERT_FILE, or list the host in NO_PROXY under appServer.env to leave it unmocked.'
  );
}

/** Feeds the router from the forward proxy. */
class ServerProxyHandler implements ProxyListener {
  readonly expectsSilentTunnels = true;
  side: ServerSession;
  readonly passage: Passage;
  /** The hosts for which no client has accepted our certificate since one refused it. */
  readonly distrusting = new Set<string>();

  constructor(side: ServerSession, roots: string[], env: NodeJS.ProcessEnv) {
    this.side = side;
    let secureContext: SecureContext | undefined;
    this.passage = new Passage({
      proxyFor: (url) => machineProxy(env, url),
      tlsFor: () => ({
        secureContext: (secureContext ??= createSecureContext({ ca: roots })),
        rejectUnauthorized: !this.side.ignoreHTTPSErrors,
      }),
    });
  }

  distrusted(host: string): void {
    this.distrusting.add(host);
  }

  request(request: ProxiedRequest): void {
    this.#route(request).catch(() => request.abort());
  }

  socket(socket: ProxiedSocket): void {
    this.#connect(socket).catch(() => socket.socket.destroy());
  }

  async #route(request: ProxiedRequest): Promise<void> {
    const { data, upload, target } = request;
    this.side.contacted = true;
    if (this.distrusting.size > 0) this.distrusting.delete(new URL(data.url).host);
    try {
      if (upload.exceedsLimit) throw new BodyTooLargeError();
      await readForMocks(request, this.side.mayBeMocked(data.url, data.method));
    } catch {
      return refuseProxied(request, 413, this.side.reportLargeBody(data.url));
    }
    if (target.body.destroyed) return;
    const { side } = this;
    const exchange = side.open(data, { learn: () => upload.finished });
    if (data.body.state === 'arriving') void upload.finished.then(() => exchange.amend(exchange.data));
    target.body.once('close', () => {
      if (!exchange.head) exchange.fail('the server gave the request up');
    });
    const upstream = side.upstreamBy(this.passage.reach);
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
      writing = passOn(request, this.passage, changes, { head, keepsBody: true });
    }
    writing.then(
      (written) => exchange.written(written),
      (error: unknown) => fail(faultOf(error)),
    );
  }

  async #connect(proxied: ProxiedSocket): Promise<void> {
    const { side } = this;
    const { url, handshake, socket } = proxied;
    side.contacted = true;
    const data = {
      url: url.href,
      method: handshake?.method ?? 'CONNECT',
      headers: toHeaderRecord(endToEndHeaders(handshake?.rawHeaders ?? [])),
      body: bodyOf(null),
    };
    const kind = handshake
      ? { resourceType: 'websocket', unmockable: 'a WebSocket of the server' }
      : { resourceType: 'other', unmockable: 'a tunnel that does not carry HTTP' };
    const exchange = side.open(data, kind);
    const verdict = await side.router.handleLeftover(exchange);
    try {
      if (verdict.kind === 'abort') throw new Error(verdict.errorCode);
      await this.passage.splice(proxied, (bytes) => {
        exchange.respond({
          status: handshake ? Number(bytes.toString('latin1', 9, 12)) : 200,
          statusText: '',
          headers: [],
        });
        exchange.finish();
      });
    } catch (error) {
      exchange.fail(faultOf(error));
      socket.destroy();
    }
  }
}
