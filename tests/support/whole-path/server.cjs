// The real server. It runs in a thread of its own, so that it keeps answering while the test stalls.
const { readFileSync } = require('node:fs');
const { createServer } = require('node:http');
const { text } = require('node:stream/consumers');
const { parentPort } = require('node:worker_threads');

const script = readFileSync(`${__dirname}/sender.js`);
const html = '<!doctype html><link rel="icon" href="data:,"><body><script src="/site/sender.js"></script>';
const received = [];

async function answer(request, response) {
  const { method, url, headers } = request;
  const authorized = headers.authorization ? ' authorized' : '';
  const added = headers['x-added'] ? ` added by ${headers['x-added']}` : '';
  const line = `${method} http://${headers.host}${url}${authorized}${added}`;
  received.push({ method, url, headers, line });

  const body = await text(request).catch(() => '');
  response.setHeader('cache-control', 'no-store');
  if (url === '/site/sender.js') return response.setHeader('content-type', 'text/javascript').end(script);
  if (!url.startsWith('/api/')) return response.setHeader('content-type', 'text/html').end(html);

  response.setHeader('access-control-allow-origin', '*');
  if (method === 'OPTIONS') return response.setHeader('access-control-allow-headers', 'authorization, x-added').end();
  const status = Number.parseInt(url.split('/')[3]);
  if (status === 302 || status === 307) {
    return response.writeHead(status, { location: url.replace(/\/\d+-/, '/') }).end();
  }
  // A 401 has no WWW-Authenticate, which would have the browser ask for credentials in the sender's place.
  response.writeHead(authorized ? 200 : status, { 'content-type': 'text/plain' });
  response.end(`real ${line}${body && ` with ${body}`}`);
}

// A client may send a request again if an idle connection closes under it, so none does.
const server = createServer({ keepAliveTimeout: 0 }, answer);
server.listen(0, '127.0.0.1', () => parentPort.postMessage(server.address().port));
parentPort.on('message', () => parentPort.postMessage(received));
