import { bodyOf } from '../http/body';
import { discardBody } from '../http/body-stream';
import { headerValue, omitHeaders } from '../http/headers';
import type { RawResponse, WholeResponse } from '../http/raw-response';
import type { RequestData } from '../http/request-data';
import { AS_THE_PAGE_MADE_IT } from '../http/unseen';
import type { Exchange } from '../router/exchange';
import type { Router } from '../router/router';
import type { Upstream } from '../router/verdict';
import { allow } from './browser-response';

/** Where the page has set one of these, and not the browser, a server has to allow it. */
const OF_THE_CACHE = /^(cache-control|pragma|if-.*)$/;
const UNREACHED = /ENOTFOUND|EAI_AGAIN|ECONNREFUSED|E(HOST|NET)UNREACH|certificate/;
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
  readonly #upstream: Upstream;
  readonly #followsPlaywright: boolean;

  /** With `followsPlaywright`, what Playwright grants stays granted, but for `unmatchedRequests`. */
  constructor(router: Router, upstream: Upstream, followsPlaywright: boolean) {
    this.#router = router;
    this.#upstream = upstream;
    this.#followsPlaywright = followsPlaywright;
  }

  /** Undefined for a request that is no preflight. */
  answerTo({ url, method, headers }: RequestData): WholeResponse | 'ask the server' | undefined {
    const asked = method === 'OPTIONS' && headers['access-control-request-method'];
    if (!asked) return undefined;
    if (!this.#grants(url, asked)) return 'ask the server';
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
    return Boolean(headers.origin) && (this.areGrantedByPlaywright || this.#grants(url, method));
  }

  /** Sends the preflight of a request that no mock has answered, if the browser did not. `sent` has none of the mocks' edits. */
  async refuses(exchange: Exchange, data: RequestData, sent = exchange.data): Promise<boolean> {
    const { problems } = this.#router;
    const preflight = !exchange.walk.answeredBy && this.#isOwed(exchange, data) && preflightOf(asMade(exchange, sent));
    if (
      !preflight ||
      (!this.#router.screensUnmatched && (this.#followsPlaywright || exchange.walk.matchedBy.length > 0))
    ) {
      return false;
    }
    const answer = await this.#upstream.send(preflight, exchange.signal, preflight).catch((error: Error) => error);
    if (answer instanceof Error && UNREACHED.test(answer.message)) {
      // The browser may reach a host that the test process cannot, as by --host-resolver-rules.
      if (!exchange.ended) problems.warn(`${exchange.label} was sent without its CORS preflight. ${answer.message}`);
      return false;
    }
    if (!(answer instanceof Error)) discardBody(answer.body);
    if (!(answer instanceof Error) && permits(answer, asMade(exchange, sent))) return false;
    exchange.decide({ kind: 'continue', data });
    exchange.fail('net::ERR_FAILED');
    const how = answer instanceof Error ? answer.message : `status ${answer.status}`;
    problems.warn(`${exchange.label} failed, as its real server refused the CORS preflight (${how}).`);
    return true;
  }

  #isOwed({ resourceType, native }: Exchange, { url, method }: RequestData): boolean {
    if (!/^(fetch|xhr|eventsource)$/.test(resourceType)) return false;
    return (this.areGrantedByPlaywright && native !== undefined) || this.#grants(url, method);
  }

  #grants(url: string, method: string): boolean {
    const router = this.#router;
    return router.hasMockFor(url, method) || (router.policy.action === 'fail' && !router.allowsAll(url, method));
  }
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
