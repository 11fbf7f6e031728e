// Serves the handlers for development. The tests no longer start it.
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { getResponse } from 'msw';
import { reset } from './mocks/db.js';
import { handlers } from './mocks/handlers.js';

reset();
createServer(async (incoming, outgoing) => {
  const { method, headers, url } = incoming;
  const body = (await text(incoming)) || undefined;
  const response = await getResponse(
    handlers,
    new Request(`https://api.example.test${url}`, { method, headers, body }),
  );
  outgoing.writeHead(response?.status ?? 404).end(await response?.text());
}).listen(process.env.PORT, '127.0.0.1');
