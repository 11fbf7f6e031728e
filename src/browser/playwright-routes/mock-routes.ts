import { isDeepStrictEqual } from 'node:util';
import type { Request, Route } from '@playwright/test';
import { bodyOf } from '../../http/body';
import { isLive, readBody } from '../../http/body-stream';
import { ALLOW_ORIGIN, lacksCors, withCors } from '../../http/cors';
import { decodeFully } from '../../http/encoding';
import { headerText, isUtf8Bytes, mapHeaders, utf8Bytes } from '../../http/header-text';
import { toHeaderRecord } from '../../http/headers';
import type { RawResponse } from '../../http/raw-response';
import { isRedirect } from '../../http/redirects';
import type { RequestData } from '../../http/request-data';
import { requestIdOf } from '../../playwright/request-id';
import { attributeTo, unattributed } from '../../playwright/step';
import type { Exchange } from '../../router/exchange';
import { applyOverrides } from '../../router/overrides';
import { FAILED, type Verdict } from '../../router/verdict';
import { mayBeReconnection, needsSocket, watchRedirect } from '../browser-response';
import { noteEditsIfRedirect } from '../hop-edits';
import type { DriverParts, Holder } from '../driver';
import { EVERY_URL } from '../outlines';
import { MARK_HEADER } from '../reports/likeness';
import type { Pair, Task } from '../reports/pair';
import { asIntercepted, pausedHeaders } from '../reports/request-account';
import { RouteList } from './route-list';

type Overrides = NonNullable<Parameters<Route['continue']>[0]>;

/** Keeps Playwright from making a response readable, where there is no holder to give it as it is. */
const FOR_NO_ORIGIN = { [ALLOW_ORIGIN]: 'https://cors-refused.invalid' };

let marks = 0;

/** Feeds the router from Playwright's routes, and hands what those cannot do on to the holder beneath. */
export class RouteDriver {
  readonly list: RouteList;
  /** Set once the holder has to know who sent each request. */
  marksAll = false;
  readonly #parts: DriverParts;
  readonly #holder: Holder | undefined;

  constructor(parts: DriverParts, holder: Holder | undefined) {
    this.#parts = parts;
    this.#holder = holder;
    this.list = new RouteList(parts.context, { top: this.#onRoute, guard: this.#guard });
  }

  readonly #onRoute = async (route: Route): Promise<void> => {
    const { router, pairing, kept, preflights, isReplaced } = this.#parts;
    if (isReplaced) return unattributed(() => route.fallback());
    const pair = pairing.intercept(route.request());
    const { exchange } = pair;
    if (exchange.routed || pair.isLeftToHolder) return this.#letGo(route, pair, pair.task, 'fallback');
    const current = currentData(route, exchange);
    if (this.#holder && this.#showsMoreToHolder(exchange, current)) {
      pair.isLeftToHolder = true;
      await this.#holder.watch({ start: current.url, within: '' });
      return this.#letGo(route, pair, { kind: 'route' }, 'fallback');
    }
    if (current !== exchange.data) exchange.amend(current);
    kept?.add(pair);
    return router.handle(exchange, {
      upstream: preflights.upstreamFor(exchange),
      carryOut: (verdict) => this.#carryOut(route, pair, verdict),
      passDown: (data) => this.#send(route, pair, data, 'fallback'),
    });
  };

  /** It lies beneath the user's routes, and sees only what they let by. */
  readonly #guard = async (route: Route): Promise<void> => {
    const { router, pairing, preflights, isReplaced } = this.#parts;
    if (isReplaced) return unattributed(() => route.fallback());
    const pair = pairing.intercept(route.request());
    if (pair.isLeftToHolder || !this.list.takesMocks) return this.#letGo(route, pair, { kind: 'route' }, 'last');
    const data = currentData(route, pair.exchange);
    let verdict = await router.handleLeftover(pair.exchange, data);
    if (verdict.kind === 'continue' && (await preflights.refuses(pair.exchange, data))) verdict = FAILED;
    if (verdict.kind === 'abort') return unattributed(() => route.abort(verdict.errorCode));
    return this.#letGo(route, pair, { kind: 'release' }, 'last');
  };

