// Opens a WebSocket to the URL in its path, by node:http and by undici, and keeps both open.
const { once } = require('node:events');

require('node:http')
  .createServer(async ({ url }, response) => {
    const clients = [require('ws').WebSocket, require('undici').WebSocket];
    await Promise.all(clients.map((Client) => once(new Client(url.slice(1)), 'open')));
    response.end();
  })
  .listen(process.env.PORT, '127.0.0.1');
