import { AsyncLocalStorage } from 'node:async_hooks';
import { subscribe } from 'node:diagnostics_channel';
import http, { type IncomingMessage, type ServerResponse } from 'node:http';
import https from 'node:https';
import { pipeline, Readable } from 'node:stream';
import type { ReadableStream } from 'node:stream/web';
import { currentCause } from '../identity';
import { failForWorkers } from './fault';

export interface MiniflareModule {
  /** Some versions throw for a WebSocket if `init` is left out. */
  fetch(request: Request, init: RequestInit): Promise<Response>;
}

/**
 * The header by which workerd tells Miniflare that a call is for a service in Node. Its name has changed over time.
 * Private API: this header of Miniflare's. Held by stacks/workers.
 */
const SERVICE_HEADER = /^mf-custom-(fetch-)?service$/;

/** Node's response to the call from workerd that is being served. */
const loopbackCall = new AsyncLocalStorage<ServerResponse>();

export function watchLoopbackCalls(): void {
  subscribe('http.server.request.start', (message) => {
    const { request, response } = message as { request: IncomingMessage; response: ServerResponse };
    if (Object.keys(request.headers).some((name) => SERVICE_HEADER.test(name))) loopbackCall.enterWith(response);
  });
}

/**
 * Sends a Worker's requests from this process. Miniflare turns a service's failure into a status of 500, ends a broken body as if
 * it were whole, and compresses a compressed one again. So the answer is written past it, and it is never given one.
 */
export function outboundService(miniflare: MiniflareModule): (request: Request) => Promise<Response> {
  return async (request) => {
    if (request.headers.get('upgrade')?.toLowerCase() === 'websocket') return miniflare.fetch(request, {});
    const answer = loopbackCall.getStore();
    if (!answer)
      throw failForWorkers('this version of Miniflare calls its outbound service in a way that we do not know');
    // Each hop of a redirect is a call of its own, so the call says nothing of which request of the app it is for.
    currentCause.run(undefined, () => relay(request, answer));
    return new Promise<never>(() => {});
  };
}

function relay({ url, method, headers, body }: Request, answer: ServerResponse): void {
  const own = [...headers].filter(([name]) => name !== 'host');
  const outgoing = (url.startsWith('https:') ? https : http).request(url, { method, headers: Object.fromEntries(own) });
  // To the Worker, a connection that is cut is a network error.
  outgoing.on('error', () => answer.destroy());
  outgoing.on('response', (response) => {
    answer.writeHead(response.statusCode ?? 502, response.statusMessage, response.rawHeaders).flushHeaders();
    pipeline(response, answer, () => {});
  });
  answer.on('close', () => {
    if (!answer.writableFinished) outgoing.destroy();
  });
  const hasBody = headers.has('content-length') || answer.req.headers['transfer-encoding'] !== undefined;
  if (!body || !hasBody) return void outgoing.end();
  if (!headers.has('content-length')) outgoing.setHeader('transfer-encoding', 'chunked');
  pipeline(Readable.fromWeb(body as ReadableStream), outgoing, () => {});
}
