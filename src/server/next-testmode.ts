import type { IncomingMessage, ServerResponse } from 'node:http';
import { passes, TEXTS } from '../checks/options';
import { bodyOf, BodyTooLargeError } from '../http/body';
import { isLive, readBody } from '../http/body-stream';
import { decodeFully } from '../http/encoding';
import { type HeaderList, headerValue, toHeaderRecord, withoutHeaders } from '../http/headers';
import { isRecord, parseJson } from '../http/json';
import { type RawResponse, statusTextOf, type WholeResponse } from '../http/raw-response';
import { followRedirects, type Hop, MAX_REDIRECTS, TooManyRedirectsError } from '../http/redirects';
import type { RequestData } from '../http/request-data';
import type { Exchange } from '../router/exchange';
import type { Verdict } from '../router/verdict';
import { MAX_BODY_BYTES, MAX_HEADER_BYTES } from '../wire';
import { readIncoming, refuseUnknownTest } from './incoming';
import type { ServerSession } from './server-session';

interface NextRequest {
  url: string;
  method: string;
  headers: HeaderList;
  body?: string | null;
  redirect?: string;
}

const MESSAGE_START = '{"testData":"';

function isNextRequest(value: unknown): value is NextRequest {
  if (!isRecord(value)) return false;
  const { url, method, headers, body } = value;
  const hasUrl = typeof url === 'string' && /^(https?|data|blob):/.test(url) && URL.canParse(url);
  const hasHeaders = Array.isArray(headers) && headers.every((pair) => passes(TEXTS, pair) && pair.length === 2);
  return hasUrl && hasHeaders && typeof method === 'string' && typeof (body ?? '') === 'string';
}

type NextAnswer =
  | { api: 'continue' | 'abort' }
  | { api: 'fetch'; response: { status: number; headers: HeaderList; body: string | null } };

/** The body travels as base64, inside JSON. */
const MAX_MESSAGE_BYTES = (MAX_BODY_BYTES * 4) / 3 + MAX_HEADER_BYTES;

class UnknownTestError extends Error {}

/** Serves the protocol of Next.js's `experimental.testProxy`. */
export async function serveNextTestmode(
  sessions: Map<string, ServerSession>,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  const running = [...sessions.values()].filter(({ mode }) => mode === 'next-testmode');
  const sessionFor = (token: string): ServerSession => {
    const session = sessions.get(token);
    if (session && running.includes(session)) return session;
    throw new UnknownTestError();
  };
  if (running.length === 0) return refuseUnknownTest(response);

  let session: ServerSession | undefined;
  try {
    // The token is in the body, but Next.js puts it first, so a stranger is turned away as soon as that differs.
    const bytes = await readIncoming(request, MAX_MESSAGE_BYTES, (start) => {
      const text = start.toString('latin1', 0, 200);
      const token = /^\{"testData":"([^"]*)"/.exec(text)?.[1];
      const isTooShort = text.length < 200 && text.startsWith(MESSAGE_START.slice(0, text.length));
      if (token !== undefined) session = sessionFor(token);
      else if (!isTooShort && !(Number(request.headers['content-length']) <= MAX_HEADER_BYTES))
        throw new UnknownTestError();
      return token !== undefined || !isTooShort;
    });
    const message = parseJson(bytes.toString());
    session = sessionFor(isRecord(message) ? String(message.testData) : '');
    const sent = (message as Record<string, unknown>).request;
    if (!isNextRequest(sent)) throw new Error("this is not a request in the form that Next.js's testProxy sends.");

    session.contacted = true;
    const answer = await answerMessage(session, sent, response);
    // On a kept-alive socket each of Next.js's requests stalls for some 40 ms.
    response.writeHead(200, { 'content-type': 'application/json', connection: 'close' }).end(JSON.stringify(answer));
  } catch (error) {
    if (error instanceof BodyTooLargeError && session) session.refuseLargeBody(response);
    else if (error instanceof UnknownTestError || error instanceof BodyTooLargeError) refuseUnknownTest(response);
    else throw error;
  }
}