  /** Only the holder can tell a withheld file or stream from an empty one, or find out a Last-Event-ID. */
  #showsMoreToHolder(exchange: Exchange, { url, method, body }: RequestData): boolean {
    if (mayBeReconnection(this.#parts.router.log, exchange)) return true;
    const mayBeStream = !body.bytes && /^(POST|PUT|PATCH)$/.test(method) && exchange.resourceType === 'fetch';
    // A route of the user's beneath ours would get it ahead of the mocks.
    return (body.state !== 'available' || mayBeStream) && !this.list.nativeMayTake(url);
  }

  async #carryOut(route: Route, pair: Pair, verdict: Verdict): Promise<void> {
    if (verdict.kind === 'continue' && (await this.#parts.preflights.refuses(pair.exchange, verdict.data)))
      return unattributed(() => route.abort('failed'));
    if (verdict.kind === 'fulfill') return this.#fulfill(route, pair, verdict.response);
    if (verdict.kind === 'continue') return this.#send(route, pair, verdict.data, 'continue');
    return attributeTo(pair.exchange.walk.answeredBy?.site, () => route.abort(verdict.errorCode));
  }

  #send(route: Route, pair: Pair, data: RequestData, how: 'continue' | 'fallback'): Promise<void> {
    // Headers added here would follow a redirect to any origin, so the holder tags each hop where there is one.
    const { url, method, headers, body } = this.#holder ? data : this.#parts.tag(data);
    const original = pair.exchange.data;
    return this.#letGo(route, pair, { kind: 'release' }, how, {
      url: url === original.url ? undefined : url,
      method: method === original.method ? undefined : method,
      headers: headers === original.headers ? undefined : mapHeaders(headers, headerText),
      postData: body === original.body ? undefined : (body.bytes ?? Buffer.alloc(0)),
    });
  }

  /** Where the holder has no id to know a request by, it gets a mark as it leaves the last route. */
  async #letGo(
    route: Route,
    pair: Pair,
    task: Task,
    how: 'continue' | 'fallback' | 'last',
    given: Overrides = {},
  ): Promise<void> {
    const { pairing, kept } = this.#parts;
    const overrides = { ...given };
    if (given.headers && !isAdoptedAlone(pair.exchange)) pair.exchange.walk.repeatedHeaders = given.headers;
    const isLast = how !== 'fallback' || !this.list.hasGuard;
    const hasLogin = pair.exchange.walk.repeatedHeaders?.authorization !== undefined;
    const mustBeKnown = this.marksAll || hasLogin || task.kind !== 'release';
    const needsMark = mustBeKnown && !pairing.hasIds;
    const nextHolder = isLast ? this.#holder : undefined;
    // Playwright repeats a mark or a login after a redirect to anywhere, where it has to be taken off again.
    if (nextHolder && (needsMark || hasLogin)) await nextHolder.watch(EVERY_URL);
    if (nextHolder && needsMark)
      overrides.headers = { ...(given.headers ?? route.request().headers()), [MARK_HEADER]: `mark-${++marks}` };
    if (nextHolder) this.#noteRepeated(route.request(), pair.exchange, overrides, given);
    kept?.delete(pair);
    pairing.handOn(pair, task);
    return attributeTo(pair.exchange.walk.answeredBy?.site, () =>
      how === 'continue' ? route.continue(overrides) : route.fallback(overrides),
    );
  }

  #noteRepeated(request: Request, { walk }: Exchange, overrides: Overrides, { headers: own }: Overrides): void {
    const mark = overrides.headers?.[MARK_HEADER];
    // What adopted routes alone have set goes over a redirect as it would in Playwright.
    const headers = walk.repeatedHeaders ?? (own ? undefined : overrides.headers);
    const key = headers && (mark ?? (this.#parts.pairing.hasIds ? requestIdOf(request) : undefined));
    const first = { url: overrides.url ?? request.url(), method: overrides.method ?? request.method() };
    if (key) this.#parts.repeated.given(key, first, mapHeaders(headers, utf8Bytes));
  }

  async #fulfill(route: Route, pair: Pair, given: RawResponse): Promise<void> {
    const { exchange } = pair;
    const response = withCors(given, exchange.data);
    if (isRedirect(response.status)) this.#parts.kept?.delete(pair);
    noteEditsIfRedirect(exchange, exchange.data, response);
    await watchRedirect(this.#holder, exchange, response);
    // Playwright can give a header only as text.
    const needsBytes = response.headers.some(([, value]) => !isUtf8Bytes(value));
    // It also adds CORS headers to a response that has none.
    const isUnreadable = lacksCors(response, exchange.data);
    if (this.#holder && (needsBytes || isUnreadable || needsSocket(exchange, response))) {
      await this.#holder.watch({ start: route.request().url(), within: '' });
      return this.#letGo(route, pair, { kind: 'fulfill', response }, 'continue');
    }
    // Sent on to loopback, a stream does not reach a page in Firefox before it has ended.
    if (isLive(response.body)) {
      throw new Error(
        'Only Chromium can take a live stream from a route. Set networkDriver to "proxy", or give the stream its chunks up front, to send it whole.',
      );
    }
    const site = exchange.walk.answeredBy?.site;
    const whole = await readBody(response.body, exchange.signal).catch(() => undefined);
    if (!whole) return attributeTo(site, () => route.abort('connectionclosed'));
    const { status, headers, body } = decodeFully({ ...response, body: whole });
    exchange.keepResponseBody(bodyOf(body));
    const record = { ...mapHeaders(toHeaderRecord(headers), headerText), ...(isUnreadable && FOR_NO_ORIGIN) };
    return attributeTo(site, () => route.fulfill({ status, headers: record, body }));
  }
}

function isAdoptedAlone({ walk }: Exchange): boolean {
  const editors = walk.matchedBy.filter(({ answers }) => answers);
  return editors.length > 0 && editors.every(({ definition }) => definition.adoptedFrom);
}

/** The request with the overrides of any native route above ours. */
function currentData(route: Route, exchange: Exchange): RequestData {
  const native = route.request();
  const data = asIntercepted(exchange.data, native, exchange.context!);
  const [url, method, headers, bytes] = [native.url(), native.method(), pausedHeaders(native), native.postDataBuffer()];
  const sameBody = !bytes?.length || bytes === data.body.bytes;
  const same = url === data.url && method === data.method && isDeepStrictEqual(headers, data.headers);
  return same && sameBody
    ? data
    : applyOverrides({ ...data, headers }, { url, method, postData: sameBody ? undefined : bytes });
}
