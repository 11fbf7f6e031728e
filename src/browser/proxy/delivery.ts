import { bodyOf } from '../../http/body';
import { withCors } from '../../http/cors';
import { decodeFully } from '../../http/encoding';
import { type HeaderList, HOP_BY_HOP, omitHeaders, withoutHeaders } from '../../http/headers';
import { forbidsBody, type RawResponse, statusTextOf } from '../../http/raw-response';
import type { RequestData } from '../../http/request-data';
import { sameOrigin } from '../../http/urls';
import { faultOf, isCertificateFault, type Onlooker, passOn } from '../../transport/forward-proxy/pass-on';
import type { UpstreamClient } from '../../transport/upstream/upstream-client';
import { answerProxied, type ProxiedRequest } from '../../transport/forward-proxy/proxied-request';
import type { Exchange } from '../../router/exchange';
import type { ResponseHead } from '../../router/exchange-facts';
import { unstored, unstoredAs } from './browser-cache';
import { cookieHeader } from '../browser-upstream';
import type { DriverParts } from '../driver';
import { MAY_BE_DROPPED } from '../hop-edits';
import { MARK_HEADER } from '../reports/likeness';
import { isRetried } from './second-tries';
import type { Pair } from '../reports/pair';
import { isMemoryCached } from '../reports/request-account';
import { throughCache } from './through-cache';
import { faultText } from './wire-signs';

/** Gives the browser the answer to a request that has come to the proxy, and tells the log what Playwright cannot. */
export class Delivery {
  readonly #parts: DriverParts;
  readonly #client: UpstreamClient;

  constructor(parts: DriverParts, client: UpstreamClient) {
    this.#parts = parts;
    this.#client = client;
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

  async fulfill(request: ProxiedRequest, pair: Pair, given: RawResponse): Promise<void> {
    const { exchange } = pair;
    const readable = withCors(given, request.data);
    const { body } = readable;
    const response = Buffer.isBuffer(body) ? decodeFully({ ...readable, body }) : readable;
    const head = { status: response.status, statusText: statusTextOf(response), headers: response.headers };
    const isKeptOut = await this.#parts.cache.keepOut(exchange, head);
    const headers = framed(
      request.data,
      response,
      isKeptOut ? unstored(head.headers, unstoredAs(exchange, head.headers)) : head.headers,
    );
    if (Buffer.isBuffer(response.body)) exchange.keepResponseBody(bodyOf(response.body));
    pair.task = Buffer.isBuffer(body) ? { kind: 'fulfill', response: given } : { kind: 'route' };
    pair.answered(head);
    void answerProxied(request, { ...response, headers }, exchange).then((written) => {
      exchange.keepResponseBody(written.body);
      pair.ended(written);
    }, request.abort);
  }

  /** Sends a request to its real server. */
  async pass(request: ProxiedRequest, pair: Pair, given?: RequestData): Promise<void> {
    const { tag, cache, assets } = this.#parts;
    const { exchange } = pair;
    const sent = request.data;
    pair.task = { kind: 'release', changed: given };
    const changed = given && !sameOrigin(given.url, sent.url) ? await this.#withCookies(given) : given;
    const data = changed ?? sent;
    const tagged = tag(data);
    const added =
      tagged === data ? [] : Object.entries(tagged.headers).filter(([name, value]) => data.headers[name] !== value);
    // On an insecure origin, only Playwright's report says what a request is for.
    if (assets && data.method === 'GET' && !data.headers['sec-fetch-dest']) await pair.settled;
    const lookup = changed ? undefined : assets?.lookUp(exchange, tagged);
    let keep: ((body: Buffer) => void) | undefined;
    const client = lookup ? throughCache(this.#client, lookup, (given) => (keep = given)) : this.#client;
    const keepOut = async (head: ResponseHead): Promise<void> => {
      if (await cache.keepOut(exchange, head)) onlooker.cacheControl = unstoredAs(exchange, head.headers);
    };
    const removed = [MARK_HEADER, ...MAY_BE_DROPPED.filter((name) => !(name in data.headers))];
    let isLogged = false;
    const onlooker: Onlooker = {
      head(head) {
        // A browser forgets a body when its page moves on. The page gets a 304 as what the cache has, and a challenge as what comes of it.
        const isFinal = head.status !== 304 && !isRetried(head.status);
        isLogged = !pair.report || (exchange.routed && isFinal && !isMemoryCached(exchange.resourceType));
        onlooker.keepsBody = isLogged || keep !== undefined;
        pair.answered(head);
        return cache.noteReal(exchange, sent, head.headers) ? keepOut(head) : undefined;
      },
    };
    passOn(request, client, { data: changed, added: Object.fromEntries(added), removed }, onlooker).then(
      (written) => {
        if (written.failure === undefined && written.body.state === 'available')
          keep?.(written.body.bytes ?? Buffer.alloc(0));
        if (isLogged && exchange.routed && written.failure === undefined) exchange.keepResponseBody(written.body);
        pair.ended(isLogged ? written : { ...written, body: { bytes: null, state: 'dropped' } });
      },
      (error: unknown) => this.#fail(request, pair, faultOf(error)),
    );
  }

  /** Does with the browser's second try what was done with its first. */
  again(request: ProxiedRequest, pair: Pair): Promise<void> {
    const { task, held } = pair;
    if (task.kind === 'fulfill') return this.fulfill(request, pair, task.response);
    const { headers, body } = request.data;
    const changed = task.kind === 'release' ? task.changed : undefined;
    pair.answer = undefined;
    return this.pass(
      request,
      pair,
      changed && {
        ...changed,
        headers: { ...(headers.authorization && { authorization: headers.authorization }), ...changed.headers },
        body: changed.body === held!.data.body ? body : changed.body,
      },
    );
  }

  /** The browser chose its cookies for another origin. */
  async #withCookies(data: RequestData): Promise<RequestData> {
    const cookie = await cookieHeader(this.#parts.context, data.url);
    return { ...data, headers: { ...omitHeaders(data.headers, 'host', 'cookie'), ...(cookie && { cookie }) } };
  }

  async #fail(request: ProxiedRequest, { exchange, settled }: Pair, fault: string): Promise<void> {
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

/** A route takes any length that a mock states, but on the wire it has to be true. */
function framed({ method }: RequestData, { status, body }: RawResponse, headers: HeaderList): HeaderList {
  const kept = withoutHeaders(headers, ...HOP_BY_HOP);
  if (method === 'HEAD' || !Buffer.isBuffer(body)) return kept;
  const unframed = withoutHeaders(kept, 'content-length');
  return forbidsBody(status) ? unframed : [...unframed, ['content-length', String(body.length)]];
}