/** Next.js follows no redirect that it gets from us, so each hop is taken here. */
async function answerMessage(
  session: ServerSession,
  { url, method, headers, body, redirect = 'follow' }: NextRequest,
  socket: ServerResponse,
): Promise<NextAnswer> {
  if (!url.startsWith('http')) return { api: 'continue' };
  const named = headers.map(([name, value]): HeaderList[number] => [name.toLowerCase(), value]);
  session.sharedCache?.fetched(headerValue(named, 'next-test-stack'));
  const first: RequestData = {
    url: url.split('#', 1)[0]!,
    method,
    headers: toHeaderRecord(withoutHeaders(named, 'next-test-stack', 'next-test-internal')),
    body: bodyOf(Buffer.from(body ?? '', 'base64')),
  };
  let exchange: Exchange | undefined;
  socket.once('close', () => {
    if (!socket.writableEnded) exchange?.fail('the server gave the request up');
  });

  const follows = redirect !== 'manual' && !isFromNodeHttp(first);
  const hop = async (data: RequestData): Promise<Hop<NextAnswer>> => {
    exchange = session.open(data, { redirectedFrom: exchange });
    const response = await resolve(session, exchange);
    if (response === 'continue' || response === 'abort')
      return { result: { api: response }, status: 0, location: undefined };
    const { status, headers: answered, body: bytes } = response;
    const head = { status, statusText: statusTextOf(response), headers: answered };
    const redirects = session.respond(exchange, head, follows ? 'proxy' : 'app');
    exchange.keepResponseBody(bodyOf(bytes));
    exchange.finish();
    if (redirects && redirect === 'error') return { result: { api: 'abort' }, status: 0, location: undefined };
    const result: NextAnswer = {
      api: 'fetch',
      response: { status, headers: answered, body: bytes.length > 0 ? bytes.toString('base64') : null },
    };
    return { result, status, location: headerValue(answered, 'location') };
  };
  return followRedirects(first, follows ? MAX_REDIRECTS : 0, hop).catch((error: unknown) => {
    if (error instanceof TooManyRedirectsError) return { api: 'abort' };
    throw error;
  });
}

/**
 * Next.js says `follow` for `node:http` too, which follows nothing. That client states its host, and in Next.js 16 its
 * connection. So does a `fetch` that forwards the incoming headers, but those hold the test's token.
 */
function isFromNodeHttp({ url, headers }: RequestData): boolean {
  if (!headers.host || headers['next-test-data']) return false;
  return headers.connection !== undefined || headers.host === new URL(url).host;
}

type Resolution = WholeResponse | 'continue' | 'abort';

async function resolve(session: ServerSession, exchange: Exchange): Promise<Resolution> {
  let resolution: Promise<Resolution> | Resolution = 'abort';
  const failed = (error: unknown): 'abort' => {
    exchange.fail(error instanceof Error ? error.message : String(error));
    return 'abort';
  };
  const carryOut = async (verdict: Verdict): Promise<void> => {
    if (verdict.kind === 'abort') {
      resolution = failed(verdict.errorCode);
    } else if (verdict.kind === 'fulfill') {
      refuseLiveStream(verdict.response);
      resolution = whole(verdict.response, exchange.signal).catch(failed);
    } else if (verdict.data === exchange.data && mustStream(exchange)) {
      exchange.finish();
      resolution = 'continue';
    } else {
      // Told to continue, Next.js throws for a request with a body, and adds a header of its own to any other.
      const sent = session.upstream.send(verdict.data, exchange.signal);
      resolution = sent.then((response) => whole(response, exchange.signal)).catch(failed);
    }
  };
  await session.router.handle(exchange, { upstream: session.upstream, carryOut });
  return resolution;
}

function mustStream({ data, redirectedFrom }: Exchange): boolean {
  return !redirectedFrom && !data.body.bytes && Boolean(data.headers.accept?.includes('text/event-stream'));
}

function refuseLiveStream({ body }: RawResponse): void {
  if (!isLive(body)) return;
  throw new Error(
    "serverMocking: 'next-testmode' cannot carry a live stream, as Next.js takes whole bodies only. " +
      "Use serverMocking: 'hook', or give the stream its chunks up front.",
  );
}

async function whole(response: RawResponse, signal: AbortSignal): Promise<Resolution> {
  return decodeFully({ ...response, body: await readBody(response.body, signal) });
}
