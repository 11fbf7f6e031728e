import type { Request, Route } from '@playwright/test';
import { bodyOf } from '../../http/body';
import { isLive, readBody } from '../../http/body-stream';
import { ALLOW_ORIGIN, lacksCors, withCors } from '../../http/cors';
import { decodeFully } from '../../http/encoding';
import { headerText, isUtf8Bytes, mapHeaders, utf8Bytes } from '../../http/header-text';
import { toHeaderRecord } from '../../http/headers';
import type { RawResponse } from '../../http/raw-response';
import type { RequestData } from '../../http/request-data';
import { attributeTo } from '../../playwright/step';
import type { Exchange } from '../../router/exchange';
import { needsSocket, watchRedirect } from '../browser-response';
import type { DriverParts, Holder } from '../driver';
import { noteEditsIfRedirect } from '../hop-edits';
import { EVERY_URL } from '../outlines';
import type { Pair, Pairing, Task } from '../reports/pair';
import { MARK_HEADER } from './marks';

type Overrides = NonNullable<Parameters<Route['continue']>[0]>;

/** `'continue'` skips the routes beneath, `'fallback'` goes on to them, and `'last'` is for the route that has none. */
type Way = 'continue' | 'fallback' | 'last';

/** Keeps Playwright from making a response readable, where there is no holder to give it as it is. */
const FOR_NO_ORIGIN = { [ALLOW_ORIGIN]: 'https://cors-refused.invalid' };

/** Sent on to loopback, a stream does not reach a page in Firefox before it has ended. */
const NO_LIVE_STREAM =
  'Only Chromium can take a live stream from a route. Set networkDriver to "proxy", or give the stream its chunks up front, to send it whole.';

/** The ways in which a request leaves one of our routes: answered there, or on its way with a task for the holder. */
export class RouteExit {
  readonly #parts: DriverParts;
  readonly #pairing: Pairing;
  readonly #holder: Holder | undefined;

  constructor(parts: DriverParts, pairing: Pairing, holder: Holder | undefined) {
    this.#parts = parts;
    this.#pairing = pairing;
    this.#holder = holder;
  }

  async fulfill(route: Route, pair: Pair, given: RawResponse): Promise<void> {
    const { exchange } = pair;
    const response = withCors(given, exchange.data);
    noteEditsIfRedirect(exchange, exchange.data, response);
    await watchRedirect(this.#holder, exchange, response);
    if (!this.#holder || suitsRoute(exchange, response)) return fulfillWhole(route, exchange, response);
    await this.#holder.watch({ start: route.request().url(), within: '' });
    return this.letGo(route, pair, { kind: 'fulfill', response }, 'continue');
  }

  /** Sends it on towards the network, as the mocks have changed it. */
  send(route: Route, pair: Pair, data: RequestData, way: Way): Promise<void> {
    // Headers added here would follow a redirect to any origin, so the holder tags each hop where there is one.
    const { url, method, headers, body } = this.#holder ? data : this.#parts.tag(data);
    const original = pair.exchange.data;
    return this.letGo(route, pair, { kind: 'release' }, way, {
      url: url === original.url ? undefined : url,
      method: method === original.method ? undefined : method,
      headers: headers === original.headers ? undefined : mapHeaders(headers, headerText),
      postData: body === original.body ? undefined : (body.bytes ?? Buffer.alloc(0)),
    });
  }

  async letGo(route: Route, pair: Pair, task: Task, way: Way, given: Overrides = {}): Promise<void> {
    const { walk } = pair.exchange;
    if (given.headers && !isAdoptedAlone(pair.exchange)) walk.repeatedHeaders = given.headers;
    const leavesOurRoutes = way !== 'fallback' || !this.#parts.routes.haveGuard;
    const overrides = leavesOurRoutes ? await this.#prepareHolder(route.request(), pair, task, given) : given;
    this.#pairing.handOn(pair, task);
    return attributeTo(walk.answeredBy?.site, () =>
      way === 'continue' ? route.continue(overrides) : route.fallback(overrides),
    );
  }

  /** Gives the overrides to send a request on with, so that the holder knows it and each hop that follows it. */
  async #prepareHolder(request: Request, { exchange }: Pair, task: Task, given: Overrides): Promise<Overrides> {
    if (!this.#holder) return given;
    const hasLogin = exchange.walk.repeatedHeaders?.authorization !== undefined;
    const mark = this.#pairing.markFor(hasLogin || task.kind !== 'release');
    // Playwright repeats a mark or a login after a redirect to anywhere, where it has to be taken off again.
    if (mark || hasLogin) await this.#holder.watch(EVERY_URL);
    const headers = mark ? { ...(given.headers ?? request.headers()), [MARK_HEADER]: mark } : given.headers;
    // What adopted routes alone have set goes over a redirect as it would in Playwright.
    const repeated = exchange.walk.repeatedHeaders ?? (given.headers ? undefined : headers);
    if (repeated) this.#noteRepeated(request, given, mark, repeated);
    return { ...given, headers };
  }

  #noteRepeated(request: Request, given: Overrides, mark: string | undefined, headers: Record<string, string>): void {
    const key = mark ?? this.#pairing.keyOf(request);
    const first = { url: given.url ?? request.url(), method: given.method ?? request.method() };
    if (key) this.#parts.repeated.given(key, first, mapHeaders(headers, utf8Bytes));
  }
}

function suitsRoute(exchange: Exchange, response: RawResponse): boolean {
  // Playwright can give a header only as text.
  if (response.headers.some(([, value]) => !isUtf8Bytes(value))) return false;
  // It also adds CORS headers to a response that has none.
  if (lacksCors(response, exchange.data)) return false;
  return !needsSocket(exchange, response);
}

async function fulfillWhole(route: Route, exchange: Exchange, response: RawResponse): Promise<void> {
  if (isLive(response.body)) throw new Error(NO_LIVE_STREAM);
  const site = exchange.walk.answeredBy?.site;
  const whole = await readBody(response.body, exchange.signal).catch(() => undefined);
  if (!whole) return attributeTo(site, () => route.abort('connectionclosed'));
  const { status, headers, body } = decodeFully({ ...response, body: whole });
  exchange.keepResponseBody(bodyOf(body));
  const record = mapHeaders(toHeaderRecord(headers), headerText);
  if (lacksCors(response, exchange.data)) Object.assign(record, FOR_NO_ORIGIN);
  return attributeTo(site, () => route.fulfill({ status, headers: record, body }));
}

function isAdoptedAlone({ walk }: Exchange): boolean {
  const editors = walk.matchedBy.filter(({ answers }) => answers);
  return editors.length > 0 && editors.every(({ definition }) => definition.adoptedFrom);
}
