import { createServer, type IncomingMessage, request as sendRequest } from 'node:http';
import type { Duplex } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { pullStream, takeBuffered } from '../../http/body-stream';
import { endToEndHeaders } from '../../http/headers';
import type { RawResponse } from '../../http/raw-response';
import { MAX_HEADER_BYTES } from '../../wire';
import { socketPair } from './socket-pair';
import type { ListenerApp } from './types';
import type { Host, Visit } from './visit';

/** What a stream of the app's fails with when the other side has gone. */
function isOfLeaving(error: unknown): boolean {
  const code = (error as NodeJS.ErrnoException | undefined)?.code;
  return /^(ECONNRESET|ABORT_ERR|ERR_STREAM_(PREMATURE_CLOSE|DESTROYED|UNABLE_TO_PIPE))$/.test(`${code}`);
}

/** Runs a listener under Node's own server, which never listens, so that it gets the real request and response objects. */
export function listenerHost(app: ListenerApp): Host {
  const visits = new WeakMap<object, Visit>();
  const server = createServer({ maxHeaderSize: MAX_HEADER_BYTES }, async (request, response) => {
    const { socket } = request;
    try {
      await app.listener(request, response);
    } catch (error) {
      const clientLeft = socket.destroyed && isOfLeaving(error);
      if (!clientLeft) visits.get(socket)?.fail(error);
      socket.destroy();
    }
  });
  server.maxHeadersCount = 0;

  return async (visit) => {
    const sockets = socketPair(visit.url);
    const hangUp = (): void => {
      sockets.server.destroy();
      sockets.client.destroy();
    };
    visits.set(sockets.server, visit);
    visit.onLeave = hangUp;
    // A pipeline that breaks destroys the response with its error.
    sockets.server.on('error', (error) => {
      if (!isOfLeaving(error)) visit.fail(error);
    });
    server.emit('connection', sockets.server);
    const response = await sendOver(sockets.client, visit);
    return response && answerOf(response, hangUp);
  };
}

/** Undefined if the connection breaks before a response comes. */
function sendOver(socket: Duplex, { url, method, headers, body }: Visit): Promise<IncomingMessage | undefined> {
  return new Promise((resolve) => {
    const request = sendRequest({
      method,
      path: url.href.slice(url.origin.length),
      headers: [...Object.entries(headers).flat(), 'connection', 'keep-alive'],
      maxHeaderSize: MAX_HEADER_BYTES,
      createConnection: () => socket,
    });
    request.maxHeadersCount = 0;
    // Whoever reads the body hears of its error. With no listener before that, it would end the process.
    request.on('response', (response) => resolve(response.on('error', () => {})));
    request.on('error', () => resolve(undefined));
    request.on('close', () => resolve(undefined));
    request.end(body);
  });
}

/** A body that is there without waiting for anything is taken whole, and any other streams. */
async function answerOf(response: IncomingMessage, hangUp: () => void): Promise<RawResponse> {
  const head = {
    status: response.statusCode!,
    statusText: response.statusMessage,
    headers: endToEndHeaders(response.rawHeaders),
  };
  // Timer: a body that is not all there within one turn of the event loop is streamed.
  if (!response.complete) await nextTurn();
  if (response.complete) return { ...head, body: takeBuffered(response) };
  const body = pullStream('finite', (cancelled) => {
    cancelled.addEventListener('abort', hangUp);
    return response[Symbol.asyncIterator]();
  });
  return { ...head, body };
}
