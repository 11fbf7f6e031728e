import { Agent, ClientRequest, type IncomingMessage } from 'node:http';
import { constants } from 'node:os';
import { text } from 'node:stream/consumers';
import {
  ACTION_HEADER,
  DETAIL_HEADER,
  HELLO_PATH,
  HOOK_HEADER,
  MAX_HEADER_BYTES,
  MAX_TAPPED_BYTES,
  NO_HOST,
  type Report,
  REPORT_PATH,
  SHARED_NEXT_CACHE,
} from '../wire';
import type { Identity } from './identity';
import { sharesNextCache } from './next-draft-mode';

export const proxyAgent = new Agent({ keepAlive: true });

const GREETING_TIMEOUT = 10_000;
const NOT_FORWARDED = /^(connection|keep-alive|transfer-encoding|te|upgrade)$/i;

/** A request that the app wants to send. `headers` alternates names and values. */
interface Outgoing {
  url: URL;
  method: string;
  headers: string[];
  /** Whether a body follows whose length the headers do not give. */
  chunked: boolean;
}

/** Tells the test what became of a request that the app sent itself. */
export interface Reporter {
  head(status: number, statusText: string, headers: string[]): void;
  data(chunk: Uint8Array): void;
  end(): void;
  error(error: unknown): void;
}

export type Answer = { mocked: IncomingMessage } | { reporter: Reporter };

export function hasHeader(headers: string[], name: string): boolean {
  return headers.some((item, index) => index % 2 === 0 && item.toLowerCase() === name);
}

/** Node 20's own `flushHeaders()` would encode the head, which is bytes already, as UTF-8. */
export function sendHead(request: ClientRequest): void {
  request.write(Buffer.alloc(0));
  request.flushHeaders();
}

function call(identity: Identity, method: string, path: string, headers: string[]): ClientRequest {
  const { host, port } = identity;
  return new ClientRequest({
    host,
    port,
    method,
    path: identity.path + path,
    headers: [...(hasHeader(headers, 'host') ? [] : ['host', NO_HOST]), ...headers] as never,
    agent: proxyAgent,
    maxHeaderSize: MAX_HEADER_BYTES,
  });
}

/** Lets the test know that the hook is loaded, and checks that it is a test that listens there. */
export function greet(identity: Identity): Promise<void> {
  return (identity.greeting ??= new Promise<Error | undefined>((resolve) => {
    const request = call(identity, 'GET', HELLO_PATH, sharesNextCache() ? [DETAIL_HEADER, SHARED_NEXT_CACHE] : []);
    const timer = setTimeout(() => request.destroy(new Error('no answer')), GREETING_TIMEOUT);
    request.on('close', () => clearTimeout(timer));
    request.on('error', (error) => resolve(unreachable(identity, error)));
    request.on('response', (response) => {
      response.on('error', () => {}).resume();
      resolve(response.headers[ACTION_HEADER] === 'hello' ? undefined : unreachable(identity));
    });
    request.end();
  }).then((error) => {
    identity.greeted = true;
    identity.refusal = error;
  }));
}

/** Asks the test about a request. Its body is to be written to `upload`, and destroying that withdraws the question. */
export function consult(
  identity: Identity,
  outgoing: Outgoing,
  onInterim?: () => void,
): { upload: ClientRequest; answer: Promise<Answer> } {
  const { url, method, chunked } = outgoing;
  const headers = outgoing.headers.filter((_, index, all) => !NOT_FORWARDED.test(all[index - (index % 2)]!));
  headers.push(HOOK_HEADER, onInterim ? 'interim' : '1');
  if (chunked) headers.push('transfer-encoding', 'chunked');
  // Without a length, Node would frame a POST that has no body as a chunked one.
  else if (!/^(GET|HEAD|DELETE|OPTIONS)$/.test(method) && !hasHeader(headers, 'content-length'))
    headers.push('content-length', '0');
  const upload = call(identity, method, url.origin + url.pathname + url.search, headers);
  if (onInterim) upload.on('continue', onInterim);

  const answer = new Promise<Answer>((resolve, reject) => {
    upload.on('error', (error) => reject(unreachable(identity, error)));
    upload.on('response', (response) => {
      const { [ACTION_HEADER]: action, [DETAIL_HEADER]: detail = '' } = response.headers;
      response.on('error', () => {});
      if (action === undefined) return resolve({ mocked: response });
      if (action === 'refuse') return void text(response).then((message) => reject(refused(message.trim())), reject);
      response.resume();
      if (action === 'pass') resolve({ reporter: createReporter(identity, String(detail)) });
      else reject(networkError(String(detail), url));
    });
  });
  return { upload, answer };
}

function createReporter(identity: Identity, id: string): Reporter {
  let request: ClientRequest | undefined;
  let sent = 0;
  let over = false;
  const start = (report: Report): ClientRequest => {
    const detail = Buffer.from(JSON.stringify(report)).toString('base64');
    request = call(identity, 'POST', REPORT_PATH + id, [DETAIL_HEADER, detail, 'transfer-encoding', 'chunked']);
    // The test may have ended, which is no concern of the app's.
    return request.on('error', () => {}).on('response', (response) => response.on('error', () => {}).resume());
  };
  return {
    head(status, statusText, headers) {
      if (!request && status >= 200) start({ status, statusText, headers }).flushHeaders();
    },
    data(chunk) {
      if (!over && sent <= MAX_TAPPED_BYTES) request?.write(Buffer.from(chunk));
      sent += chunk.length;
    },
    end() {
      if (!over) request?.end();
      over = true;
    },
    error(error) {
      if (over) return;
      over = true;
      if (request) request.write('', () => request?.destroy());
      else start({ error: (error as NodeJS.ErrnoException | undefined)?.code ?? String(error) }).end();
    },
  };
}

function refused(message: string, cause?: Error): Error {
  return Object.assign(new Error(message, { cause }), { code: 'ERR_ROUTEWRIGHT_REFUSED' });
}

function unreachable({ host, port }: Identity, cause?: Error): Error {
  return refused(
    `routewright: the request was refused, as no running test answers at ${host}:${port}. Its test has probably ended.`,
    cause,
  );
}

/** The error that Node would raise for the real fault. */
function networkError(code: string, { hostname, port, protocol }: URL): Error {
  if (code === 'ENOTFOUND') {
    return Object.assign(new Error(`getaddrinfo ENOTFOUND ${hostname}`), { code, syscall: 'getaddrinfo', hostname });
  }
  const target = { address: hostname, port: Number(port) || (protocol === 'https:' ? 443 : 80) };
  const syscall = code === 'ECONNRESET' ? 'read' : 'connect';
  const errno = -(constants.errno[code as keyof typeof constants.errno] ?? 1);
  return Object.assign(new Error(`${syscall} ${code} ${hostname}:${target.port}`), { code, errno, syscall, ...target });
}
