import { ClientRequest, type RequestOptions } from 'node:http';
import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { PROXY_HEADER } from '../wire';
import { HeldRequest } from './held-request';
import { type Identity, identityNow, isWatched } from './identity';
import { NodesRequest, proxyAgent } from './proxy-client';
import { refusalFor } from './refusals';
import { screenUntagged } from './untagged';
import { isToWorkerd, refusalOfUpdateCheck } from './workers/workerd';

interface SocketSource {
  addRequest(request: ClientRequest, options: RequestOptions, ...rest: unknown[]): void;
}

const wrappedAgents = new WeakSet<object>([proxyAgent]);
const seenRequests = new WeakSet<ClientRequest>();
let resending = false;

/**
 * Catches `node:http` and `node:https`, and so axios, got, node-fetch and ws, at the moment that a request asks its
 * agent for a socket. Every request stores its agent first, which finds agents of any class however it was made.
 * Private API: an agent's `addRequest`, and a request's `onSocket`, `_header` and `outputData`, here and in
 * `held-request.ts`. Held by e2e/server/clients and e2e/server/hook.
 */
export function interceptHttpClients(): void {
  Object.defineProperty(ClientRequest.prototype, 'agent', {
    configurable: true,
    set(this: ClientRequest, given: SocketSource | undefined) {
      const value = given ?? (!resending && isWatched() ? NO_AGENT : undefined);
      Object.defineProperty(this, 'agent', { value, configurable: true, enumerable: true, writable: true });
      if (resending) seenRequests.add(this);
      if (typeof given?.addRequest === 'function' && !wrappedAgents.has(given)) wrapAgent(given);
    },
  });
}

/** Whether a request still stores its agent, and then asks that for a socket. The trial opens none. */
export function holdsHttpClients(): boolean {
  let isAsked = false;
  const agent = { addRequest: (): boolean => (isAsked = true) };
  resending = true;
  try {
    new NodesRequest({ agent, host: 'routewright.invalid' } as unknown as RequestOptions)
      .on('error', () => {})
      .destroy();
  } finally {
    resending = false;
  }
  return isAsked && wrappedAgents.has(agent);
}

/** Stands in, until it asks for a socket, for the agent that a request with a `createConnection` does not have. */
const NO_AGENT: SocketSource & { maxSockets: number } = {
  maxSockets: Infinity,
  addRequest(request, options) {
    Reflect.set(request, 'agent', undefined);
    intercept(request, options, undefined, () => connectDirectly(request, options));
  },
};

function connectDirectly(request: ClientRequest, options: RequestOptions): void {
  let isDone = false;
  const onCreate = (error: Error | null, socket?: Duplex): void => {
    if (isDone) return;
    isDone = true;
    if (error) process.nextTick(() => request.emit('error', error));
    else request.onSocket(socket as Socket);
  };
  try {
    const socket = options.createConnection!({ ...options, path: options.socketPath }, onCreate);
    if (socket) onCreate(null, socket);
  } catch (error) {
    onCreate(error as Error);
  }
}

function wrapAgent(agent: SocketSource): void {
  const own = Object.hasOwn(agent, 'addRequest') ? agent.addRequest : undefined;
  wrappedAgents.add(agent);
  agent.addRequest = function intercepted(request, options, ...rest) {
    const addRequest = own ?? (Object.getPrototypeOf(agent) as SocketSource).addRequest;
    intercept(request, options, agent, () => addRequest.call(this, request, options, ...rest));
  };
}

function intercept(
  request: ClientRequest,
  options: RequestOptions,
  agent: SocketSource | undefined,
  connect: () => void,
): void {
  // One agent may hand a request on to another.
  if (seenRequests.has(request) || !isWatched()) return connect();
  seenRequests.add(request);
  const identity = identityNow();
  if (options.socketPath ?? (agent as { options?: RequestOptions } | undefined)?.options?.socketPath) {
    if (identity) passIdentityOn(request, identity);
    return connect();
  }
  const url = urlOf(request, options);
  if (!url || isToWorkerd(url)) return connect();

  const resend = (headers: string[]): ClientRequest => {
    const { method, path, protocol } = request;
    resending = true;
    try {
      return new NodesRequest({
        ...options,
        agent,
        method,
        path,
        protocol,
        headers,
        timeout: undefined,
      } as RequestOptions);
    } finally {
      resending = false;
    }
  };
  const held = new HeldRequest(request, url, { connect, resend });
  const refusal = refusalOfUpdateCheck(url, options.headers) ?? (identity && refusalFor(identity, request.method, url));
  if (refusal) return held.fail(refusal);
  if (identity) return held.ask(identity);
  const screening = screenUntagged(request.method, url);
  if (!screening) return connect();
  screening.then((error) => (error ? held.fail(error) : connect())).catch((error: Error) => held.fail(error));
}

/** What listens on a Unix socket or named pipe is on this machine, and often another part of the app. */
function passIdentityOn(request: ClientRequest, { header }: Identity): void {
  if (!request.headersSent) {
    request.setHeader(PROXY_HEADER, header);
    return;
  }
  // Given as an array, or with `Expect`, the headers are serialised from the start.
  const head = String(Reflect.get(request, '_header'));
  const tagged = `${head.slice(0, -2)}${PROXY_HEADER}: ${header}\r\n\r\n`;
  const [queued] = Reflect.get(request, 'outputData') as { data: unknown }[];
  if (queued?.data === head) queued.data = tagged;
  Reflect.set(request, '_header', tagged);
}

/** Undefined for a tunnel. */
function urlOf(request: ClientRequest, { host, port }: RequestOptions): URL | undefined {
  if (request.method === 'CONNECT') return undefined;
  const authority = `${host?.includes(':') ? `[${host}]` : host}:${port}`;
  // A request to a forward proxy has the whole URL for its path.
  const text = request.path.startsWith('/') ? `${request.protocol}//${authority}${request.path}` : request.path;
  return URL.canParse(text) ? new URL(text) : undefined;
}
