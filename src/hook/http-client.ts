import { ClientRequest, type RequestOptions } from 'node:http';
import { HeldRequest } from './held-request';
import { currentIdentity, refusalFor } from './identity';
import { proxyAgent } from './proxy-client';
import { settings } from './settings';

interface SocketSource {
  addRequest(request: ClientRequest, options: RequestOptions, ...rest: unknown[]): void;
}

const wrappedAgents = new WeakSet<object>([proxyAgent]);
const seenRequests = new WeakSet<ClientRequest>();
let resending = false;

/**
 * Catches `node:http` and `node:https`, and so axios, got and node-fetch, at the moment that a request asks its
 * agent for a socket. Every request stores its agent first, which finds agents of any class however it was made.
 */
export function interceptHttpClients(): void {
  Object.defineProperty(ClientRequest.prototype, 'agent', {
    configurable: true,
    set(this: ClientRequest, value: SocketSource | undefined) {
      Object.defineProperty(this, 'agent', { value, configurable: true, enumerable: true, writable: true });
      if (resending) seenRequests.add(this);
      if (typeof value?.addRequest === 'function' && !wrappedAgents.has(value)) wrapAgent(value);
    },
  });
}

function wrapAgent(agent: SocketSource): void {
  const own = Object.hasOwn(agent, 'addRequest') ? agent.addRequest : undefined;
  wrappedAgents.add(agent);
  agent.addRequest = function intercepted(request, options, ...rest) {
    const addRequest = own ?? (Object.getPrototypeOf(agent) as SocketSource).addRequest;
    const connect = (): void => addRequest.call(this, request, options, ...rest);
    // One agent may hand a request on to another.
    if (seenRequests.has(request)) return connect();
    seenRequests.add(request);
    const identity = currentIdentity.getStore();
    const url = (identity || settings.blockUntagged) && urlOf(request, options);
    const refusal = url && refusalFor(identity, request.method, url);
    if (!url || !(refusal || identity)) return connect();

    const resend = (headers: string[]): ClientRequest => {
      const { method, path, protocol } = request;
      resending = true;
      try {
        return new ClientRequest({ ...options, agent, method, path, protocol, headers, timeout: undefined } as never);
      } finally {
        resending = false;
      }
    };
    const held = new HeldRequest(request, { connect, resend });
    if (refusal) held.fail(refusal);
    else held.ask(identity!, url);
  };
}

/** Undefined for what is not a plain request to a host: tunnels, upgrades and Unix sockets. */
function urlOf(request: ClientRequest, { host, port, socketPath }: RequestOptions): URL | undefined {
  if (socketPath || request.method === 'CONNECT' || request.hasHeader('upgrade')) return undefined;
  const authority = `${host?.includes(':') ? `[${host}]` : host}:${port}`;
  // A request to a forward proxy has the whole URL for its path.
  const text = request.path.startsWith('/') ? `${request.protocol}//${authority}${request.path}` : request.path;
  return URL.canParse(text) ? new URL(text) : undefined;
}
