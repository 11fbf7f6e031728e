import type { BrowserContext } from '@playwright/test';
import { bodyOf } from '../../../http/body';
import { discardBody, isLive, readBody } from '../../../http/body-stream';
import { withCors } from '../../../http/cors';
import { decodeFully } from '../../../http/encoding';
import { headerValue, withoutHeaders } from '../../../http/headers';
import type { RawResponse } from '../../../http/raw-response';
import { isRedirect } from '../../../http/redirects';
import type { Exchange } from '../../../router/exchange';
import { needsSocket, unstored } from '../../browser-response';
import { isMemoryCached } from '../../reports/request-account';
import type { Pause } from './fetch-session';
import { openLine } from '../streams/loopback-line';
import { cookieProbe, storeCookiesIfProbed } from '../streams/stream-cookies';

const NO_LOOPBACK =
  'A live stream goes through a port on loopback, which this page cannot reach: its browser is remote or has a proxy, ' +
  'or it is an insecure page from another machine. Give the stream its chunks up front, to send it whole.';

/** Gives a paused request its response: whole, or through loopback where that takes a socket. */
export async function fulfillPause(
  context: BrowserContext,
  contextId: string | undefined,
  pause: Pause,
  exchange: Exchange,
  given: RawResponse,
): Promise<void> {
  const response = { ...withCors(given, pause.data) };
  // A mocked reply must not outlive its mock.
  if (isMemoryCached(exchange.resourceType)) response.headers = unstored(response.headers);
  // The browser would follow a redirect from the line's own address, and never reads its body.
  if (isRedirect(response.status) && headerValue(response.headers, 'location')) {
    discardBody(response.body);
    if (!Buffer.isBuffer(response.body)) response.body = Buffer.alloc(0);
  }
  if (needsSocket(exchange, response)) {
    const line = await openLine(context, exchange, contextId);
    const answering = line.connected.then(
      (connection) => connection && line.answer(response, cookieProbe(response, line.url)),
    );
    await Promise.race([pause.divert(line.url), exchange.until()]);
    if (line.isConnected()) {
      await answering;
      await storeCookiesIfProbed(context, exchange, response, line.url);
      await pause.resume();
      // Playwright will not say that one which it never reported has ended.
      void line.sent.then((written) => exchange.native ?? exchange.written(written));
      return;
    }
    if (isLive(response.body) && !exchange.ended) throw new Error(NO_LOOPBACK);
  }
  const body = await readBody(response.body, exchange.signal).catch(() => undefined);
  if (!body) return pause.abort('connectionclosed');
  const decoded = decodeFully({ ...response, body });
  exchange.keepResponseBody(bodyOf(decoded.body));
  // With a length but no body in the browser, Playwright's tracing and HAR would fetch an asset from the real server.
  const hidesLength = isMemoryCached(exchange.resourceType) && exchange.resourceType !== 'media';
  return pause.fulfill(
    hidesLength ? { ...decoded, headers: withoutHeaders(decoded.headers, 'content-length') } : decoded,
  );
}
