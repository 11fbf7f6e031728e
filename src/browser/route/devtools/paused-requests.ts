import { bodyOf } from '../../../http/body';
import { type RawResponse, statusTextOf } from '../../../http/raw-response';
import { isRedirect } from '../../../http/redirects';
import type { RequestData } from '../../../http/request-data';
import type { Exchange } from '../../../router/exchange';
import type { Verdict } from '../../../router/verdict';
import { mayBeReconnection, watchRedirect } from '../../browser-response';
import { wantsNextHop } from '../../hop-edits';
import { EVERY_URL } from '../../outlines';
import { LooseHops } from '../../expected-hops';
import type { Held, Pair } from '../../reports/pair';
import { routeHeld } from '../../route-held';
import type { Holder, DriverParts } from '../../driver';
import type { Pause } from './fetch-session';
import { fulfillPause } from './fulfill-pause';
import { keepUploadAnswer } from './keep-upload-answer';
import { routeReconnection } from '../streams/reconnection';
import type { SharedWorkers } from '../workers/shared-workers';
import type { Targets } from '../../chromium/targets';
import { throughCache } from './through-cache';

/** What a request that Playwright does not report is logged as. Chromium has one name for `fetch` and XHR. */
const TYPES: Record<string, string> = { XHR: 'fetch' };

/** Sees each of a context's paused requests through: to the router, or on to where a route has decided. */
export class PausedRequests {
  readonly #parts: DriverParts;
  readonly #targets: Targets;
  readonly #holder: Holder;
  readonly #sharedWorkers: SharedWorkers;
  readonly #byPause = new Map<string | undefined, Exchange>();
  /** By the id that all hops of a page's request share. */
  readonly #latestHops = new Map<string | undefined, Exchange>();
  /** Where a redirect changes what CORS has to check, Chromium starts the request anew, and does not name the hop before. */
  readonly #looseHops = new LooseHops();
  /** Chromium looks for a font in its cache alone, and then sends it again under the same id. */
  readonly #fonts = new Map<string | undefined, { exchange: Exchange; url: string; data: RequestData }>();

  constructor(parts: DriverParts, targets: Targets, holder: Holder, sharedWorkers: SharedWorkers) {
    this.#parts = parts;
    this.#targets = targets;
    this.#holder = holder;
    this.#sharedWorkers = sharedWorkers;
  }

  handle(pause: Pause): Promise<void> {
    pause.data = this.#parts.repeated.takeOff(this.describe(pause).key, pause.data);
    return this.#dispatch(pause, this.describe(pause)).catch((error: Error) => this.#fail(pause, error));
  }

