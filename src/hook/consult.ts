import type { ClientRequest, IncomingMessage } from 'node:http';
import { constants } from 'node:os';
import type { Duplex, Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import {
  ACTION_HEADER,
  DETAIL_HEADER,
  FROM_NEXT_DEV,
  HOOK_HEADER,
  LOCAL_SOCKET,
  MAX_TAPPED_BYTES,
  type Report,
  REPORT_PATH,
  type Unmockable,
} from '../wire';
import { currentCause, type Identity } from './identity';
import { mayBeUpdateCheck } from './next/process';
import { raise } from './own-errors';
import { call, hasHeader, refused, unreachable, withoutHeader } from './proxy-client';
import { testEnded } from './refusals';

const OF_THE_CONNECTION = /^(connection|keep-alive|transfer-encoding|te|upgrade|content-length)$/i;
/** Node throws at a `Trailer` beside a length. */
const OF_THIS_ONE = new RegExp(`${OF_THE_CONNECTION.source}|^trailer$`, 'i');

/** A request that the app wants to send. `headers` alternates names and values. */
export interface Outgoing {
  url: URL;
  method: string;
  headers: string[];
  /** Of the body that follows. The app's own framing headers may say it in a way that only its server takes. */
  length: number | 'unstated';
  kind?: Unmockable | 'sent';
  /** Whether it goes to a Unix socket or named pipe. */
  isLocal?: boolean;
}

/** Tells the test what became of a request that the app sent itself. */
export interface Reporter {
  head(status: number, statusText: string, headers: string[]): void;
  data(chunk: Uint8Array): void;
  end(): void;
  error(error: unknown): void;
  /** The server has switched protocols. A later test that would not allow this has the socket closed. */
  switched(statusText: string, headers: string[], socket: Duplex): void;
}

export type Answer = { mocked: IncomingMessage } | { reporter: Reporter };

/** Asks the test about a request. Its body is to be written to `upload`, and destroying that withdraws the question. */
export function consult(
  identity: Identity,
  outgoing: Outgoing,
  onInterim?: () => void,
): { upload: ClientRequest; answer: Promise<Answer> } {
  const { url, method, length } = outgoing;
  const headers = withoutHeader(outgoing.headers, length === 'unstated' ? OF_THE_CONNECTION : OF_THIS_ONE);
  headers.push(HOOK_HEADER, outgoing.kind ?? (onInterim ? 'interim' : '1'));
  const about = outgoing.isLocal ? LOCAL_SOCKET : mayBeUpdateCheck(url) ? FROM_NEXT_DEV : currentCause.getStore();
  if (about) headers.push(DETAIL_HEADER, about);
  if (length === 'unstated') headers.push('transfer-encoding', 'chunked');
  // Without a length, Node would frame a POST that has no body as a chunked one.
  else if (length > 0 || hasHeader(outgoing.headers, 'content-length') || !/^(GET|HEAD|DELETE|OPTIONS)$/.test(method))
    headers.push('content-length', `${length}`);
  const upload = call(identity, method, url.origin + url.pathname + url.search, headers);
  if (onInterim) upload.on('continue', onInterim);

  const answer = new Promise<Answer>((resolve, reject) => {
    upload.on('error', (error: NodeJS.ErrnoException) => {
      const refusal = unreachable(identity, error);
      reject(error.code === 'ECONNREFUSED' ? testEnded(identity, refusal, method, url) : raise(refusal, identity));
    });
    upload.on('response', (response) => {
      const { [ACTION_HEADER]: action, [DETAIL_HEADER]: detail = '' } = response.headers;
      response.on('error', () => {});
      if (action === undefined) return resolve({ mocked: response });
      if (action === 'refuse') {
        const refuse = (message: string): void =>
          reject(refusalOf(identity, response.statusCode, message, method, url));
        text(response).then(refuse, reject);
        return;
      }
      response.resume();
      if (action === 'pass') resolve({ reporter: createReporter(identity, String(detail)) });
      else reject(raise(networkError(String(detail), url), identity));
    });
  });
  return { upload, answer };
}

export function refusalOf(
  identity: Identity,
  status: number | undefined,
  message: string,
  method: string,
  url: URL,
): Error {
  const error = refused(message.trim());
  return status === 403 ? testEnded(identity, error, method, url) : raise(error, identity);
}

/** A request with any other `Upgrade` is one that a mock can answer. */
export function isWebSocket(method: string, upgrade: unknown): boolean {
  return method === 'GET' && /\bwebsocket\b/i.test(String(upgrade));
}

/** Asks only whether a request may leave. */
export async function askLeave(
  identity: Identity,
  unmockable: Unmockable,
  url: URL,
  method: string,
  headers: string[],
): Promise<Reporter> {
  const sent = withoutHeader(headers, /^expect$/i);
  const { upload, answer } = consult(identity, { url, method, headers: sent, length: 0, kind: unmockable });
  upload.end();
  const result = await answer;
  if ('reporter' in result) return result.reporter;
  result.mocked.resume();
  throw refused('routewright: the hook in the app is newer than routewright in the tests. Use one version.');
}

export function createReporter(identity: Identity, id: string): Reporter {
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
      if (!request && (status >= 200 || status === 101)) start({ status, statusText, headers }).flushHeaders();
    },
    switched(statusText, headers, socket) {
      if (request) return;
      over = true;
      const report = start({ status: 101, statusText, headers }).end();
      report.on('socket', (own) => own.unref?.());
      report.on('response', (response) => {
        if (response.headers[ACTION_HEADER] === 'abort') socket.destroy();
      });
      const sent = new Promise((resolve) => report.once('finish', resolve));
      socket.once('close', () => void sent.then(() => report.destroy()));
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

/** Passes on what it is told once the test has said whose report that is. */
export function reporterOnceKnown(known: Promise<Answer>): Reporter {
  const tell = (news: (reporter: Reporter) => void): void =>
    void known.then(
      (answer) => 'reporter' in answer && news(answer.reporter),
      () => {},
    );
  return {
    head: (...args) => tell((reporter) => reporter.head(...args)),
    data: (chunk) => tell((reporter) => reporter.data(chunk)),
    end: () => tell((reporter) => reporter.end()),
    error: (error) => tell((reporter) => reporter.error(error)),
    switched: (...args) => tell((reporter) => reporter.switched(...args)),
  };
}

/** The error that Node would raise for the real fault. */
export function networkError(code: string, { hostname, port, protocol }: Pick<URL, 'hostname'> & Partial<URL>): Error {
  if (code === 'ENOTFOUND') {
    return Object.assign(new Error(`getaddrinfo ENOTFOUND ${hostname}`), { code, syscall: 'getaddrinfo', hostname });
  }
  const target = { address: hostname, port: Number(port) || (protocol === 'https:' ? 443 : 80) };
  const syscall = code === 'ECONNRESET' ? 'read' : 'connect';
  const errno = -(constants.errno[code as keyof typeof constants.errno] ?? 1);
  return Object.assign(new Error(`${syscall} ${code} ${hostname}:${target.port}`), { code, errno, syscall, ...target });
}

/**
 * Copies a response's body to the test without reading it, which would set it flowing.
 * Private API: a response's `push()`. Held by e2e/server/clients and e2e/server/hook.
 */
export function reportBody(response: Readable, reporter: Reporter): void {
  const push = response.push.bind(response);
  response.push = (chunk: Buffer | null): boolean => {
    if (chunk) reporter.data(chunk);
    else reporter.end();
    return push(chunk);
  };
}
