import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { request as httpRequest } from 'node:http';
import { connect as connectHttp2 } from 'node:http2';
import { connect as connectTls } from 'node:tls';
import { test as base } from './fixtures';

/** For an `appServer` that is `ENVIRONMENT_APP`. */
export const test = base.extend({
  /** Talks to the proxy as the app would. */
  client: async ({ request }, use) => {
    const env = await (await request.get('/')).json();
    const { hostname: host, port, username, password } = new URL(env.HTTPS_PROXY);
    const login = username ? { 'proxy-authorization': `Basic ${btoa(`${username}:${password}`)}` } : {};
    const ca = readFileSync(env.SSL_CERT_FILE);
    const sockets = [];
    const open = async (url, ALPNProtocols = ['http/1.1']) => {
      const { hostname, port: given, protocol } = new URL(url);
      const [, socket, head] = await once(
        httpRequest({ host, port, method: 'CONNECT', path: `${hostname}:${given || 443}`, headers: login }).end(),
        'connect',
      );
      sockets.push(socket.on('error', () => {}));
      if (head.length > 0) socket.unshift(head);
      return /^(https|wss)/.test(protocol) ? connectTls({ socket, ca, host: hostname, ALPNProtocols }) : socket;
    };
    const start = async (url, options) => {
      if (url.startsWith('http:'))
        return httpRequest({
          host,
          port,
          path: url,
          agent: false,
          ...options,
          headers: { ...login, ...options?.headers },
        });
      const socket = await open(url);
      return httpRequest(url.replace('https', 'http'), { createConnection: () => socket, ...options });
    };
    const send = async (url, options, body) => (await once((await start(url, options)).end(body), 'response'))[0];
    const http2 = async (url) => {
      const socket = await open(url, ['h2']);
      return connectHttp2(url, { createConnection: () => socket }).on('error', () => {});
    };
    await use({ env, port, ca, open, start, send, http2 });
    for (const socket of sockets) socket.destroy();
  },
});
