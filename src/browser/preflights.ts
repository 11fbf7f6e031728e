import { bodyOf } from '../http/body';
import { discardBody } from '../http/body-stream';
import { allow } from '../http/cors';
import { headerValue, omitHeaders } from '../http/headers';
import type { RawResponse, WholeResponse } from '../http/raw-response';
import type { RequestData } from '../http/request-data';
import { AS_THE_PAGE_MADE_IT } from '../http/unseen';
import { sameOrigin } from '../http/urls';
import { plainError } from '../playwright/call-site';
import type { Exchange } from '../router/exchange';
import type { Router } from '../router/router';
import type { Upstream } from '../router/verdict';
import type { BrowserUpstream } from './browser-upstream';

/** Where the page has set one of these, and not the browser, a server has to allow it. */
const OF_THE_CACHE = /^(cache-control|pragma|if-.*)$/;
const UNREACHED = /ENOTFOUND|EAI_AGAIN|ECONNREFUSED|E(HOST|NET)UNREACH|gives \S+ no address/;
const SIMPLE_METHOD = /^(GET|HEAD|POST)$/;
const SIMPLE_TYPE = /^(application\/x-www-form-urlencoded|multipart\/form-data|text\/plain)\s*(;|$)/i;

/**
 * A request that is to meet a mock, or to be blocked, has its CORS preflight granted unasked. So has every request while
 * Playwright has a route. For one that goes to its real server after all, this asks that server first.
 */
export class Preflights {
  /** Set once Playwright has a route of ours. */
  areGrantedByPlaywright = false;
  readonly #router: Router;
  readonly #upstream: BrowserUpstream;
  /** The method and URL of each request whose preflight we have granted. */
  readonly #granted = new Set<string>();
  readonly #refusals = new WeakMap<Exchange, Promise<boolean>>();

  constructor(router: Router, upstream: BrowserUpstream) {
    this.#router = router;
    this.#upstream = upstream;
  }

  /** Undefined for a request that is no preflight. */
  answerTo({ url, method, headers }: RequestData): WholeResponse | 'ask the server' | undefined {
    const asked = method === 'OPTIONS' && headers['access-control-request-method'];
    if (!asked) return undefined;
    if (!this.#mayStayHere(url, asked)) {
      this.#granted.delete(`${asked} ${url}`);
      return 'ask the server';
    }
    this.#granted.add(`${asked} ${url}`);
    return {
      status: 204,
      body: Buffer.alloc(0),
      headers: [
        ...allow(headers.origin ?? '*'),
        ['access-control-allow-methods', asked],
        ['access-control-allow-headers', headers['access-control-request-headers'] ?? ''],
        ['access-control-max-age', '0'],
      ],
    };
  }

  /** Whether a request may owe its real server a preflight. */
  mayBeOwed({ url, method, headers }: RequestData): boolean {
    return Boolean(headers.origin) && (this.areGrantedByPlaywright || this.#granted.has(`${method} ${url}`));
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
    if (answer instanceof Error && UNREACHED.test(answer.message)) {
      void this.#failIfAnswered(exchange, answer);
      return false;
    }
    if (!(answer instanceof Error)) discardBody(answer.body);
    if (!(answer instanceof Error) && permits(answer, made)) return false;
    if (exchange.ended) return true;
    exchange.decide({ kind: 'continue', data: exchange.data });
    exchange.fail('net::ERR_FAILED');
    const how = answer instanceof Error ? answer.message : `status ${answer.status}`;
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
    const mayBeBlocked = router.policy.action === 'fail' && !router.allowsAll(url, method);
    const handlers = router.stack.filter(({ definition }) => !definition.onlyWatches);
    return mayBeBlocked || router.hasMockFor(url, method, handlers);
  }
}

function isReported({ native, redirectedFrom }: Exchange): boolean {
  return native !== undefined || (redirectedFrom !== undefined && isReported(redirectedFrom));
}

function asMade({ native, resourceType }: Exchange, data: RequestData): RequestData {
  const own = native && resourceType !== 'eventsource' ? native.headers() : {};
  const added = Object.keys(data.headers).filter((name) => OF_THE_CACHE.test(name) && !(name in own));
  return { ...data, headers: omitHeaders(data.headers, ...added) };
}

/** The names that a server has to allow, by the Fetch standard. */
function unsafeNames({ headers }: RequestData): string[] {
  const isSafe = (name: string): boolean =>
    (AS_THE_PAGE_MADE_IT.names.test(name) && !OF_THE_CACHE.test(name)) ||
    /^(content-language|purpose|te)$/.test(name) ||
    (name === 'content-type' && SIMPLE_TYPE.test(headers[name]!));
  return Object.keys(headers)
    .filter((name) => !isSafe(name))
    .toSorted();
}

function preflightOf(data: RequestData): RequestData | undefined {
  const { url, method, headers } = data;
  const { origin, referer, 'user-agent': agent } = headers;
  const names = unsafeNames(data).join();
  const isSameOrigin = !origin || origin === new URL(url).origin || headers['sec-fetch-mode'] === 'no-cors';
  if (isSameOrigin || (SIMPLE_METHOD.test(method) && !names)) return undefined;
  return {
    url,
    method: 'OPTIONS',
    body: bodyOf(null),
    headers: {
      accept: '*/*',
      origin,
      'access-control-request-method': method,
      ...(names && { 'access-control-request-headers': names }),
      ...(referer && { referer }),
      ...(agent && { 'user-agent': agent }),
    },
  };
}

function permits({ status, headers }: RawResponse, data: RequestData): boolean {
  const { origin, cookie } = data.headers;
  const lists = (name: string, item: string): boolean =>
    headers
      .flatMap(([key, value]) => (key === `access-control-allow-${name}` ? value.split(',') : []))
      .some(
        (given) =>
          (name === 'headers' ? given.toLowerCase() : given).trim() === item || (!cookie && given.trim() === '*'),
      );
  const allowed = headerValue(headers, 'access-control-allow-origin');
  return (
    status >= 200 &&
    status < 300 &&
    (allowed === origin || (allowed === '*' && !cookie)) &&
    (!cookie || headerValue(headers, 'access-control-allow-credentials') === 'true') &&
    (SIMPLE_METHOD.test(data.method) || lists('methods', data.method)) &&
    unsafeNames(data).every((name) => lists('headers', name))
  );
}
