import { randomUUID } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { passes, TEXTS } from '../checks/options';
import { type Body, bodyOf, BodyTap } from '../http/body';
import { ERROR_CODES } from '../http/error-codes';
import { endToEndHeaders } from '../http/headers';
import { isRecord, parseJson } from '../http/json';
import type { RequestData } from '../http/request-data';
import { withFrames } from '../playwright/call-site';
import type { Exchange } from '../router/exchange';
import type { Escape } from '../router/walk';
import {
  ACTION_HEADER,
  DETAIL_HEADER,
  FROM_NEXT_DEV,
  LOCAL_SOCKET,
  type Report,
  SCREENS_UNTAGGED,
  SERVING_HEADER,
  type Unmockable,
} from '../wire';
import { refuse } from './incoming';
import type { ServerSession } from './server-session';

function detailOf(request: IncomingMessage): unknown {
  return parseJson(Buffer.from(String(request.headers[DETAIL_HEADER]), 'base64').toString());
}

function isReport(value: unknown): value is Report {
  if (!isRecord(value)) return false;
  if ('error' in value) return typeof value.error === 'string';
  return typeof value.status === 'number' && typeof value.statusText === 'string' && passes(TEXTS, value.headers);
}

/** What the hook says of a request beyond the request itself. */
export function particularsOf(request: IncomingMessage): { isLocal: boolean; cause: string | undefined } {
  const detail = request.headers[DETAIL_HEADER] as string | undefined;
  return {
    isLocal: detail === LOCAL_SOCKET,
    cause: detail === LOCAL_SOCKET || detail === FROM_NEXT_DEV ? undefined : detail,
  };
}

export function receiveNotice(session: ServerSession, request: IncomingMessage, response: ServerResponse): void {
  for (const notice of [detailOf(request)].flat().filter(isRecord)) {
    session.turnedDown.push({ why: notice.why === 'untagged' ? 'untagged' : 'ended', request: String(notice.request) });
  }
  response.end();
}

export function receiveFault({ router }: ServerSession, request: IncomingMessage, response: ServerResponse): void {
  router.problems.failNow(withFrames(new Error(String(detailOf(request))), []));
  response.end();
}

const UNMOCKABLE: Record<Unmockable, string> = {
  websocket: 'a WebSocket of the server',
  http2: 'an HTTP/2 request under the hook',
  shadowed: "answered by the app's own interceptor",
};

const OVER_HTTP2: Escape = {
  what: 'an HTTP/2 request, which the hook can only stop',
  fix: "To mock it, start the server with appServer and intercept: 'proxy'. To let it through, narrow the mock's URL.",
};
const SHADOWED: Escape = {
  what: "answered in the app's server by MSW's setupServer, nock or their like",
  fix: 'Turn that off for the tests, and give its handlers to the mswHandlers option.',
};

export function isUnmockable(kind: unknown): kind is Unmockable {
  return typeof kind === 'string' && Object.hasOwn(UNMOCKABLE, kind);
}

/** Logs a request that no mock can answer, and says whether it may leave. */
export async function answerUnmockable(
  session: ServerSession,
  kind: Unmockable,
  head: Omit<RequestData, 'body'>,
  response: ServerResponse,
): Promise<void> {
  const isSocket = kind === 'websocket';
  const body: Body = isSocket || /^(GET|HEAD)$/.test(head.method) ? bodyOf(null) : { bytes: null, state: 'unwatched' };
  const url = isSocket ? head.url.replace(/^http/, 'ws') : head.url;
  const exchange = session.open(
    { ...head, url, body },
    { resourceType: isSocket ? kind : 'fetch', unmockable: UNMOCKABLE[kind] },
  );
  const { router } = session;
  router.watchers.showRest(exchange);
  if (kind === 'shadowed') {
    await router.failIfMocked(exchange, SHADOWED);
    // Nothing has left the app, so strict mode has no say.
    exchange.decide({ kind: 'continue', data: exchange.data });
    return void pass(session, response, exchange).end();
  }
  if (kind === 'http2' && (await router.failIfMocked(exchange, OVER_HTTP2))) exchange.block();
  const verdict = await router.decideUnmatched(exchange);
  if (verdict.kind === 'abort') return abortHooked(exchange, response, ERROR_CODES[verdict.errorCode].node);
  pass(session, response, exchange).end();
}

