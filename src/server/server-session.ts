import { randomBytes } from 'node:crypto';
import type { ServerResponse } from 'node:http';
import type { Body } from '../http/body';
import { headerValue, omitHeaders } from '../http/headers';
import { maskUrl } from '../http/masking/masker';
import { nextHop } from '../http/redirects';
import type { RequestData } from '../http/request-data';
import { AS_RELAYED } from '../http/unseen';
import { isLoopback, sameOrigin } from '../http/urls';
import type { AppOrigins } from '../matchers/app-origins';
import type { Matcher } from '../matchers/matcher';
import { withFrames } from '../playwright/call-site';
import type { Exchange, ExchangeInit } from '../router/exchange';
import type { ResponseHead } from '../router/exchange-facts';
import type { Router } from '../router/router';
import type { Reach } from '../transport/upstream/dial';
import { MAX_BODY_BYTES, NO_HOST, PROXY_HEADER, type TurnedDown } from '../wire';
import { HookCoverage } from './hook-coverage';
import { refuse } from './incoming';
import { SharedCacheWatch } from './next-shared-cache';
import { PendingRedirects } from './pending-redirects';
import { ServerUpstream } from './server-upstream';
import { isUpdateCheck } from './update-checks';

/** How the app's server is made to ask the test about its outgoing requests. */
type ServerMockingMode = 'hook' | 'next-testmode' | 'proxy-header';

interface SessionOptions {
  mode: ServerMockingMode;
  router: Router;
  appOrigins: AppOrigins;
  /** Where the app reaches the gateway. Undefined for an `appServer`, whose requests need no identity. */
  address?: { host: string; port: number };
  /** For an `appServer`: the identity to pass on to the rest of the app. */
  headers?: Record<string, string>;
  ignoreHTTPSErrors: boolean;
}

/** `cause` is the hook's id of the request that the app was serving. */
type Particulars = Partial<ExchangeInit> & { cause?: string };

type Refused = Pick<RequestData, 'method' | 'url'> & Partial<RequestData>;

export const IDENTITY_HEADERS = [PROXY_HEADER, 'next-test-proxy-port', 'next-test-data'];

/** One test's identity towards the app, and its place at the gateway. */
export class ServerSession {
  readonly token = randomBytes(16).toString('hex');
  readonly mode: ServerMockingMode;
  readonly router: Router;
  readonly appOrigins: AppOrigins;
  readonly prefix: string;
  readonly headers: Record<string, string>;
  readonly upstream: ServerUpstream;
  ignoreHTTPSErrors: boolean;
  readonly #authority: string | undefined;
  /** Requests that the hook is sending itself, until it reports on them. */
  readonly passed = new Map<string, Exchange>();
  /** Whether the app has shown that it speaks this mode's protocol. */
  contacted = false;
  readonly coverage = new HookCoverage();
  /** Set under `'next-testmode'`. */
  readonly sharedCache: SharedCacheWatch | undefined;
  /** What the hook has turned down lately, for no running test. */
  readonly turnedDown: TurnedDown[] = [];
  /** Set for a test on a shared server whose `unmatchedRequests` also applies to what no test caused. */
  screensUntagged = false;
  /** Whether `allowRequests` is known to be at its default. */
  allowsOnlyTheApp = false;
  /** Takes over the answer to the hook's report of a WebSocket, which closes with that socket. */
  onSwitched?: (exchange: Exchange, response: ServerResponse) => void;
  readonly #redirects = new PendingRedirects();
  readonly #causes = new WeakMap<Exchange, string>();

  constructor({ mode, router, appOrigins, address, headers = {}, ignoreHTTPSErrors }: SessionOptions) {
    this.mode = mode;
    this.sharedCache = mode === 'next-testmode' ? new SharedCacheWatch() : undefined;
    this.router = router;
    this.appOrigins = appOrigins;
    this.ignoreHTTPSErrors = ignoreHTTPSErrors;
    this.#authority = address && `${address.host}:${address.port}`;
    this.prefix = `http://${this.#authority}/${this.token}/`;
    if (!address) this.headers = headers;
    else if (mode === 'next-testmode')
      this.headers = { 'next-test-proxy-port': String(address.port), 'next-test-data': this.token };
    else this.headers = { [PROXY_HEADER]: encodeURIComponent(this.prefix) };
    this.upstream = this.upstreamBy({ tlsFor: () => (this.ignoreHTTPSErrors ? { rejectUnauthorized: false } : {}) });
  }

