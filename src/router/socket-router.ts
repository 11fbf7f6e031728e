import { EventEmitter } from 'node:events';
import type { WebSocketRoute } from '@playwright/test';
import { bodyOf } from '../http/body';
import { maskUrl } from '../http/masking/masker';
import type { UrlMatcher } from '../matchers/url';
import type { CallSite } from '../playwright/call-site';
import { Exchange } from './exchange';
import { formsOf, type Router } from './router';
import { trace } from './trace';

/** One message, `received` from the page or `sent` to it. */
export interface WebSocketFrame {
  direction: 'received' | 'sent';
  data: string | Buffer;
  url: string;
}

/** A registered WebSocket mock and its history. */
export class SocketEntry extends EventEmitter<{ frame: [WebSocketFrame]; connection: [] }> {
  readonly frames: WebSocketFrame[] = [];
  readonly connections: WebSocketRoute[] = [];
  disposed = false;
  /** As for a `MockDefinition`. */
  isTransport = false;

  constructor(
    readonly url: UrlMatcher,
    readonly handler: (route: WebSocketRoute) => unknown,
    readonly site: CallSite,
    readonly optional: boolean,
  ) {
    super();
    this.setMaxListeners(0);
  }
}

/** The WebSocket mocks of one test. */
export class SocketRouter {
  readonly mocks: SocketEntry[] = [];
  /** The URLs that `unmatchedRequests` objects to. */
  readonly unmatched = new Set<string>();
  /** Those of them that a worker opened, which no mock can reach. */
  readonly ofWorkers = new Set<string>();
  /** The URLs for which a mock has connected to the real server. */
  readonly relayed = new Set<string>();
  readonly #router: Router;

  constructor(router: Router) {
    this.#router = router;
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
    if (!this.#router.screensUnmatched || this.#allows(url)) return false;
    if (!problems.ending) this.unmatched.add(url);
    trace('%s: no mock answered', socketLabel(url));
    return policy.action === 'fail';
  }

  /** The same for a worker's socket. */
  screenWorkers(url: string): boolean {
    const isNew = !this.unmatched.has(url);
    const blocked = this.screen(url);
    if (isNew && this.unmatched.has(url)) this.ofWorkers.add(url);
    return blocked;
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
