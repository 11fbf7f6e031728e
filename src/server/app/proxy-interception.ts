import { mkdtempSync } from 'node:fs';
import path from 'node:path';
import { Authority } from '../../transport/forward-proxy/authority';
import { newCredentials } from '../../transport/forward-proxy/credentials';
import { ForwardProxy, type ProxyOptions } from '../../transport/forward-proxy/forward-proxy';
import { machineProxyHasLogin } from '../../transport/upstream/dial';
import type { ServerSession } from '../server-session';
import type { Invocation } from './environment';
import type { Interception } from './interception';
import { askPhp, preloadPhp } from './php-preload';
import { ServerProxyHandler } from './proxy-handler';
import { preloadPython } from './python-preload';
import { RealConnections } from './real-connections';
import { preloadRuby } from './ruby-preload';
import { ownerKnows } from './socket-owner';
import { trustedRoots, writeTrust } from './trust';

const PROXY_VARIABLES = ['HTTP_PROXY', 'HTTPS_PROXY', 'http_proxy', 'https_proxy', 'grpc_proxy'];

const NEVER_USED =
  "The app's server never used the proxy. Its HTTP client may ignore the proxy variables. Node's own clients do before 22.21 (use " +
  "intercept: 'hook'), as do PHP's streams (with a context of their own, or before 8.3.23 and 8.4.10), Apache " +
  'HttpClient (without useSystemProperties()) and Reactor Netty. Go never uses a proxy for localhost. Others need a variable that the ' +
  "command must not replace: PYTHONPATH for aiohttp, urllib3 and http.client, RUBYOPT for Ruby to reach localhost, and PHP_INI_SCAN_DIR for PHP's streams.";

/** Points the proxy and certificate variables of the usual runtimes at a forward proxy of ours. */
export async function interceptByProxy(
  { env, own, cwd }: Invocation,
  scratch: string,
  first: ServerSession,
): Promise<Interception> {
  const folder = mkdtempSync(path.join(scratch, 'proxy-'));
  const php = await askPhp(env, cwd);
  const roots = trustedRoots(env, cwd, php.bundles);
  const connections = new RealConnections(first, roots, env);
  const handler = new ServerProxyHandler(connections);
  const trust = writeTrust(folder, [(await Authority.shared()).pem, ...roots]);
  const options = machineProxyHasLogin(env) ? locked() : {};
  const proxy = await ForwardProxy.listen(handler, options);
  const login = options.credentials ? `${options.credentials.username}:${options.credentials.password}@` : '';
  const address = `http://${login}127.0.0.1:${proxy.port}`;
  const preloading = { folder, bundle: trust.bundle, proxy: new URL(address), env };
  const java = ['http', 'https'].flatMap((scheme) => [
    `-D${scheme}.proxyHost=127.0.0.1`,
    `-D${scheme}.proxyPort=${proxy.port}`,
  ]);
  // What the machine exempts from its own proxy still has to meet the mocks.
  const exempt = own.NO_PROXY ?? own.no_proxy ?? '';
  return {
    env: {
      ...trust.env,
      ...Object.fromEntries(PROXY_VARIABLES.map((name) => [name, address])),
      ...preloadPython(preloading),
      ...preloadRuby(preloading),
      ...preloadPhp(preloading, php),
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
    direct: (side) => handler.direct(side),
    check: async () => undefined,
    hints: (side, hasUnusedMocks) => [
      ...[...handler.distrusting].map(distrustHint),
      ...(hasUnusedMocks && !side.contacted && handler.distrusting.size === 0 ? [NEVER_USED] : []),
    ],
    async close() {
      proxy.close();
      connections.close();
    },
  };
}

/** Java sends no credentials of a proxy variable. A process that has them in its environment could have, so that will do. */
function locked(): ProxyOptions {
  const credentials = newCredentials();
  return { credentials, vouchesFor: (socket) => ownerKnows(socket, credentials.password) };
}

function distrustHint(host: string): string {
  return (
    `The app's server refused the proxy's certificate for ${host}. Its client may pin certificates or bring roots of its own: ` +
    'have it trust the file in SSL_CERT_FILE, or list the host in NO_PROXY under appServer.env to leave it unmocked.'
  );
}
