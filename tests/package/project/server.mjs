import { createServer } from 'node:http';

createServer(async (_request, response) => {
  const title = await fetch('https://cms.example.test/title').then(
    (reply) => reply.text(),
    () => 'unmocked',
  );
  response.setHeader('content-type', 'text/html');
  response.end(
    `<h1>${title}</h1><button onclick="fetch('/api/orders', { method: 'POST', body: '{&quot;qty&quot;:2}' })">Buy</button>`,
  );
}).listen(process.env.PORT, '127.0.0.1');