export function abortHooked(exchange: Exchange, response: ServerResponse, code: string): void {
  exchange.fail(code);
  response.writeHead(502, { [ACTION_HEADER]: 'abort', [DETAIL_HEADER]: code }).end();
}

export function answerHello(session: ServerSession, request: IncomingMessage, response: ServerResponse): void {
  session.coverage.greeted(request.headers[SERVING_HEADER] as string | undefined);
  const detail = session.screensUntagged ? SCREENS_UNTAGGED : '';
  response.writeHead(200, { [ACTION_HEADER]: 'hello', [DETAIL_HEADER]: detail }).end();
}

export function answerWhose({ token }: ServerSession, response: ServerResponse): void {
  response.writeHead(200, { [ACTION_HEADER]: 'pass', [DETAIL_HEADER]: token }).end();
}

/** Answers a question of the hook's that is to be answered with yes or no. */
export function grant(response: ServerResponse, isGranted: boolean): void {
  response.writeHead(200, { [ACTION_HEADER]: isGranted ? 'pass' : 'abort' }).end();
}

/** Says whether a host that the app could not resolve is a mocked one. A mock that takes any host names none. */
export function answerLookUp({ router }: ServerSession, name: string, response: ServerResponse): void {
  const host = name.toLowerCase().replace(/\.$/, '');
  const isMocked = router.stack.some(({ matcher }) => matcher.namesHost(host));
  if (!isMocked)
    router.problems.hints.add(
      `The server could not resolve ${host}. If it does that before it fetches from there, spell that host out in the mock's URL, and it will resolve.`,
    );
  grant(response, isMocked);
}

/** Tells the hook to send the request itself. The caller ends the response. */
export function pass(session: ServerSession, response: ServerResponse, exchange: Exchange): ServerResponse {
  const id = randomUUID();
  session.passed.set(id, exchange);
  return response.writeHead(200, { [ACTION_HEADER]: 'pass', [DETAIL_HEADER]: id });
}

/** Lets a request go before its body has come, as an upload that streams or awaits `100 Continue` needs. */
export function passUnread(
  session: ServerSession,
  head: Omit<RequestData, 'body'>,
  request: IncomingMessage,
  response: ServerResponse,
): void {
  const { router } = session;
  const tap = new BodyTap();
  const uploaded = new Promise<void>((resolve) => request.on('close', resolve));
  const exchange = session.openQuietly(
    { ...head, body: { bytes: null, state: 'arriving' } },
    { learn: () => uploaded, ...particularsOf(request) },
  );
  pass(session, response, exchange).flushHeaders();
  request.on('data', (chunk: Buffer) => tap.add(chunk)).on('error', () => {});
  request.on('end', () => response.end());
  request.prependListener('close', () => {
    exchange.amend({ ...exchange.data, body: tap.body });
    router.log.announce(exchange);
    void router.noteEscaped(exchange);
  });
}

/** Logs the response that the app got from the real server. */
export function receiveReport(
  session: ServerSession,
  id: string,
  request: IncomingMessage,
  response: ServerResponse,
): void {
  const report = detailOf(request);
  if (!isReport(report)) return refuse(response, 400, 'this is not a report.');
  const exchange = session.passed.get(id);
  if (!exchange) return refuse(response, 404, 'no request is waiting for this report.');
  session.passed.delete(id);
  if ('error' in report) exchange.fail(report.error);
  else session.respond(exchange, { ...report, headers: endToEndHeaders(report.headers) });

  const tap = new BodyTap();
  request.on('data', (chunk: Buffer) => tap.add(chunk));
  request.on('error', () => exchange.fail('the response broke off'));
  request.on('end', () => {
    exchange.keepResponseBody(tap.body);
    exchange.finish();
    if (exchange.head?.status === 101 && session.onSwitched) session.onSwitched(exchange, response);
    else response.end();
  });
}
