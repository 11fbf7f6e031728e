// The shop's real backend.
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { listen } from '../listen';

listen(
  createServer(async (request, response) => {
    response.setHeader('access-control-allow-origin', '*').setHeader('content-type', 'application/json');
    const { pathname } = new URL(request.url!, 'http://upstream.test');
    if (pathname === '/products') return response.end(JSON.stringify([{ id: 9, name: 'Real anvil' }]));
    if (pathname === '/stock') return response.end(JSON.stringify({ left: 3 }));
    if (pathname === '/orders') return response.end(JSON.stringify({ id: 1000, ...((await json(request)) as object) }));
    response.writeHead(404).end('{}');
  }),
);
