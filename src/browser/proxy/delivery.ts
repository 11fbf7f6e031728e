import { bodyOf } from '../../http/body';
import { withCors } from '../../http/cors';
import { decodeFully } from '../../http/encoding';
import { type HeaderList, HOP_BY_HOP, omitHeaders, withoutHeaders } from '../../http/headers';
import { forbidsBody, type RawResponse, statusTextOf } from '../../http/raw-response';
import type { RequestData } from '../../http/request-data';
import { sameOrigin } from '../../http/urls';
import type { Written } from '../../http/write-response';
import type { Lookup } from '../assets/lookup';
import { faultOf, isCertificateFault, type Onlooker, passOn } from '../../transport/forward-proxy/pass-on';
import type { UpstreamClient } from '../../transport/upstream/upstream-client';
import { answerProxied, type ProxiedRequest } from '../../transport/forward-proxy/proxied-request';
import type { Exchange } from '../../router/exchange';
import type { ResponseHead } from '../../router/exchange-facts';
import { unstored } from '../browser-response';
import type { ExpectedHops } from '../expected-hops';
import type { BrowserCache } from './browser-cache';
import { cookieHeader } from '../browser-upstream';
import type { DriverParts } from '../driver';
import { MAY_BE_DROPPED } from '../hop-edits';
import { MARK_HEADER } from '../playwright-routes/marks';
import { isRetried } from './second-tries';
import type { HeldPair } from '../reports/pair';
import { isMemoryCached } from '../reports/request-account';
import { throughCache } from './through-cache';
import { faultText } from './wire-signs';

/**
 * Gives the browser the answer to a request that has come to the proxy, and tells the log what Playwright cannot.
 * A proxy cannot choose the browser's error: Chromium says `ERR_RESPONSE_HEADERS_MULTIPLE_CONTENT_LENGTH` for `http`,
 * and `ERR_HTTP2_PROTOCOL_ERROR` for `https`. Node cannot carry HTTP/0.9, or a status over 599 on `https`, so those
 * fail.
 */
export class Delivery {
  readonly #parts: DriverParts;
  readonly #client: UpstreamClient;
  readonly #cache: BrowserCache;
  readonly #expectedHops: ExpectedHops;

  constructor(parts: DriverParts, client: UpstreamClient, cache: BrowserCache, expectedHops: ExpectedHops) {
    this.#parts = parts;
    this.#client = client;
    this.#cache = cache;
    this.#expectedHops = expectedHops;
  }

