import { createServer, type IncomingMessage, request as sendRequest } from 'node:http';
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
      if (!(socket.destroyed && isOfLeaving(error))) visits.get(socket)!.fail(error);
      socket.destroy();
    }
  });
  server.maxHeadersCount = 0;

  return async (visit) => {
    const { url, method, headers, body } = visit;
    const sockets = socketPair(url);
    const hangUp = (): void => {
      sockets.server.destroy();
      sockets.client.destroy();
    };
    visits.set(sockets.server, visit);
    visit.onLeave = hangUp;
    // A pipeline that breaks destroys the response with its error.
    sockets.server.on('error', (error) => isOfLeaving(error) || visit.fail(error));
    server.emit('connection', sockets.server);
    const response = await new Promise<IncomingMessage | undefined>((resolve) => {
      const path = url.href.slice(url.origin.length);
      const sent = [...Object.entries(headers).flat(), 'connection', 'keep-alive'];
      const options = {
        method,
        path,
        headers: sent,
        maxHeaderSize: MAX_HEADER_BYTES,
        createConnection: () => sockets.client,
      };
      const request = sendRequest(options, resolve).on('error', () => resolve(undefined));
      request.on('close', () => resolve(undefined)).maxHeadersCount = 0;
      request.end(body);
    });
    return (
      response &&
      answerOf(
        response.on('error', () => {}),
        hangUp,
      )
    );
  };
}

/** A body that is there without waiting for anything is taken whole, and any other streams. */
async function answerOf(response: IncomingMessage, hangUp: () => void): Promise<RawResponse> {
  const head = {
    status: response.statusCode!,
    statusText: response.statusMessage,
    headers: endToEndHeaders(response.rawHeaders),
  };
  if (!response.complete) await nextTurn();
  if (response.complete) return { ...head, body: takeBuffered(response) };
  const body = pullStream('finite', (cancelled) => {
    cancelled.addEventListener('abort', hangUp);
    return response[Symbol.asyncIterator]();
  });
  return { ...head, body };
}
