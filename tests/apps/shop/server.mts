// A small shop on raw node:http, which, unlike a framework, hides no fault in how a request keeps its identity.
import { createServer } from 'node:http';
import { json, text } from 'node:stream/consumers';
import { listen } from '../listen.ts';
import { probe } from '../probe.js';
import { clients } from './clients.mts';
import { PAGES, shopPage } from './pages.ts';

const CMS = process.env.CMS_URL ?? 'https://cms.example.test';

function fetchFor(request) {
  // Under the hook this header never gets here.
  const prefix = decodeURIComponent(request.headers['x-playwright-proxy'] ?? '');
  return (url, init) => fetch(prefix + url, init);
}

async function handle(request, response) {
  const { pathname } = new URL(request.url, 'http://shop.test');
  const send = (type, body) => response.writeHead(200, { 'content-type': `${type}; charset=utf-8` }).end(body);

  if (pathname in PAGES) return send('text/html', PAGES[pathname]);
  if (pathname === '/shop')
    return send('text/html', shopPage(await (await fetchFor(request)(`${CMS}/products`)).json()));
  if (pathname === '/api/orders') {
    const order = await fetchFor(request)(`${CMS}/orders`, { method: 'POST', body: await text(request) });
    return send('application/json', await order.text());
  }
  if (pathname === '/probe') {
    const { client, ...spec } = await json(request);
    return send('application/json', JSON.stringify(await probe(spec, clients[client] ?? fetchFor(request))));
  }
  if (pathname === '/probe-in-callback') {
    let body = '';
    request.on('data', (chunk) => (body += chunk));
    return request.on('end', async () => send('application/json', JSON.stringify(await probe(JSON.parse(body)))));
  }
  response.writeHead(404).end('Not found');
}

listen(
  createServer((request, response) =>
    handle(request, response).catch((error) => response.writeHead(500).end(String(error))),
  ),
);
