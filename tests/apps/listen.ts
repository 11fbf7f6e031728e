import type { AddressInfo, Server } from 'node:net';

/** Listens on PORT, or any free port, and says where. */
export function listen(server: Server) {
  server.listen(Number(process.env.PORT ?? 0), '127.0.0.1', () => {
    console.log(`listening on http://127.0.0.1:${(server.address() as AddressInfo).port}`);
  });
}
