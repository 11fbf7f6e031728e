import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { BrowserContext } from '@playwright/test';
import { discardBody } from '../../../http/body-stream';
import { type HeaderList, withoutHeaders } from '../../../http/headers';
import type { RawResponse } from '../../../http/raw-response';
import { http1Target, writeResponse, type Written } from '../../../http/write-response';
import { deferred } from '../../../time/deferred';
import type { Exchange } from '../../../router/exchange';
import { MAX_HEADER_BYTES } from '../../../wire';
import { allowLoopback } from './loopback-permission';

/** A loopback URL that takes one request from the browser, in place of the host that it was meant for. */
interface Line {
  url: string;
  /** Undefined if the request ended before it got here. */
  connected: Promise<{ request: IncomingMessage; target: ServerResponse } | undefined>;
  isConnected(): boolean;
  /** `extra` headers go to the browser and not into the log. */
  answer(response: RawResponse, extra?: HeaderList): Promise<void>;
  /** Resolves once all of that has left. */
  sent: Promise<Written>;
}

/** Each line has a port of its own, as a browser opens only six connections to one. */
export async function openLine(
  context: BrowserContext,
  exchange: Exchange,
  contextId: string | undefined,
): Promise<Line> {
  const revoke = await allowLoopback(context, exchange, contextId);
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

  const sent = deferred<Written>();
  const revoked = connected.then(revoke);

  const answer = async (response: RawResponse, extra: HeaderList = []): Promise<void> => {
    const { body } = response;
    const [connection] = await Promise.all([connected, revoked]);
    if (!connection) return discardBody(body);
    const headers: HeaderList = [...withoutHeaders(response.headers, 'set-cookie'), ...extra, ['connection', 'close']];
    writeResponse({ ...response, headers }, http1Target(connection.target)).then(
      (written) => {
        exchange.keepResponseBody(written.body);
        if (connection.target.closed) sent.resolve(written);
        else connection.target.once('close', () => sent.resolve(written));
      },
      () => connection.target.destroy(),
    );
  };
  return { url, connected, isConnected: () => isConnected, answer, sent: sent.promise };
}
