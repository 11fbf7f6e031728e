import { type ProxiedSocket, splice } from '../../transport/forward-proxy/upgrade';
import type { UpstreamClient } from '../../transport/upstream/upstream-client';
import type { DriverParts } from '../driver';
import { connectSocket } from '../connect-socket';

/** Gives a WebSocket of a page or a worker to its mock, or to `unmatchedRequests` and then its real server. */
export async function routeProxiedSocket(
  proxied: ProxiedSocket,
  { sockets, router }: DriverParts,
  client: UpstreamClient,
): Promise<void> {
  const { url, handshake, socket } = proxied;
  if (router.closed) {
    socket.destroy();
    return;
  }
  if (!handshake) {
    // WebRTC tries to reach its relays this way.
    if (router.policy.mayBlock(url.href, 'CONNECT')) socket.destroy();
    else await splice(proxied, client);
    return;
  }
  const mock = sockets.find(url.href);
  if (!mock && !sockets.screen(url.href)) return splice(proxied, client);
  const { WireSocket } = await import('./wire-socket.js');
  const wire = new WireSocket({ url, handshake, socket }, client.reach, router.closing);
  await connectSocket(wire.route, mock, sockets, router.problems);
  wire.handlerReturned();
}
