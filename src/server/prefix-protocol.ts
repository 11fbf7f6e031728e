import type { IncomingMessage, ServerResponse } from 'node:http';
import { bodyOf, BodyTooLargeError, SMALL_BODY_BYTES } from '../http/body';
import { ERROR_CODES } from '../http/error-codes';
import { endToEndHeaders, toHeaderRecord, withoutHeaders } from '../http/headers';
import { maskUrl } from '../http/masking/masker';
import { type RawResponse, statusTextOf } from '../http/raw-response';
import type { RequestData } from '../http/request-data';
import { decode } from '../http/urls';
import { http1Target, writeResponse, type Written } from '../http/write-response';
import type { Exchange } from '../router/exchange';
import type { Carrier, Upstream, Verdict } from '../router/verdict';
import {
  ACTION_HEADER,
  DETAIL_HEADER,
  FAULT_PATH,
  FROM_NEXT_DEV,
  HELLO_PATH,
  HOOK_HEADER,
  LOOK_UP_PATH,
  MAX_BODY_BYTES,
  NOTICE_PATH,
  REPORT_PATH,
  UNTAGGED_PATH,
} from '../wire';
import {
  abortHooked,
  answerHello,
  answerLookUp,
  grant,
  answerUnmockable,
  isUnmockable,
  particularsOf,
  pass,
  passUnread,
  receiveFault,
  receiveNotice,
  receiveReport,
} from './hook-protocol';
import { readIncoming, refuse } from './incoming';
import type { ServerSession } from './server-session';
import { answerUntagged } from './untagged';

const NO_TARGET = 'the proxy URL must be followed by an absolute http or https URL';

/** Serves `<prefix><target URL>`, for the `proxy-header` and `hook` modes. */
export async function servePrefixed(
  session: ServerSession,
  path: string,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  session.contacted = true;
  if (path === HELLO_PATH) return answerHello(session, request, response);
  if (path === NOTICE_PATH) return receiveNotice(session, request, response);
  if (path === FAULT_PATH) return receiveFault(session, request, response);
  if (path.startsWith(UNTAGGED_PATH))
    return answerUntagged(session, decode(path.slice(UNTAGGED_PATH.length)), request, response);
  if (path.startsWith(LOOK_UP_PATH)) return answerLookUp(session, decode(path.slice(LOOK_UP_PATH.length)), response);
  if (path.startsWith(REPORT_PATH)) return receiveReport(session, path.slice(REPORT_PATH.length), request, response);

  const url = targetOf(path, session.prefix);
  if (!url) {
    session.noteRefused(`${NO_TARGET}, received "${maskUrl(path)}"`);
    return refuse(response, 400, `${NO_TARGET}.`);
  }
  const headers = toHeaderRecord(endToEndHeaders(request.rawHeaders, HOOK_HEADER, DETAIL_HEADER));
  const head = { url, method: request.method!, headers };
  const { [HOOK_HEADER]: hook, expect, 'transfer-encoding': chunked, 'content-length': length } = request.headers;

  if (isUnmockable(hook)) return answerUnmockable(session, hook, head, response);

  if (hook === 'early') return grant(response, !session.wants(url, head.method));
  if (hook === 'sent') return passUnread(session, head, request, response);

  const unwieldy = expect || chunked || Number(length) > SMALL_BODY_BYTES;
  if (hook === 'interim' || unwieldy) {
    const wanted = !hook || session.wants(url, head.method);
    if (!wanted && unwieldy) return passUnread(session, head, request, response);
    const waitsForLeave = Boolean(expect) || hook === 'interim';
    const isTooLarge = Number(length) > MAX_BODY_BYTES;
    if (wanted && waitsForLeave && !isTooLarge) response.writeContinue();
  }

  let body = bodyOf(null);
  try {
    if (chunked || Number(length) > 0) body = bodyOf(await readIncoming(request, MAX_BODY_BYTES));
  } catch (error) {
    return error instanceof BodyTooLargeError ? session.refuseLargeBody(response, head) : undefined;
  }
  if (request.headers[DETAIL_HEADER] === FROM_NEXT_DEV && session.stopsUpdateCheck({ ...head, body }))
    return void response.writeHead(502, { [ACTION_HEADER]: 'abort', [DETAIL_HEADER]: 'ECONNREFUSED' }).end();
  const exchange = session.open({ ...head, body }, particularsOf(request));
  response.once('close', () => {
    if (!response.writableEnded) exchange.fail('the server gave the request up');
  });
  return session.router.handle(exchange, new PrefixedCarrier(session, exchange, response, hook !== undefined));
}

