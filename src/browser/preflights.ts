import { discardBody } from '../http/body-stream';
import { omitHeaders } from '../http/headers';
import { grant, methodAskedBy, OF_THE_CACHE, permits, preflightOf } from '../http/preflight';
import type { WholeResponse } from '../http/raw-response';
import type { RequestData } from '../http/request-data';
import { sameOrigin } from '../http/urls';
import { plainError } from '../playwright/call-site';
import type { Exchange } from '../router/exchange';
import type { Router } from '../router/router';
import type { Upstream } from '../router/verdict';
import type { BrowserUpstream } from './browser-upstream';
import type { RouteList } from './playwright-routes/route-list';

const UNREACHED = /ENOTFOUND|EAI_AGAIN|ECONNREFUSED|E(HOST|NET)UNREACH|gives \S+ no address/;

/**
 * A request that is to meet a mock, or to be blocked, has its CORS preflight granted unasked. So has every request while
 * Playwright has a route. For one that goes to its real server after all, this asks that server first.
 */
export class Preflights {
  readonly #router: Router;
  readonly #upstream: BrowserUpstream;
  readonly #routes: RouteList;
  /** The method and URL of each request whose preflight we have granted. */
  readonly #granted = new Set<string>();
  readonly #refusals = new WeakMap<Exchange, Promise<boolean>>();

  constructor(router: Router, upstream: BrowserUpstream, routes: RouteList) {
    this.#router = router;
    this.#upstream = upstream;
    this.#routes = routes;
  }

  /** Undefined for a request that is no preflight. */
  answerTo(data: RequestData): WholeResponse | 'ask the server' | undefined {
    const method = methodAskedBy(data);
    if (!method) return undefined;
    const request = `${method} ${data.url}`;
    if (!this.#mayStayHere(data.url, method)) {
      this.#granted.delete(request);
      return 'ask the server';
    }
    this.#granted.add(request);
    return grant(data);
  }

  /** Whether a request may owe its real server a preflight. */
  mayBeOwed({ url, method, headers }: RequestData): boolean {
    if (!headers.origin) return false;
    return this.#routes.grantPreflights || this.#granted.has(`${method} ${url}`);
  }

  /** The way to real servers for a handler of this request. `sent` has none of the mocks' edits. */
  upstreamFor(exchange: Exchange, sent = exchange.data): Upstream {
    return {
      send: (...args) => this.#upstream.send(...args),
      fetch: (...args) => this.#upstream.fetch(...args),
      preflight: (data) => this.refuses(exchange, data, sent),
    };
  }

  /** Sends the preflight of a request that is about to leave as `data`, if the browser did not. One that is refused has failed. */
  refuses(exchange: Exchange, data: RequestData, sent = exchange.data): Promise<boolean> | false {
    const known = this.#refusals.get(exchange);
    if (known) return known;
    if (!this.#isOwed(exchange, data, sent)) return false;
    const made = { ...asMade(exchange, sent), url: data.url };
    const preflight = preflightOf(made);
    if (!preflight) return false;
    const refusal = this.#ask(exchange, preflight, made);
    this.#refusals.set(exchange, refusal);
    return refusal;
  }

  #isOwed(exchange: Exchange, data: RequestData, sent: RequestData): boolean {
    const { resourceType, walk } = exchange;
    if (!this.mayBeOwed(sent) || !/^(fetch|xhr|eventsource)$/.test(resourceType)) return false;
    // Playwright asks no server for what its own routes send on.
    if (walk.answeredBy?.definition.adoptedFrom) return false;
    // The page asked nothing of a server that a mock has chosen in place of the page's.
    if (!sameOrigin(data.url, sent.url)) return false;
    // Playwright grants nothing for a sender that it does not report, such as a shared worker.
    return isReported(exchange) || this.#granted.has(`${sent.method} ${sent.url}`);
  }

  async #ask(exchange: Exchange, preflight: RequestData, made: RequestData): Promise<boolean> {
    const answer = await this.#upstream.sendPreflight(preflight, exchange.signal).catch((error: Error) => error);
    if (!(answer instanceof Error)) {
      discardBody(answer.body);
      return !permits(answer, made) && this.#refuse(exchange, `status ${answer.status}`);
    }
    if (!UNREACHED.test(answer.message)) return this.#refuse(exchange, answer.message);
    void this.#failIfAnswered(exchange, answer);
    return false;
  }

  #refuse(exchange: Exchange, how: string): true {
    if (exchange.ended) return true;
    exchange.decide({ kind: 'continue', data: exchange.data });
    exchange.fail('net::ERR_FAILED');
    this.#router.problems.hints.add(
      `${exchange.label} failed, as its real server refused the CORS preflight (${how}).`,
    );
    return true;
  }

  /** The browser most likely fails to reach that server too, and then gives the page its own error. */
  async #failIfAnswered(exchange: Exchange, fault: Error): Promise<void> {
    await exchange.until(() => exchange.head);
    if (!exchange.head || exchange.outcome === 'mocked') return;
    this.#router.problems.fail(
      plainError(
        `${exchange.label} was sent without its CORS preflight, as only the browser can reach its server (${fault.message}).\n` +
          "Mock that request, or set networkDriver to 'proxy'.",
      ),
    );
  }

  #mayStayHere(url: string, method: string): boolean {
    const router = this.#router;
    const handlers = router.stack.filter(({ definition }) => !definition.onlyWatches);
    return router.policy.mayBlock(url, method) || router.hasMockFor(url, method, handlers);
  }
}

function isReported({ native, redirectedFrom }: Exchange): boolean {
  if (native) return true;
  return redirectedFrom !== undefined && isReported(redirectedFrom);
}

/** The request without the cache's headers that the browser has added, which need no leave. */
function asMade({ native, resourceType }: Exchange, data: RequestData): RequestData {
  const own = native && resourceType !== 'eventsource' ? native.headers() : {};
  const added = Object.keys(data.headers).filter((name) => OF_THE_CACHE.test(name) && !(name in own));
  return { ...data, headers: omitHeaders(data.headers, ...added) };
}
