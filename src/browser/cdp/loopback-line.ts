import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { BrowserContext } from '@playwright/test';
import { parseSetCookie } from 'set-cookie-parser';
import { bodyOf, BodyTap } from '../../http/body';
import { discardBody } from '../../http/body-stream';
import { type HeaderList, withoutHeaders } from '../../http/headers';
import type { RawResponse } from '../../http/raw-response';
import { isLoopback } from '../../http/urls';
import { writeResponse } from '../../http/write-response';
import { unattributed } from '../../playwright/step';
import type { Exchange } from '../../router/exchange';
import { MAX_HEADER_BYTES } from '../../wire';

const SAME_SITE: Record<string, 'Strict' | 'Lax' | 'None'> = { strict: 'Strict', lax: 'Lax', none: 'None' };

/** A loopback URL that takes one request from the browser, in place of the host that it was meant for. */
interface Line {
  url: string;
  /** Undefined if the request ended before it got here. */
  connected: Promise<{ request: IncomingMessage; target: ServerResponse } | undefined>;
  isConnected(): boolean;
  answer(response: RawResponse): Promise<void>;
}

/** Each line has a port of its own, as a browser opens only six connections to one. */
export async function openLine(context: BrowserContext, exchange: Exchange): Promise<Line> {
  await allowLoopback(context, exchange);
  const path = `/${randomUUID()}`;
  const server = createServer({ requestTimeout: 0, maxHeaderSize: MAX_HEADER_BYTES });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}${path}`;

  let isConnected = false;
  const connected: Line['connected'] = new Promise((resolve) => {
    server.on('request', (request, target) => {
      isConnected ||= request.url === path;
      if (request.url === path) request.resume().once('end', () => resolve({ request, target }));
      else target.writeHead(403).end();
    });
    void exchange.until().then(() => {
      resolve(undefined);
      server.close().closeAllConnections();
    });
  });

  const answer = async (response: RawResponse): Promise<void> => {
    const { body } = response;
    const [, connection] = await Promise.all([setCookies(context, exchange.data.url, response.headers), connected]);
    if (!connection) return discardBody(body);
    const headers: HeaderList = [...withoutHeaders(response.headers, 'set-cookie'), ['connection', 'close']];
    const tap = new BodyTap();
    void writeResponse({ ...response, headers }, connection.target, (chunk) => tap.add(chunk))
      .catch(() => connection.target.destroy())
      .then(() => exchange.keepResponseBody(Buffer.isBuffer(body) ? bodyOf(body) : tap.body));
  };
  return { url, connected, isConnected: () => isConnected, answer };
}

/** The browser would file the stream's cookies under the loopback host. */
async function setCookies(context: BrowserContext, requestUrl: string, headers: HeaderList): Promise<void> {
  const { hostname, pathname } = new URL(requestUrl);
  const lines = headers.filter(([name]) => name === 'set-cookie').map(([, value]) => value);
  for (const cookie of parseSetCookie(lines, { decodeValues: false, split: false })) {
    const domain = cookie.domain && `.${cookie.domain.replace(/^\./, '')}`;
    if (domain && !`.${hostname}`.endsWith(domain)) continue;
    const expiry = cookie.maxAge === undefined ? cookie.expires?.getTime() : Date.now() + cookie.maxAge * 1000;
    const stored = {
      name: cookie.name,
      value: cookie.value,
      domain: domain ?? hostname,
      path: cookie.path ?? (pathname.replace(/\/[^/]*$/, '') || '/'),
      expires: expiry === undefined ? undefined : Math.max(1, expiry / 1000),
      httpOnly: cookie.httpOnly,
      secure: cookie.secure,
      sameSite: SAME_SITE[cookie.sameSite?.toLowerCase() ?? ''],
    };
    // A browser ignores a cookie that it finds invalid.
    await unattributed(() => context.addCookies([stored])).catch(() => {});
  }
}

/** Chromium lets a page reach loopback only if it came from there, or has this permission. */
async function allowLoopback(context: BrowserContext, exchange: Exchange): Promise<void> {
  const page = URL.canParse(exchange.page?.url() ?? '') ? new URL(exchange.page!.url()) : undefined;
  if (exchange.resourceType === 'document' || (page && isLoopback(page.hostname))) return;
  await unattributed(() => context.grantPermissions(['local-network-access'])).catch(() => {});
}
