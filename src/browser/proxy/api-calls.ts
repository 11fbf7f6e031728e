import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import type { Socket } from 'node:net';
import type { APIRequestContext } from '@playwright/test';
import { wrapApiFetch } from '../../playwright/api-fetch';
import { CallSite } from '../../playwright/call-site';
import { attributeTo } from '../../playwright/step';
import { passOn } from '../../transport/forward-proxy/pass-on';
import { UpstreamClient } from '../../transport/upstream/upstream-client';
import type { ProxiedRequest } from '../../transport/forward-proxy/proxied-request';
import type { Reach } from '../../transport/upstream/dial';
import { MARK_HEADER } from '../playwright-routes/marks';

const NEW_SOCKETS = 'net.client.socket';
/** Tells the proxy of a call's own `ignoreHTTPSErrors`. */
const LENIENT_HEADER = 'x-routewright-ignore-https-errors';

/**
 * `context.request` and `route.fetch()` share their context's proxy, but are not the browser's requests: they meet no
 * mock and stay out of the log. They are known by their connections, which come from this process.
 * Private API: API requests leaving from the test process. Held by e2e/conformance/proxy-driver, "requests from the
 * test process".
 */
export class ApiCalls {
  readonly #client: UpstreamClient;
  readonly #lenient: UpstreamClient;
  /** This process's ends of them, by port. */
  readonly #ownEnds = new Map<number, Socket>();
  #proxyPort: number | undefined;

  constructor(reach: Reach) {
    this.#client = new UpstreamClient(reach);
    this.#lenient = new UpstreamClient({
      ...reach,
      tlsFor: (url) => ({ ...reach.tlsFor?.(url), rejectUnauthorized: false }),
    });
  }

  watch(client: APIRequestContext, proxyPort: number): void {
    this.#proxyPort = proxyPort;
    subscribe(NEW_SOCKETS, this.#onSocket);
    wrapApiFetch(client, (fetch) => (target, options = {}) => {
      const headers = options.headers ?? (typeof target === 'string' ? {} : target.headers());
      const given = options.ignoreHTTPSErrors
        ? { ...options, headers: { ...headers, [LENIENT_HEADER]: '1' } }
        : options;
      return attributeTo(new CallSite(), () => fetch(target, given));
    });
  }

  includes({ socket }: ProxiedRequest): boolean {
    return this.#ownEnds.has(socket?.remotePort ?? 0);
  }

  pass(request: ProxiedRequest): void {
    const client = request.data.headers[LENIENT_HEADER] ? this.#lenient : this.#client;
    const ownEnd = this.#ownEnds.get(request.socket!.remotePort!)!;
    // The caller gets the very error that it would have had with no proxy. Playwright's `maxRetries` goes by its code.
    passOn(request, client, { removed: [LENIENT_HEADER, MARK_HEADER] }).catch((error: Error) => ownEnd.destroy(error));
  }

  close(): void {
    unsubscribe(NEW_SOCKETS, this.#onSocket);
    this.#client.close();
    this.#lenient.close();
  }

  readonly #onSocket = (message: unknown): void => {
    const { socket } = message as { socket: Socket };
    socket.prependOnceListener('connect', () => {
      const { remotePort, localPort = 0 } = socket;
      if (remotePort !== this.#proxyPort) return;
      this.#ownEnds.set(localPort, socket);
      socket.once('close', () => this.#ownEnds.delete(localPort));
    });
  };
}
