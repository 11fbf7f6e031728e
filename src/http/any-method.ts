import { type IncomingMessage, METHODS, type Server } from 'node:http';
import type { Duplex } from 'node:stream';
import { MAX_HEADER_BYTES } from '../wire';

const REQUEST_LINE = /^([\w!#$%&'*+.^`|~-]+) (?=\/|https?:)(\S*)/;

/** A request that could not be parsed. Its method and target are known if they came in the same packet as the fault. */
export interface Malformed {
  socket: Duplex;
  method: string | undefined;
  target: string | undefined;
  status: 400 | 431;
  why: string;
}

/**
 * Has a server take any method, where Node's parser knows only a list: such a request is parsed again as a POST, and
 * then given its own method back. `onMalformed` has to answer what is invalid for another reason.
 * Private API: parsing a connection anew. Held by e2e/conformance/as-the-browser, "a page's unusual requests".
 */
export function takeAnyMethod(server: Server, onMalformed: (request: Malformed) => void): void {
  const ownMethods = new WeakMap<Duplex, string>();
  const restore = (request: IncomingMessage): void => {
    request.method = ownMethods.get(request.socket) ?? request.method;
    ownMethods.delete(request.socket);
  };
  for (const event of ['request', 'checkContinue', 'checkExpectation', 'upgrade'])
    if (server.listenerCount(event) > 0) server.prependListener(event, restore);

  server.on('clientError', (error: NodeJS.ErrnoException & { rawPacket?: Buffer; reason?: string }, socket: Duplex) => {
    const { code, rawPacket = Buffer.alloc(0), reason } = error;
    if (!socket.writable || !code?.startsWith('HPE_') || code === 'HPE_INVALID_EOF_STATE') return void socket.destroy();
    const [, method, target] = REQUEST_LINE.exec(rawPacket.toString('latin1')) ?? [];
    if (method && !METHODS.includes(method)) {
      ownMethods.set(socket, method);
      // A listener takes the connection back from the parser that has failed.
      socket
        .setMaxListeners(0)
        .on('data', () => {})
        .removeAllListeners('data')
        .pause();
      socket.unshift(Buffer.concat([Buffer.from('POST'), rawPacket.subarray(method.length)]));
      server.emit('connection', socket);
      return void socket.resume();
    }
    const isTooLarge = code === 'HPE_HEADER_OVERFLOW';
    const why = isTooLarge
      ? `the request's headers are over the limit of ${MAX_HEADER_BYTES / 2 ** 20} MB`
      : `this is not valid HTTP (${reason})`;
    onMalformed({ socket, method: ownMethods.get(socket) ?? method, target, status: isTooLarge ? 431 : 400, why });
  });
}

export function refuseMalformed({ socket, status, why }: Malformed, headers = ''): void {
  const text = `routewright: ${why}.\n`;
  socket.end(
    `HTTP/1.1 ${status} Refused\r\n${headers}connection: close\r\ncontent-length: ${text.length}\r\n\r\n${text}`,
  );
}