  #fail(pause: Pause, error: Error): Promise<void> {
    const { problems } = this.#parts.router;
    if (!problems.ending) problems.fail(error);
    return pause.abort('failed');
  }

  describe({ data, resourceType, frameId, networkId, redirectedRequestId, mark }: Pause): Held & { sender: string } {
    const sender = this.#targets.get(frameId)?.type;
    return {
      data,
      resourceType: TYPES[resourceType] ?? resourceType.toLowerCase(),
      key: this.#parts.pairing.hasIds ? networkId : mark,
      isHop: redirectedRequestId ? true : undefined,
      sender: frameId,
      isServiceWorkers: sender === 'service_worker' || undefined,
      isUnreported: !networkId || sender === 'shared_worker',
      pageOf: () => this.#targets.pageOf(frameId),
      previous: this.#byPause.get(redirectedRequestId),
    };
  }

  async #dispatch(pause: Pause, held: Held): Promise<void> {
    const { router, pairing, kept, preflights } = this.#parts;
    const { data } = pause;
    if (kept?.has(held)) return pause.abort('aborted');
    const font = pause.redirectedRequestId ? undefined : this.#fonts.get(pause.networkId);
    if (font?.url === data.url) return this.#send(pause, font.exchange, font.data);
    const granted = preflights.answerTo(data);
    if (granted) return granted === 'ask the server' ? pause.resume() : pause.fulfill(granted);
    // Playwright reports no request for this URL. As it does while it routes, we drop the browser's own.
    if (data.url.endsWith('/favicon.ico')) {
      if (pause.resourceType === 'Other') return pause.abort('aborted');
      held.isUnreported = true;
    }
    const worker = this.#sharedWorkers.waitingFor(data.url);
    if (worker) await this.#holder.watch(EVERY_URL).then(() => this.#sharedWorkers.forget(worker));
    // If it passes a page's request on, its report has that one's exchange take this one too.
    if (held.isServiceWorkers && !held.isUnreported && !pairing.expected(held))
      await pairing.whenExpected(held, pairing.rollCall.call());

    const pair = pairing.hold(held);
    const { exchange, task } = pair;
    const before = this.#latestHops.get(pause.networkId);
    this.#byPause.set(pause.requestId, exchange);
    if (pause.networkId) this.#latestHops.set(pause.networkId, exchange);
    if (task.kind === 'fulfill') return this.#fulfill(pause, exchange, task.response);
    if (task.kind === 'release') {
      if (exchange.data.body.state === 'unsure') exchange.amend({ ...exchange.data, body: data.body });
      // Playwright has granted its preflight, also where no route of ours has seen it.
      if (await preflights.refuses(exchange, data)) return pause.abort('failed');
      return this.#send(pause, exchange, data);
    }
    await pair.settled;
    // Playwright may take a hop that Chromium has started anew for a second try. It then drops `origin`, and reports nothing.
    if (before && before.data.url !== data.url) pair.follows(before);
    else if (data.headers.origin) pair.follows(before ?? this.#looseHops.before(pair));
    if (mayBeReconnection(router.log, exchange))
      return routeReconnection(this.#parts, pause, pair, await this.#targets.contextId());
    return routeHeld(this.#parts, pair, (verdict) => this.#carryOut(pause, pair, verdict));
  }

  async #carryOut(pause: Pause, pair: Pair, verdict: Verdict): Promise<void> {
    const { exchange } = pair;
    if (verdict.kind === 'abort') {
      await pause.abort(verdict.errorCode);
      return pair.ended({ body: bodyOf(null), failure: verdict.errorCode });
    }
    const mayLoseHop = pair.held!.isUnreported && wantsNextHop(exchange);
    if (verdict.kind === 'fulfill') {
      if (mayLoseHop) this.#looseHops.follow(pair);
      const { status, headers, body } = verdict.response;
      if (!pair.report) pair.answered({ status, headers, statusText: statusTextOf(verdict.response) });
      await this.#fulfill(pause, exchange, verdict.response);
      if (!Buffer.isBuffer(body)) return;
    } else {
      // Wherever it may be redirected to, it has to be paused again.
      if (wantsNextHop(exchange)) await this.#holder.watch(EVERY_URL);
      if (mayLoseHop) this.#sendAndFollow(pause, pair, verdict.data).catch((error: Error) => this.#fail(pause, error));
      else await this.#send(pause, exchange, verdict.data);
    }
    // Playwright will say nothing of a request that it never saw.
    if (!pair.report) exchange.finish();
  }

  async #send(pause: Pause, exchange: Exchange, data: RequestData): Promise<void> {
    const { tag, assets, pairing } = this.#parts;
    const leaving = tag(data);
    if (pause.resourceType === 'Font' && pause.networkId)
      this.#fonts.set(pause.networkId, { exchange, url: pause.data.url, data });
    if (exchange.walk.usedNetwork && data.body.state === 'withheld')
      return void keepUploadAnswer(pause, exchange, leaving).catch(() => pause.abort('failed'));
    const lookup = assets?.lookUp(exchange, leaving);
    if (!lookup) return pause.resume(leaving);
    // The verdict has been carried out once the request is on its way, and its answer may never come.
    throughCache(pause, exchange, leaving, lookup, pairing.routesAreFirst).catch(() => pause.abort('failed'));
  }

  /** Holds the server's answer, which may never come, to see where it redirects to. */
  async #sendAndFollow(pause: Pause, pair: Pair, data: RequestData): Promise<void> {
    const { head, release } = await pause.resumeAndHold(this.#parts.tag(data));
    pair.answer = head && { ...head, statusText: head.statusText ?? '' };
    if (head && isRedirect(head.status)) this.#looseHops.follow(pair, data);
    await release();
  }

  async #fulfill(pause: Pause, exchange: Exchange, response: RawResponse): Promise<void> {
    await watchRedirect(this.#holder, exchange, response);
    return fulfillPause(this.#parts.context, await this.#targets.contextId(), pause, exchange, response);
  }
}
