import { Agent, ClientRequest } from 'node:http';
import { Socket } from 'node:net';
import { ACTION_HEADER, MAX_HEADER_BYTES, NO_HOST } from '../wire';
import type { Identity } from './identity';

/** MSW and nock put a class of their own in the module, through which our calls would come back to us. */
export const NodesRequest = ClientRequest.prototype.constructor as typeof ClientRequest;

/** MSW 3 replaces this, and a handler with a wildcard would then answer our call about its URL. */
const connect = Socket.prototype.connect as (this: Socket, options: object) => Socket;

export const proxyAgent = Object.assign(new Agent({ keepAlive: true }), {
  createConnection: (options: object): Socket => connect.call(new Socket(options), options),
});

export function hasHeader(headers: string[], name: string): boolean {
  return headerOf(headers, name) !== undefined;
}

/** Node 20's own `flushHeaders()` would encode the head, which is bytes already, as UTF-8. */
export function sendHead(request: ClientRequest): void {
  request.write(Buffer.alloc(0));
  request.flushHeaders();
}

export function call(identity: Identity, method: string, path: string, headers: string[]): ClientRequest {
  const { host, port } = identity;
  return new NodesRequest({
    host,
    port,
    method,
    path: identity.path + path,
    headers: [...(hasHeader(headers, 'host') ? [] : ['host', NO_HOST]), ...headers],
    agent: proxyAgent,
    maxHeaderSize: MAX_HEADER_BYTES,
  });
}

/** Puts a question to the test. No answer counts as no. */
export function isGranted(identity: Identity, path: string, method = 'GET', headers: string[] = []): Promise<boolean> {
  if (identity.refusal) return Promise.resolve(false);
  return new Promise((resolve) => {
    call(identity, method, path, headers)
      .on('error', () => resolve(false))
      .on('response', (response) => resolve(response.on('error', () => {}).resume().headers[ACTION_HEADER] === 'pass'))
      .end();
  });
}

export function withoutHeader(headers: string[], pattern: RegExp): string[] {
  return headers.filter((_, index) => !pattern.test(headers[index - (index % 2)]!));
}

export function headerOf(headers: string[], name: string): string | undefined {
  return headers.find((_, index) => index % 2 === 1 && headers[index - 1]!.toLowerCase() === name);
}

export function refused(message: string, cause?: Error): Error {
  return Object.assign(new Error(message, { cause }), { code: 'ERR_ROUTEWRIGHT_REFUSED' });
}

export function unreachable({ host, port }: Identity, cause?: Error): Error {
  return refused(
    `routewright: the request was refused, as no running test answers at ${host}:${port}. Its test has probably ended.`,
    cause,
  );
}

export function flatHeaders(headers: unknown): string[] {
  if (!headers) return [];
  let pairs: [unknown, unknown][];
  if (Array.isArray(headers) && !Array.isArray(headers[0])) {
    pairs = headers.flatMap((name, index): typeof pairs => (index % 2 ? [] : [[name, headers[index + 1]]]));
  } else {
    pairs = Symbol.iterator in (headers as object) ? [...(headers as typeof pairs)] : Object.entries(headers);
  }
  const flat: string[] = [];
  for (const [name, values] of pairs) {
    for (const value of Array.isArray(values) ? values : [values]) {
      if (value !== undefined) flat.push(String(name), String(value ?? ''));
    }
  }
  return flat;
}
