import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import type { Socket } from 'node:net';
import type { APIRequestContext } from '@playwright/test';
import { wrapApiFetch } from '../../playwright/api-fetch';
import { CallSite } from '../../playwright/call-site';
import { attributeTo } from '../../playwright/step';
import { faultOf, passOn } from '../../proxy/pass-on';
import { Passage } from '../../proxy/passage';
import type { ProxiedRequest } from '../../proxy/proxied-request';
import type { Reach } from '../../upstream/dial';
import { MARK_HEADER } from '../pairing/likeness';

const NEW_SOCKETS = 'net.client.socket';
/** Tells the proxy of a call's own `ignoreHTTPSErrors`. */
const LENIENT_HEADER = 'x-routewright-ignore-https-errors';
/** What Node says of the proxy's way to fail a request. */
const SYMPTOM = /Parse Error.*/;

/**
 * `context.request` and `route.fetch()` share their context's proxy, but are not the browser's requests: they meet no
 * mock and stay out of the log. They are known by their connections, which come from this process.
 */
export class ApiCalls {
  readonly #passage: Passage;
  readonly #lenient: Passage;
  readonly #ownPorts = new Set<number>();
  readonly #faults: { url: string; message: string }[] = [];
  #proxyPort: number | undefined;

  constructor(reach: Reach) {
    this.#passage = new Passage(reach);
    this.#lenient = new Passage({ ...reach, tlsFor: (url) => ({ ...reach.tlsFor?.(url), rejectUnauthorized: false }) });
  }

  watch(client: APIRequestContext, proxyPort: number): void {
    this.#proxyPort = proxyPort;
    subscribe(NEW_SOCKETS, this.#onSocket);
    wrapApiFetch(client, (fetch) => (target, options = {}) => {
      const since = this.#faults.length;
      const headers = options.headers ?? (typeof target === 'string' ? {} : target.headers());
      const given = options.ignoreHTTPSErrors
        ? { ...options, headers: { ...headers, [LENIENT_HEADER]: '1' } }
        : options;
      return attributeTo(new CallSite(), () => fetch(target, given)).catch((error: Error) => {
        const faults = this.#faults.slice(since);
        const fault = faults.findLast(({ url }) => error.message.includes(url)) ?? faults.at(-1);
        if (fault) {
          error.message = error.message.replace(SYMPTOM, fault.message);
          error.stack = error.stack?.replace(SYMPTOM, fault.message);
        }
        throw error;
      });
    });
  }

  includes({ socket }: ProxiedRequest): boolean {
    return this.#ownPorts.has(socket?.remotePort ?? 0);
  }

  pass(request: ProxiedRequest): void {
    const passage = request.data.headers[LENIENT_HEADER] ? this.#lenient : this.#passage;
    passOn(request, passage, { removed: [LENIENT_HEADER, MARK_HEADER] }).catch((error: NodeJS.ErrnoException) => {
      // Playwright's `maxRetries` goes by this code.
      if (error.code === 'ECONNRESET') {
        request.socket?.destroy();
        return;
      }
      this.#faults.push({ url: request.data.url, message: error.message || faultOf(error) });
      request.abort();
    });
  }

  close(): void {
    unsubscribe(NEW_SOCKETS, this.#onSocket);
    this.#passage.close();
    this.#lenient.close();
  }

  readonly #onSocket = (message: unknown): void => {
    const { socket } = message as { socket: Socket };
    socket.prependOnceListener('connect', () => {
      const { remotePort, localPort = 0 } = socket;
      if (remotePort !== this.#proxyPort) return;
      this.#ownPorts.add(localPort);
      socket.once('close', () => this.#ownPorts.delete(localPort));
    });
  };
}
