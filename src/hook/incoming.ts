import { randomUUID } from 'node:crypto';
import type { EventEmitter } from 'node:events';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { Server } from 'node:net';
import { KNOCK_PATH, PROXY_HEADER } from '../wire';
import { tellOfFault } from './fault';
import { greet } from './greeting';
import { currentCause, currentIdentity, type Identity, parseIdentity, processIdentity } from './identity';
import { refuseIfNextIsBroken } from './next/seams';
import { watchOtherInterceptors } from './other-interceptors';
import { tellOfLostSeams } from './seams';

type Emit = (this: EventEmitter, event: string | symbol, ...args: unknown[]) => boolean;

/** Runs each incoming request under the identity in its header. In Node, every kind of HTTP server inherits from this. */
export function tagIncomingRequests(servers: object = Server.prototype): void {
  const prototype = servers as { emit: Emit };
  const earlier = Object.hasOwn(prototype, 'emit') ? prototype.emit : undefined;

  prototype.emit = function emit(event, ...args) {
    const proceed = (): boolean =>
      (earlier ?? (Object.getPrototypeOf(prototype) as EventEmitter).emit).call(this, event, ...args);
    if (event !== 'request' && event !== 'checkContinue') return proceed();
    const [request, response] = args as [IncomingMessage, ServerResponse];
    const header = request?.headers?.[PROXY_HEADER] ?? (adopted.has(request) ? undefined : processIdentity?.header);
    // A server may raise one request twice, as when it answers `checkContinue`.
    const identity = typeof header === 'string' ? adopt(header, request, response) : adopted.get(request);
    // A server that was started on a test's behalf would otherwise pass that identity to all its requests.
    if (!identity) return currentIdentity.getStore() ? currentIdentity.run(undefined, proceed) : proceed();
    watchOtherInterceptors();
    const preparing = header ? prepare(identity, request) : undefined;
    const serve = (): boolean => {
      if (!request.url?.endsWith(KNOCK_PATH)) return runFor(request, identity, proceed);
      response.writeHead(204).end();
      return true;
    };
    if (!preparing) return serve();
    preparing.then(
      // Outside the promise, so that the app's exceptions stay uncaught exceptions.
      () => process.nextTick(serve),
      async ({ message }: Error) => {
        await tellOfFault(identity, message);
        response.writeHead(500, { 'content-type': 'text/plain' }).end(message);
      },
    );
    return true;
  };
}

/** Returns a promise when the request has to wait. */
function prepare(identity: Identity, request: IncomingMessage): Promise<unknown> | undefined {
  const rest = (): Promise<unknown> | undefined => refuseIfNextIsBroken() ?? tellOfLostSeams(identity);
  if (processIdentity) return rest();
  const { host, ':authority': authority } = request.headers;
  const greeting = greet(identity, host ?? String(authority ?? ''), request.socket?.localPort);
  return greeting ? greeting.then(rest) : rest();
}

const adopted = new WeakMap<object, Identity>();
const causes = new WeakMap<object, string>();

function runFor(request: IncomingMessage, identity: Identity, work: () => boolean): boolean {
  if (!causes.has(request)) causes.set(request, randomUUID());
  return currentIdentity.run(identity, () => currentCause.run(causes.get(request), work));
}

function adopt(header: string, request: IncomingMessage, response: ServerResponse): Identity | undefined {
  const identity = processIdentity ?? parseIdentity(header);
  if (!identity || !request?.headers) return undefined;
  adopted.set(request, identity);
  removeHeader(request);
  if (processIdentity) return identity;
  // Their later events come from the socket, whose context belongs to no request.
  for (const emitter of [request, response] as { emit: Emit }[]) {
    const { emit } = emitter;
    emitter.emit = function tagged(...args) {
      return runFor(request, identity, () => emit.apply(this, args));
    };
  }
  return identity;
}

/** An app that forwards its incoming headers must not hand the token to a third party. */
function removeHeader(request: IncomingMessage): void {
  delete request.headers[PROXY_HEADER];
  delete request.headersDistinct?.[PROXY_HEADER];
  const { rawHeaders } = request;
  const index = rawHeaders.findIndex((text, at) => at % 2 === 0 && text.toLowerCase() === PROXY_HEADER);
  if (index >= 0) rawHeaders.splice(index, 2);
}
