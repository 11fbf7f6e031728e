// For Bun and Deno. SERVER picks how it listens.
import { createServer, get } from 'node:http';
import process from 'node:process';
import { json, text } from 'node:stream/consumers';

async function handle(request) {
  const { pathname, searchParams } = new URL(request.url);
  const upstream = searchParams.get('upstream');
  if (pathname === '/api/orders')
    return Response.json(
      await (await fetch(`${upstream}/orders`, { method: 'POST', body: await request.text() })).json(),
    );
  if (pathname === '/timer') setInterval(() => fetch(`${upstream}/token`), 20);
  if (pathname === '/node-http')
    return Response.json(
      await new Promise((resolve, reject) => get(`${upstream}/products`, resolve).on('error', reject)).then(json),
    );
  if (pathname === '/probe') {
    const response = await fetch(`${upstream}/moved`);
    return Response.json([
      response.url,
      response.redirected,
      await response.text(),
      request.headers.has('x-playwright-proxy'),
    ]);
  }
  const { name } = await fetch(`${upstream}/products`)
    .then((response) => response.json())
    .catch(() => ({ name: 'Failed' }));
  return new Response(`<h1>${name}</h1>`, { headers: { 'content-type': 'text/html' } });
}

const address = { hostname: '127.0.0.1', port: Number(process.env.PORT) };
if (process.env.SERVER === 'node:http') {
  createServer(async (incoming, outgoing) => {
    const { method, headers } = incoming;
    const response = await handle(
      new Request(`http://app.test${incoming.url}`, { method, headers, body: (await text(incoming)) || undefined }),
    );
    outgoing.writeHead(200, Object.fromEntries(response.headers)).end(await response.text());
  }).listen(address.port, address.hostname);
} else if (globalThis.Bun) {
  globalThis.Bun.serve({ ...address, routes: { '/api/orders': { POST: handle } }, fetch: handle });
} else {
  globalThis.Deno.serve(address, handle);
}
