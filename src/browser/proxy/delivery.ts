import { bodyOf } from '../../http/body';
import { decodeFully } from '../../http/encoding';
import { type HeaderList, HOP_BY_HOP, withoutHeaders } from '../../http/headers';
import { forbidsBody, type RawResponse, statusTextOf } from '../../http/raw-response';
import type { RequestData } from '../../http/request-data';
import { writeResponse } from '../../http/write-response';
import { faultOf, isCertificateFault, type Onlooker, passOn } from '../../proxy/pass-on';
import type { Passage } from '../../proxy/passage';
import { answerProxied, type ProxiedRequest } from '../../proxy/proxied-request';
import type { Exchange } from '../../router/exchange';
import type { ResponseHead } from '../../router/exchange-facts';
import { isMemoryCached, withCors } from '../browser-response';
import type { DriverContext } from '../driver-context';
import type { BrowserCache } from './browser-cache';
import { MARK_HEADER } from './page-marks';
import { type Earlier, isRetried, type Repeats } from './repeats';
import { faultText } from './wire-signs';

/** Gives the browser the answer to a request that has come to the proxy, and tells the log what Playwright cannot. */
export class Delivery {
  readonly #shared: DriverContext;
  readonly #passage: Passage;
  readonly #cache: BrowserCache;
  readonly #repeats: Repeats;

  constructor(shared: DriverContext, passage: Passage, cache: BrowserCache, repeats: Repeats) {
    this.#shared = shared;
    this.#passage = passage;
    this.#cache = cache;
    this.#repeats = repeats;
  }

  /** The log has the reason first, as the browser can give only that of a broken response. */
  abort(request: ProxiedRequest, exchange: Exchange | undefined, errorText: string): void {
    exchange?.fail(errorText);
    request.abort();
  }

  async fulfill(request: ProxiedRequest, exchange: Exchange, given: RawResponse): Promise<void> {
    const readable = withCors(given, request.data);
    const { body } = readable;
    const response = Buffer.isBuffer(body) ? decodeFully({ ...readable, body }) : readable;
    const head = { status: response.status, statusText: statusTextOf(response), headers: response.headers };
    const onTheWire = {
      ...response,
      headers: framed(request.data, response, await this.#cache.headersFor(exchange, response)),
    };
    this.#repeats.note(request.data, response.status, onTheWire, Promise.resolve(exchange));
    if (Buffer.isBuffer(response.body)) exchange.keepResponseBody(bodyOf(response.body));
    if (exchange.native) this.#shared.watcher.expectHead(exchange, head);
    else exchange.respond(head);
    void answerProxied(request, onTheWire, exchange).then((written) => {
      if (exchange.native) exchange.keepResponseBody(written.body);
      else exchange.written(written);
    }, request.abort);
  }

  /** Sends a request to its real server. `pairing` gives its entry in the log, which may come later. */
  pass(
    request: ProxiedRequest,
    pairing: Promise<Exchange | undefined>,
    changed?: RequestData,
    onHead?: (head: ResponseHead) => void,
  ): void {
    const data = changed ?? request.data;
    const tagged = this.#shared.tag(data);
    const added =
      tagged === data ? [] : Object.entries(tagged.headers).filter(([name, value]) => data.headers[name] !== value);
    let isReported = false;
    /** One that the mocks have seen keeps its response here, as a browser forgets a body when its page moves on. */
    let kept: Exchange | undefined;
    void pairing.then((exchange) => {
      isReported = exchange?.native !== undefined;
      if (exchange?.routed && !isMemoryCached(exchange.resourceType)) kept = exchange;
    });
    const onlooker: Onlooker = {
      head: (head) => {
        onHead?.(head);
        // The page gets a 304 as what the cache has, and a challenge as what comes of answering it.
        if (head.status === 304 || isRetried(head.status)) kept = undefined;
        if (kept) this.#shared.watcher.expectHead(kept, head);
        this.#repeats.note(request.data, head.status, undefined, pairing);
        if (!isReported) {
          void pairing.then((exchange) => {
            if (exchange && !exchange.native) exchange.respond(head);
          });
        }
        onlooker.keepsBody = !isReported || kept !== undefined;
        return this.#cache.noteReal(request.data, head);
      },
    };
    passOn(
      request,
      this.#passage,
      { data: changed, added: Object.fromEntries(added), removed: [MARK_HEADER] },
      onlooker,
    ).then(
      async (written) => {
        const exchange = await pairing;
        if (exchange && !exchange.native) exchange.written(written);
        else if (written.failure === undefined) kept?.keepResponseBody(written.body);
      },
      async (error: unknown) => this.#fail(request, await pairing, faultOf(error)),
    );
  }

  /** Answers the browser's second try as its first was. */
  async repeat(request: ProxiedRequest, { response }: Earlier): Promise<void> {
    if (!response) return this.pass(request, Promise.resolve(undefined));
    request.upload.discard();
    await writeResponse(response, request.target);
  }

  #fail(request: ProxiedRequest, exchange: Exchange | undefined, fault: string): void {
    // A browser that gave the request up reports that itself.
    if (request.target.body.destroyed && exchange?.native) return;
    if (exchange && isCertificateFault(fault)) {
      this.#shared.router.problems.warn(
        `${exchange.label} failed, as the real server's certificate is not valid (${fault}). ` +
          'Set ignoreHTTPSErrors, or name its authority in NODE_EXTRA_CA_CERTS: the proxy trusts what Node does.',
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