export function targetOf(path: string, prefix: string): string | undefined {
  // A client may prefix a redirect's location again, or fold the two slashes of a URL into one.
  const target = (path.startsWith(prefix) ? path.slice(prefix.length) : path).replace(/^(https?:)\/+/i, '$1//');
  try {
    return /^https?:\/\//i.test(target) ? new URL(target).href : undefined;
  } catch {
    return undefined;
  }
}

/** Carries one verdict out. */
class PrefixedCarrier implements Carrier {
  readonly #session: ServerSession;
  readonly #exchange: Exchange;
  readonly #response: ServerResponse;
  readonly #hooked: boolean;

  constructor(session: ServerSession, exchange: Exchange, response: ServerResponse, hooked: boolean) {
    this.#session = session;
    this.#exchange = exchange;
    this.#response = response;
    this.#hooked = hooked;
  }

  get upstream(): Upstream {
    return this.#session.upstream;
  }

  async carryOut(verdict: Verdict): Promise<void> {
    const session = this.#session;
    const exchange = this.#exchange;

    if (verdict.kind === 'abort') return this.#abort(ERROR_CODES[verdict.errorCode].node);
    if (verdict.kind === 'fulfill') return this.#send(verdict.response);
    // The hook sends a request on by itself, unless it was changed or has to carry the test's identity to the app.
    const isChanged = verdict.data !== exchange.data;
    const needsIdentity = session.callsApp(verdict.data.url) && !exchange.isLocal;
    if (!this.#hooked || isChanged || needsIdentity) {
      void this.#forward(verdict.data);
      return;
    }
    pass(session, this.#response, exchange).end();
  }

  async #forward(data: RequestData): Promise<void> {
    try {
      const response = await this.#session.upstream.forward(data, this.#exchange.signal);
      if (this.#session.callsApp(data.url)) this.#session.coverage.answered(data.url, 'data');
      this.#send(response);
    } catch (error) {
      this.#abort((error as NodeJS.ErrnoException).code ?? 'ECONNRESET');
    }
  }

  #send(given: RawResponse): void {
    const session = this.#session;
    const exchange = this.#exchange;
    const response = this.#response;
    const { status, body } = given;
    const hop = session.respond(exchange, { status, statusText: statusTextOf(given), headers: given.headers });
    const headers = withoutHeaders(given.headers, ACTION_HEADER, ...(hop && !this.#hooked ? ['location'] : []));
    // The client follows a redirect by itself, and would go straight to the real host.
    if (hop && !this.#hooked) headers.push(['location', session.prefix + hop.url]);

    const cutOff = (): void => {
      response.destroy();
    };
    if (!Buffer.isBuffer(body)) exchange.signal.addEventListener('abort', cutOff);
    const finish = (written: Written): void => {
      exchange.signal.removeEventListener('abort', cutOff);
      exchange.written(written);
    };
    writeResponse({ ...given, headers }, http1Target(response)).then(
      Buffer.isBuffer(body) ? (written) => exchange.written(written) : finish,
      (error: Error) => {
        cutOff();
        exchange.fail(error.message);
      },
    );
  }

  #abort(code: string): void {
    if (this.#hooked) return abortHooked(this.#exchange, this.#response, code);
    this.#exchange.fail(code);
    this.#response.destroy();
  }
}
