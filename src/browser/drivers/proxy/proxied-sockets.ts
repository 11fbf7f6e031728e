import { type ProxiedSocket, splice } from '../../../transport/forward-proxy/upgrade';
import type { Passage } from '../../../transport/upstream/passage';
import type { SharedParts } from '../../shared-parts';
import { connectSocket } from '../../socket-driver';

/** Gives a WebSocket of a page or a worker to its mock, or to `unmatchedRequests` and then its real server. */
export async function routeProxiedSocket(
  proxied: ProxiedSocket,
  { sockets, router }: SharedParts,
  passage: Passage,
): Promise<void> {
  const { url, handshake, socket } = proxied;
  if (router.closed) {
    socket.destroy();
    return;
  }
  if (!handshake) {
    // WebRTC tries to reach its relays this way.
    if (router.policy.action === 'fail' && !router.allowsAll(url.href, 'CONNECT')) socket.destroy();
    else await splice(proxied, passage);
    return;
  }
  const mock = sockets.find(url.href);
  if (!mock && !sockets.screen(url.href)) return splice(proxied, passage);
  const { WireSocket } = await import('./wire-socket.js');
  const wire = new WireSocket({ url, handshake, socket }, passage.reach, router.closing);
  await connectSocket(wire.route, mock, sockets, router.problems);
  wire.handlerReturned();
}
