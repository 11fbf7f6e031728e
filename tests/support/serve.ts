import { once } from 'node:events';
import { createServer } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import { buffer } from 'node:stream/consumers';

/** A real server on loopback that keeps what it receives. By default it answers `real`. */
export async function startServer(handler = (_request, response) => response.end('real'), tls = undefined) {
  const received = [];
  const listener = async (request, response) => {
    const { url, method, headers, rawHeaders } = request;
    const body = await buffer(request).catch(() => undefined);
    if (!body || url.endsWith('/favicon.ico')) return response.end();
    response.setHeader('access-control-allow-origin', headers.origin ?? '*');
    response.setHeader('access-control-allow-credentials', 'true');
    received.push({ url, method, headers, rawHeaders, body });
    if (method !== 'OPTIONS') return handler(request, response, body);
    response.setHeader('access-control-allow-headers', headers['access-control-request-headers'] ?? '');
    response.setHeader('access-control-allow-methods', headers['access-control-request-method'] ?? '').end();
  };
  const server = tls ? createSecureServer(tls, listener) : createServer(listener);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  return {
    server,
    port,
    url: `${tls ? 'https' : 'http'}://127.0.0.1:${port}`,
    /** Everything, preflights included. */
    received,
    get requests() {
      return received.filter(({ method }) => method !== 'OPTIONS');
    },
    close: () => new Promise((resolve) => server.close(resolve).closeAllConnections()),
  };
}

/** A handler that answers from a table of paths. A string is an HTML page, and an array is `[status, headers, body]`. */
export function site(table) {
  return (request, response, body) => {
    const entry = table[request.url.split('?')[0]] ?? [404];
    if (typeof entry === 'function') return entry(request, response, body);
    const [status, headers, content] =
      typeof entry === 'string' ? [200, { 'content-type': 'text/html' }, entry] : entry;
    response.writeHead(status, headers).end(content);
  };
}

/** Opens a site whose page is controlled by a service worker that answers with `respond`, an expression of `event`. */
export async function openUnderServiceWorker(page, serve, respond, { unless = 'false' } = {}) {
  const code = `oninstall = () => skipWaiting(); onactivate = (event) => event.waitUntil(clients.claim());
    onfetch = (event) => ${unless} || event.respondWith(${respond});`;
  const real = await serve(
    site({ ...SHARED_WORKER, '/': '', '/sw.js': [200, { 'content-type': 'text/javascript' }, code] }),
  );
  await page.goto(real.url);
  await page.evaluate(() => {
    void navigator.serviceWorker.register('/sw.js');
    return new Promise((resolve) => (navigator.serviceWorker.oncontrollerchange = () => resolve(0)));
  });
  return real;
}

/** What a server has had from a browser, read after a new page's own request, which sets out behind any straggler. */
export async function pathsReceived(real, browser) {
  await using context = await browser.newContext();
  await (await context.newPage()).goto(`${real.url}/last`);
  return real.requests.map(({ url }) => url).filter((url) => url !== '/last');
}

const WORKER = `const listen = (port) => {
  const read = async (reply) => (await reply.text()) || (reply.redirected ? 'an empty ' + reply.status + ' from ' + reply.url : '');
  port.onmessage = ({ data }) => fetch(...data).then(read, () => 'failed').then((text) => port.postMessage(text));
  port.postMessage('ready');
};
onconnect = ({ ports }) => listen(ports[0]);`;

/** For `site`. */
export const SHARED_WORKER = { '/shared.js': [200, { 'content-type': 'text/javascript' }, WORKER] };

/** Starts a shared worker, and gives what has it fetch. */
export async function startSharedWorker(page, { fromBlob = false } = {}) {
  const port = await page.evaluateHandle(async (code) => {
    const worker = new SharedWorker(
      code ? URL.createObjectURL(new Blob([code], { type: 'text/javascript' })) : '/shared.js',
    );
    await new Promise((resolve) => (worker.port.onmessage = resolve));
    return worker.port;
  }, fromBlob && WORKER);
  return (path, init = {}) =>
    port.evaluate(
      (own, data) =>
        new Promise((resolve) => Object.assign(own, { onmessage: (event) => resolve(event.data) }).postMessage(data)),
      [new URL(path, page.url()).href, init],
    );
}