  /** The log has the reason first, as the browser can give only that of a broken response. */
  abort(request: ProxiedRequest, exchange: Exchange, errorText: string): void {
    exchange.fail(errorText);
    const shown = request.isHttp2 ? 'an HTTP/2 protocol error' : 'more than one Content-Length';
    if (exchange.outcome === 'failed' || exchange.resourceType === 'document')
      this.#parts.router.problems.hints.add(
        `${exchange.label} failed with ${errorText}. The proxy driver can only tell the browser so as ${shown}.`,
      );
    request.abort();
  }

  async fulfill(request: ProxiedRequest, pair: HeldPair, given: RawResponse): Promise<void> {
    const { exchange } = pair;
    const readable = withCors(given, request.data);
    const { body } = readable;
    const response = Buffer.isBuffer(body) ? decodeFully({ ...readable, body }) : readable;
    const head = { status: response.status, statusText: statusTextOf(response), headers: response.headers };
    const noStore = await this.#cache.keepOut(exchange, head);
    const headers = framed(request.data, response, noStore ? unstored(head.headers, noStore) : head.headers);
    if (Buffer.isBuffer(response.body)) exchange.keepResponseBody(bodyOf(response.body));
    // A second try can get the same answer, unless that was a stream.
    pair.task = Buffer.isBuffer(body) ? { kind: 'fulfill', response: given } : { kind: 'ask the router' };
    this.#answered(pair, head);
    void answerProxied(request, { ...response, headers }, exchange).then((written) => {
      exchange.keepResponseBody(written.body);
      pair.ended(written);
    }, request.abort);
  }

  /** Sends a request to its real server: as it came, or as the mocks have changed it. */
  async pass(request: ProxiedRequest, pair: HeldPair, given?: RequestData): Promise<void> {
    const { tag, assets } = this.#parts;
    const sent = request.data;
    pair.task = { kind: 'release', changed: given };
    const changed = given && !sameOrigin(given.url, sent.url) ? await this.#withCookies(given) : given;
    const data = changed ?? sent;
    const tagged = tag(data);
    const edits = {
      data: changed,
      added: headersAdded(data, tagged),
      removed: [MARK_HEADER, ...MAY_BE_DROPPED.filter((name) => !(name in data.headers))],
    };
    // On an insecure origin, only Playwright's report says what a request is for.
    const isOfUnknownType = data.method === 'GET' && !data.headers['sec-fetch-dest'];
    if (assets && isOfUnknownType) await pair.settled;
    const lookup = changed ? undefined : assets?.lookUp(pair.exchange, tagged, 'as sent');
    this.#relay(request, pair, edits, lookup);
  }

  /** Does with the browser's second try what was done with its first. */
  again(request: ProxiedRequest, pair: HeldPair): Promise<void> {
    const { task, held } = pair;
    if (task.kind === 'fulfill') return this.fulfill(request, pair, task.response);
    pair.answer = undefined;
    const changed = task.kind === 'release' ? task.changed : undefined;
    if (!changed) return this.pass(request, pair);

    const { authorization } = request.data.headers;
    const headers = authorization ? { authorization, ...changed.headers } : changed.headers;
    const body = changed.body === held.data.body ? request.data.body : changed.body;
    return this.pass(request, pair, { ...changed, headers, body });
  }

  #relay(
    request: ProxiedRequest,
    pair: HeldPair,
    edits: Parameters<typeof passOn>[2],
    lookup: Lookup | undefined,
  ): void {
    const { exchange } = pair;
    let keepAsset: ((body: Buffer) => void) | undefined;
    let isLogged = false;
    const client = lookup ? throughCache(this.#client, lookup, (keep) => (keepAsset = keep)) : this.#client;

    const keepOut = async (head: ResponseHead): Promise<void> => {
      onlooker.cacheControl = await this.#cache.keepOut(exchange, head);
    };
    const onlooker: Onlooker = {
      head: (head) => {
        isLogged = logKeepsBody(pair, head);
        onlooker.keepsBody = isLogged || keepAsset !== undefined;
        this.#answered(pair, head);
        return this.#cache.noteReal(exchange, request.data, head.headers) ? keepOut(head) : undefined;
      },
    };
    const onEnd = (written: Written): void => {
      const isWhole = written.failure === undefined;
      if (isWhole && written.body.state === 'available') keepAsset?.(written.body.bytes ?? Buffer.alloc(0));
      if (isWhole && isLogged && exchange.routed) exchange.keepResponseBody(written.body);
      pair.ended(isLogged ? written : { ...written, body: { bytes: null, state: 'dropped' } });
    };
    passOn(request, client, edits, onlooker).then(onEnd, (error: unknown) => this.#fail(request, pair, faultOf(error)));
  }

  #answered(pair: HeldPair, head: ResponseHead): void {
    this.#expectedHops.note(pair.exchange, pair.held.data, head);
    pair.answered(head);
  }

  /** The browser chose its cookies for another origin. */
  async #withCookies(data: RequestData): Promise<RequestData> {
    const cookie = await cookieHeader(this.#parts.context, data.url);
    return { ...data, headers: { ...omitHeaders(data.headers, 'host', 'cookie'), ...(cookie && { cookie }) } };
  }

  async #fail(request: ProxiedRequest, { exchange, settled }: HeldPair, fault: string): Promise<void> {
    // The browser has given it up.
    if (request.target.body.destroyed) return;
    await settled;
    if (isCertificateFault(fault)) {
      this.#parts.router.problems.warn(
        `${exchange.label} failed, as the real server's certificate is not valid (${fault}). ` +
          'Set ignoreHTTPSErrors, or name its authority in NODE_EXTRA_CA_CERTS: the proxy trusts what Node and the system do.',
      );
    }
    this.abort(request, exchange, faultText(fault));
  }
}

/** A browser forgets a body when its page moves on, so the log keeps that of a request which met the mocks. */
function logKeepsBody({ trustedReport, exchange }: HeldPair, { status }: ResponseHead): boolean {
  if (!trustedReport) return true;
  // The page gets a 304 as what the cache has, and a challenge as what comes of it.
  if (status === 304 || isRetried(status)) return false;
  if (!exchange.routed) return false;
  return exchange.walk.matchedBy.length > 0 || !isMemoryCached(exchange.resourceType);
}

function headersAdded(before: RequestData, after: RequestData): Record<string, string> {
  if (after === before) return {};
  return Object.fromEntries(Object.entries(after.headers).filter(([name, value]) => before.headers[name] !== value));
}

/** A route takes any length that a mock states, but on the wire it has to be true. */
function framed({ method }: RequestData, { status, body }: RawResponse, headers: HeaderList): HeaderList {
  const kept = withoutHeaders(headers, ...HOP_BY_HOP);
  if (method === 'HEAD' || !Buffer.isBuffer(body)) return kept;
  const unframed = withoutHeaders(kept, 'content-length');
  return forbidsBody(status) ? unframed : [...unframed, ['content-length', String(body.length)]];
}
