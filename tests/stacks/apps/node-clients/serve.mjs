import { createServer } from 'node:http';

export const ORDER = { qty: 2 };
export const chunks = () => ['a', 'b', 'c'].map((letter) => Buffer.alloc(65_536, letter));

/** Serves clients as tests/stacks/matrix.ts describes. */
export function serve(clients) {
  createServer(async (request, response) => {
    const { client, call, origin } = Object.fromEntries(new URL(request.url, 'http://app').searchParams);
    const send = clients[client][call];
    if (!send) return response.end('no such call');
    try {
      response.end(`gave ${await send(origin)}`);
    } catch (error) {
      response.end(`raised ${error?.stack}`);
    }
  }).listen(Number(process.env.PORT), '127.0.0.1');
}
