import type { WebSocketRoute } from '@playwright/test';
import type { Problems } from '../router/problems';
import {
  closeAsBlocked,
  type SocketEntry,
  socketLabel,
  type SocketRouter,
  type WebSocketFrame,
} from '../router/socket-router';

type Listener = (message: string | Buffer) => unknown;

/** Gives a socket to its mock. One that has none is closed as blocked. */
export async function connectSocket(
  native: WebSocketRoute,
  mock: SocketEntry | undefined,
  sockets: SocketRouter,
  problems: Problems,
): Promise<void> {
  if (!mock) return closeAsBlocked(native);
  const guard = async (run: () => unknown): Promise<void> => {
    try {
      await run();
    } catch (error) {
      problems.handlerThrew(error, mock.site, socketLabel(native.url()));
      await native.close({ code: 1011, reason: 'The mock threw an error' });
    }
  };
  const route = tap(native, mock, guard, () => sockets.relayed.push(native.url()));
  mock.connections.push(route);
  mock.emit('connection');
  await guard(() => sockets.connect(mock, route));
}

/** The same route, logging the frames on the page's side. Listening stops Playwright's forwarding, so we forward. */
function tap(
  page: WebSocketRoute,
  mock: SocketEntry,
  guard: (run: () => unknown) => Promise<void>,
  onRelay: () => void,
): WebSocketRoute {
  const log = (direction: WebSocketFrame['direction'], data: string | Buffer): void => {
    const frame = { direction, data, url: page.url() };
    mock.frames.push(frame);
    mock.emit('frame', frame);
  };
  const side = (native: WebSocketRoute, forward: Listener, seen?: Listener): WebSocketRoute => {
    let listener = forward;
    native.onMessage((message) => {
      seen?.(message);
      return guard(() => listener(message));
    });
    return {
      url: () => native.url(),
      protocols: () => native.protocols(),
      send: (message) => native.send(message),
      close: (options) => native.close(options),
      connectToServer: () => native.connectToServer(),
      onMessage(handler) {
        listener = handler;
      },
      onClose: (handler) => native.onClose((code, reason) => guard(() => handler(code, reason))),
      [Symbol.asyncDispose]: () => native.close(),
    };
  };

  let server: WebSocketRoute | undefined;
  const send = (message: string | Buffer): void => {
    if (typeof message !== 'string' && !(message instanceof Uint8Array)) {
      throw new TypeError('send() takes a string or Buffer. Use JSON.stringify() for an object.');
    }
    const data = typeof message === 'string' ? message : Buffer.from(message);
    page.send(data);
    log('sent', data);
  };
  return {
    ...side(
      page,
      (message) => server?.send(message),
      (message) => log('received', message),
    ),
    send,
    connectToServer() {
      onRelay();
      server = side(page.connectToServer(), send);
      return server;
    },
  };
}
