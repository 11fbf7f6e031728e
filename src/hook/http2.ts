import http2, {
  type ClientHttp2Session,
  type ClientHttp2Stream,
  type IncomingHttpHeaders,
  type OutgoingHttpHeaders,
} from 'node:http2';
import { syncBuiltinESMExports } from 'node:module';
import { askLeave, reportBody, type Reporter } from './consult';
import { hiddenKey } from './hidden';
import { identityNow, isWatched } from './identity';
import { flatHeaders, refused } from './proxy-client';
import { refusalFor } from './refusals';
import { screenUntagged } from './untagged';

const QUEUE = 'kPendingRequestCalls';

/** Has each stream of `node:http2`, and so each gRPC call, wait for the test's leave. */
export function interceptHttp2(): void {
  const { connect } = http2;
  const intercepted = (...args: Parameters<typeof connect>): ClientHttp2Session => {
    const session = connect(...args);
    watchSession(session, args[0]);
    return session;
  };
  Object.assign(http2, { connect: Object.defineProperties(intercepted, Object.getOwnPropertyDescriptors(connect)) });
  syncBuiltinESMExports();
}

/** A session outlives tests, so whose a request is shows only when it is made. */
function watchSession(session: ClientHttp2Session, authority: string | URL): void {
  const { request } = session;
  const { protocol = 'https:', host = 'localhost' } = typeof authority === 'string' ? new URL(authority) : authority;
  session.request = (...args) => {
    const open = (): ClientHttp2Stream => request.apply(session, args);
    // undici's own sessions carry requests that were dealt with when they were dispatched.
    if (!isWatched() || hiddenKey(session, 'client')) return open();
    const pairs = pairsOf(args[0]);
    const pseudo = (name: string): string | undefined => pairs.find(([key]) => key === `:${name}`)?.[1];
    const method = pseudo('method') ?? 'GET';
    const target = `${pseudo('scheme') ?? protocol.slice(0, -1)}://${pseudo('authority') ?? host}${pseudo('path') ?? '/'}`;
    if (method === 'CONNECT' || !URL.canParse(target)) return open();
    if (!hiddenKey(session, QUEUE))
      throw refused(`routewright: the hook cannot hold HTTP/2 requests on Node ${process.version}.`);
    const asking = askAbout(method, new URL(target), withoutPseudo(pairs));
    if (!asking) return open();

    const { stream, release } = openHeld(session, open);
    asking.then(
      (reporter) => {
        if (reporter) observe(stream, reporter);
        release();
      },
      (error: Error) => stream.destroy(error),
    );
    return stream;
  };
}

/** Rejects if the request may not leave. Undefined if there is nobody to ask. */
function askAbout(method: string, url: URL, headers: string[]): Promise<Reporter | undefined> | undefined {
  const identity = identityNow();
  if (!identity) return screenUntagged(method, url)?.then((refusal) => refusal && Promise.reject(refusal));
  const refusal = refusalFor(identity, method, url);
  return refusal ? Promise.reject(refusal) : askLeave(identity, 'http2', url, method, headers);
}

/**
 * While a session connects, Node makes a stream but queues its start. This borrows that queue.
 * Private API: the session's queue. Held by e2e/server/escapes.
 */
function openHeld(
  session: ClientHttp2Session,
  open: () => ClientHttp2Stream,
): { stream: ClientHttp2Stream; release(): void } {
  const queueKey = hiddenKey(session, QUEUE)!;
  const queue: unknown = Reflect.get(session, queueKey);
  const starts: (() => void)[] = [];
  Reflect.set(session, queueKey, starts);
  Object.defineProperty(session, 'connecting', { value: true, configurable: true });
  try {
    const start = (): void => starts.forEach((run) => run());
    return { stream: open(), release: () => (session.connecting ? session.once('connect', start) : start()) };
  } finally {
    Reflect.deleteProperty(session, 'connecting');
    Reflect.set(session, queueKey, queue);
  }
}

function observe(stream: ClientHttp2Stream, reporter: Reporter): void {
  if (stream.destroyed) return reporter.error('the request was aborted');

  // The body may come before the event does.
  const early: (() => void)[] = [];
  let hasHead = false;
  const afterHead = (report: () => void): unknown => (hasHead ? report() : early.push(report));
  stream.once('response', (headers: IncomingHttpHeaders) => {
    reporter.head(Number(headers[':status']), '', withoutPseudo(pairsOf(headers)));
    hasHead = true;
    for (const report of early.splice(0)) report();
  });
  reportBody(stream, {
    ...reporter,
    data: (chunk) => afterHead(() => reporter.data(chunk)),
    end: () => afterHead(reporter.end),
  });
  stream.once('close', () => reporter.error('the stream closed'));
}

function pairsOf(headers: OutgoingHttpHeaders | readonly string[] | undefined): [string, string][] {
  const flat = flatHeaders(headers);
  return flat.flatMap((name, index): [string, string][] => (index % 2 ? [] : [[name, flat[index + 1]!]]));
}

function withoutPseudo(pairs: [string, string][]): string[] {
  return pairs.filter(([name]) => !name.startsWith(':')).flat();
}
