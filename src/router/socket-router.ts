import { EventEmitter } from 'node:events';
import type { WebSocketRoute } from '@playwright/test';
import { bodyOf } from '../http/body';
import { maskUrl } from '../http/masking/masker';
import type { UrlMatcher } from '../matchers/url';
import type { CallSite } from '../playwright/call-site';
import { Exchange } from './exchange';
import type { Router } from './router';
import { trace } from './trace';
import { formsOf } from './unmatched-policy';
import type { Escape } from './walk';

const POLICY_VIOLATION = 1008;

const OUT_OF_REACH: Escape = {
  what: "a worker's, a WebSocketStream, or that of a page that was loaded before the first WebSocket mock",
  fix: "Register the mock before page.goto(), or set networkDriver to 'proxy', which mocks all of these.",
};
const OF_THE_SERVER: Escape = {
  what: 'a WebSocket of the server, which no mock can answer',
  fix: "Point the server at a WebSocket server of your own. To mock only the page's socket, use page.routeWebSocket().",
};

/** One message, `received` from the page or `sent` to it. */
export interface WebSocketFrame {
  direction: 'received' | 'sent';
  data: string | Buffer;
  url: string;
}

export interface SocketDefinition {
  url: UrlMatcher;
  handler(route: WebSocketRoute): unknown;
  site: CallSite;
  optional: boolean;
  /**
   * Makes it a transport, which lies beneath the other mocks and takes only the sockets that offer one of these
   * subprotocols. Those that do not are left to `unmatchedRequests`.
   */
  protocols?: readonly string[];
  /** For a transport: whether a socket is its own, where only the URL is known. */
  looksOwn?(url: string): boolean;
}

/** A registered WebSocket mock and its history. */
export class SocketEntry extends EventEmitter<{ frame: [WebSocketFrame]; connection: [] }> {
  readonly definition: SocketDefinition;
  readonly frames: WebSocketFrame[] = [];
  readonly connections: WebSocketRoute[] = [];
  disposed = false;

  constructor(definition: SocketDefinition) {
    super();
    this.setMaxListeners(0);
    this.definition = definition;
  }

  get url(): UrlMatcher {
    return this.definition.url;
  }

  get site(): CallSite {
    return this.definition.site;
  }

  get isTransport(): boolean {
    return this.definition.protocols !== undefined;
  }
}

/** The WebSocket mocks of one test. */
export class SocketRouter {
  readonly mocks: SocketEntry[] = [];
  /** The URLs that `unmatchedRequests` objects to. */
  readonly unmatched = new Set<string>();
  /** Those of them that a worker opened, which no mock can reach. */
  readonly ofWorkers = new Set<string>();
  /** The URL of each connection that a mock has made to the real server, until the browser reports it. */
  readonly relayed: string[] = [];
  readonly #router: Router;

  constructor(router: Router) {
    this.#router = router;
    router.log.on('request', this.#onRequest);
  }

  add(mock: SocketEntry): void {
    if (mock.isTransport) this.mocks.unshift(mock);
    else this.mocks.push(mock);
  }

  /** Hands a page's socket to its mock. */
  connect({ definition }: SocketEntry, socket: WebSocketRoute): unknown {
    const { protocols, handler } = definition;
    const isWanted = !protocols || socket.protocols().some((one) => protocols.includes(one));
    if (isWanted) return handler(socket);
    if (!this.screen(socket.url())) return socket.connectToServer();
    return closeAsBlocked(socket);
  }

  /** The newest mock for this URL. */
  find(url: string): SocketEntry | undefined {
    return this.mocks.findLast((mock) => {
      try {
        return !mock.disposed && mock.url.test(url);
      } catch (error) {
        this.#router.problems.handlerThrew(error, mock.site, socketLabel(url));
        return false;
      }
    });
  }

  /** Applies `unmatchedRequests` to a socket that no mock wants. Returns whether to block it. */
  screen(url: string): boolean {
    const { policy, problems } = this.#router;
    if (!this.#router.policy.screens || this.#allows(url)) return false;
    if (!problems.ending) this.unmatched.add(url);
    trace('%s: no mock answered', socketLabel(url));
    return policy.action === 'fail';
  }

  /** The same for a socket that no mock can reach, such as a worker's. If one matches it, the test fails. */
  screenWorkers(url: string): boolean {
    if (this.#failIfMocked(url, socketLabel(url), OUT_OF_REACH)) return true;
    const isNew = !this.unmatched.has(url);
    const blocked = this.screen(url);
    if (isNew && this.unmatched.has(url)) this.ofWorkers.add(url);
    return blocked;
  }

  readonly #onRequest = (exchange: Exchange): void => {
    if (exchange.source !== 'server' || exchange.resourceType !== 'websocket') return;
    if (this.#failIfMocked(exchange.data.url, exchange.label, OF_THE_SERVER)) exchange.block();
  };

  #failIfMocked(url: string, label: string, { what, fix }: Escape): boolean {
    const mock = this.find(url);
    if (!mock || mock.definition.looksOwn?.(url) === false) return false;
    const message = `The mock at ${mock.site} matches ${label}, but never got it: it is ${what}.\n${fix}`;
    this.#router.problems.failUnlessEnding(mock.site.error(message));
    return true;
  }

  /** An async condition cannot be awaited. */
  #allows(url: string): boolean {
    return formsOf({ url, method: 'GET', headers: {}, body: bodyOf(null) }).some((data) => {
      const { request } = Exchange.unlogged({ source: 'browser', resourceType: 'websocket', data });
      return this.#router.policy.allowed.some((matcher) => {
        const judgement = matcher.judge(request);
        if (!(judgement instanceof Promise)) return judgement.answer === 'yes';
        judgement.catch(() => {});
        return false;
      });
    });
  }
}

export function socketLabel(url: string): string {
  return `WebSocket ${maskUrl(url)}`;
}

export function closeAsBlocked(socket: WebSocketRoute): Promise<void> {
  return socket.close({ code: POLICY_VIOLATION, reason: 'Blocked by unmatchedRequests' });
}
