import { randomUUID } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { z } from 'zod';
import { BodyTap } from '../http/body';
import { endToEndHeaders } from '../http/headers';
import type { RequestData } from '../http/request-data';
import type { Exchange } from '../router/exchange';
import { ACTION_HEADER, DETAIL_HEADER, type Report, SHARED_NEXT_CACHE } from '../wire';
import { refuse } from './incoming';
import type { ServerSession } from './server-session';

const reportSchema: z.ZodType<Report> = z.union([
  z.object({ status: z.number(), statusText: z.string(), headers: z.array(z.string()) }),
  z.object({ error: z.string() }),
]);

export function answerHello(session: ServerSession, request: IncomingMessage, response: ServerResponse): void {
  session.sharesNextCache ||= request.headers[DETAIL_HEADER] === SHARED_NEXT_CACHE;
  response.writeHead(200, { [ACTION_HEADER]: 'hello' }).end();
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
  const exchange = session.openQuietly({ ...head, body: { bytes: null, state: 'arriving' } }, () => uploaded);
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
  const report = reportSchema.parse(
    JSON.parse(Buffer.from(String(request.headers[DETAIL_HEADER]), 'base64').toString()),
  );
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
    response.end();
  });
}