  upstreamBy(reach: Reach): ServerUpstream {
    return new ServerUpstream((data) => (this.callsApp(data.url) ? this.#tagged(data) : data), reach);
  }

  tag(data: RequestData): RequestData {
    return this.appOrigins.includes(data.url) ? this.#tagged(data) : data;
  }

  /** Whether a server's request goes to the app itself, and so has to carry the identity on. */
  callsApp(url: string): boolean {
    if (!this.appOrigins.named || Object.keys(this.headers).length === 0) return false;
    const target = new URL(url);
    const aliases = isLoopback(target.hostname) ? ['localhost', '127.0.0.1', '[::1]'] : [];
    return [target.hostname, ...aliases].some((hostname) =>
      this.appOrigins.includes(Object.assign(target, { hostname }).href),
    );
  }

  /** False when the URL and method alone show that the app may send this request itself. */
  wants(url: string, method: string): boolean {
    return this.router.policy.mayBlock(url, method) || this.mayBeMocked(url, method) || this.callsApp(url);
  }

  mayBeMocked(url: string, method: string): boolean {
    return this.#redirects.isFollowedUp(url) || this.router.hasMockFor(url, method);
  }

  /** A framework's own question stays off the network and out of the log, unless a mock or `allowRequests` names its host. */
  stopsUpdateCheck(data: RequestData): boolean {
    if (!isUpdateCheck(data)) return false;
    const { stack, policy, problems } = this.router;
    const { hostname } = new URL(data.url);
    const names = (matcher: Matcher): boolean => matcher.namesHost(hostname) && matcher.mayMatch(data.url, data.method);
    if ([...stack.map(({ matcher }) => matcher), ...policy.allowed].some(names)) return false;
    problems.hints.add(
      `${data.method} ${maskUrl(data.url)} was blocked, as Next.js's own check for updates. If it is the app's, mock it by its whole URL.`,
    );
    return true;
  }

  open(data: RequestData, more?: Particulars): Exchange {
    const exchange = this.openQuietly(data, more);
    this.router.log.announce(exchange);
    return exchange;
  }

  openQuietly(given: RequestData, { cause, ...more }: Particulars = {}): Exchange {
    const redirectedFrom = more.redirectedFrom ?? this.#redirects.take(given, cause);
    const headers = omitHeaders(given.headers, ...this.#notOfTheRequest(given, redirectedFrom));
    const exchange = this.router.log.openQuietly({
      source: 'server',
      resourceType: 'fetch',
      data: { ...given, headers, headerGap: AS_RELAYED },
      ...more,
      redirectedFrom,
    });
    if (cause) this.#causes.set(exchange, cause);
    if (!redirectedFrom || more.redirectedFrom) return exchange;
    const haveSameCause = cause !== undefined && this.#causes.has(redirectedFrom);
    if (!haveSameCause) this.#refuseGuess(exchange, redirectedFrom);
    return exchange;
  }

  /** The headers that are there only because the request has come by way of us. */
  #notOfTheRequest({ url, headers }: RequestData, redirectedFrom: Exchange | undefined): string[] {
    const names = [...IDENTITY_HEADERS];
    const usualHosts = [undefined, '', NO_HOST, this.#authority, new URL(url).host];
    if (usualHosts.includes(headers.host)) names.push('host');
    if (this.mode !== 'proxy-header' || !redirectedFrom) return names;
    // To a client that prefixes its URLs every hop has the proxy's origin, so it does not drop its credentials.
    const earlier = redirectedFrom.data;
    if (sameOrigin(earlier.url, url)) return names;
    return [...names, ...['authorization', 'cookie'].filter((name) => headers[name] === earlier.headers[name])];
  }

  #refuseGuess({ label, data }: Exchange, from: Exchange): void {
    const mock = from.walk.followUp?.mock;
    if (!mock) return;
    if (!mock.ended && mock.matcher.mayMatch(data.url, data.method)) return;
    const message =
      `The mock at ${mock.site} was given ${label}, as ${from.label} had been redirected there. Whether the server ` +
      'followed that redirect or sent a request of its own cannot be told.\n' +
      'Give the mock a URL that matches the target too, and no times option.';
    this.router.problems.fail(mock.site.error(message));
  }

  /** Logs a response. Returns the request that it redirects to, if it does. */
  respond(exchange: Exchange, head: ResponseHead, follower: 'app' | 'proxy' = 'app'): RequestData | undefined {
    exchange.respond(head);
    const hop = nextHop(exchange.data, head.status, headerValue(head.headers, 'location'));
    if (hop && follower === 'app') this.#redirects.add(exchange, hop, this.#causes.get(exchange));
    return hop;
  }

  /** Logs a request that we turn away ourselves, as far as it is known, and names it if the test fails. */
  noteRefused(why: string, request?: Refused): void {
    const body: Body = { bytes: null, state: 'refused' };
    const exchange = request && this.open({ headers: {}, ...request, body });
    exchange?.fail(`refused by routewright: ${why}`);
    this.router.problems.hints.add(`routewright refused ${exchange?.label ?? 'a request of the server'}: ${why}.`);
  }

  refuseLargeBody(response: ServerResponse, request?: Refused): void {
    refuse(response, 413, this.reportLargeBody(request));
  }

  /** Fails the test. Returns why. */
  reportLargeBody(request?: Refused): string {
    const subject = request ? `The server's request to ${maskUrl(request.url)}` : 'A request from the server';
    const fault = `has a body over the limit of ${MAX_BODY_BYTES / 2 ** 20} MB`;
    const message = `${subject} ${fault}, so it was refused.`;
    this.noteRefused(`it ${fault}`, request);
    this.router.problems.fail(withFrames(new Error(message), []));
    return message;
  }

  #tagged(data: RequestData): RequestData {
    if (this.mode === 'hook') this.coverage.called(data.url);
    this.sharedCache?.visited(data.url);
    return { ...data, headers: { ...data.headers, ...this.headers } };
  }
}
