import { bodyOf } from '../../../http/body';
import { type RawResponse, statusTextOf } from '../../../http/raw-response';
import type { RequestData } from '../../../http/request-data';
import type { Exchange } from '../../../router/exchange';
import type { Verdict } from '../../../router/verdict';
import { mayBeReconnection, watchRedirect } from '../../browser-response';
import { wantsNextHop } from '../../hop-edits';
import { EVERY_URL } from '../../outlines';
import type { IdPairing } from '../id-pairing';
import { ExpectedHops } from '../../expected-hops';
import type { Held, HeldPair } from '../../reports/pair';
import { routeHeld } from '../../route-held';
import type { Holder, DriverParts } from '../../driver';
import type { Pause } from './fetch-session';
import { fulfillPause } from './fulfill-pause';
import { keepUploadAnswer } from './keep-upload-answer';
import { routeReconnection } from '../streams/reconnection';
import type { SharedWorkers } from '../workers/shared-workers';
import { keepBodies } from '../../chromium/keep-bodies';
import type { Targets } from '../../chromium/targets';
import { throughCache } from './through-cache';

/** What a request that Playwright does not report is logged as. Chromium has one name for `fetch` and XHR. */
const TYPES: Record<string, string> = { XHR: 'fetch' };

interface Surroundings {
  targets: Targets;
  pairing: IdPairing;
  holder: Holder;
  sharedWorkers: SharedWorkers;
}

/** Sees each of a context's paused requests through: to the router, or on to where a route has decided. */
export class PausedRequests {
  readonly #parts: DriverParts;
  readonly #around: Surroundings;
  readonly #expectedHops: ExpectedHops;
  /** By the id of their pause, which is how Chromium names the hop before. */
  readonly #byPause = new Map<string | undefined, Exchange>();
  /** By the id that all hops of a page's request share. */
  readonly #latestHops = new Map<string | undefined, Exchange>();
  /** Chromium looks for a font in its cache alone, and then sends it again under the same id. */
  readonly #fonts = new Map<string | undefined, { exchange: Exchange; url: string; data: RequestData }>();

  constructor(parts: DriverParts, around: Surroundings) {
    this.#parts = parts;
    this.#around = around;
    this.#expectedHops = new ExpectedHops(parts.router.problems);
  }

  handle(pause: Pause): Promise<void> {
    pause.data = this.#parts.repeated.takeOff(this.#around.pairing.keys.ofPause(pause), pause.data);
    return this.#dispatch(pause, this.describe(pause)).catch((error: Error) => this.#fail(pause, error));
  }

  describe(pause: Pause): Held & { sender: string } {
    const { data, resourceType, frameId, networkId, redirectedRequestId } = pause;
    const { targets, pairing } = this.#around;
    const senderType = targets.get(frameId)?.type;
    return {
      data,
      resourceType: TYPES[resourceType] ?? resourceType.toLowerCase(),
      key: pairing.keys.ofPause(pause),
      isHop: redirectedRequestId !== undefined,
      sender: frameId,
      isServiceWorkers: senderType === 'service_worker',
      // Playwright reports no request for an icon either.
      isUnreported: !networkId || senderType === 'shared_worker' || isIcon(data),
      pageOf: () => targets.pageOf(frameId),
      previous: this.#byPause.get(redirectedRequestId),
    };
  }

  async #dispatch(pause: Pause, held: Held): Promise<void> {
    const unlogged = this.#settleUnlogged(pause, held);
    if (unlogged) return unlogged;
    await this.#awaitWorkers(held);

    const pair = this.#around.pairing.hold(held);
    const { exchange, task } = pair;
    const before = this.#latestHops.get(pause.networkId);
    this.#byPause.set(pause.requestId, exchange);
    if (pause.networkId) this.#latestHops.set(pause.networkId, exchange);
    if (task.kind === 'fulfill') return this.#fulfill(pause, exchange, task.response);
    if (task.kind === 'release') return this.#release(pause, exchange);
    return this.#route(pause, pair, before);
  }

  /** Settles a pause that is no request of its own in the log. Undefined for any other. */
  #settleUnlogged(pause: Pause, held: Held): Promise<void> | undefined {
    const { data } = pause;
    if (this.#around.pairing.isKeepaliveResend(held)) return pause.abort('aborted');
    const font = held.isHop ? undefined : this.#fonts.get(pause.networkId);
    if (font?.url === data.url) return this.#send(pause, font.exchange, font.data);
    const preflight = this.#parts.preflights.answerTo(data);
    if (preflight === 'ask the server') return pause.resume();
    if (preflight) return pause.fulfill(preflight);
    // As Playwright does while it routes, we drop the browser's own request for the icon.
    if (isIcon(data) && pause.resourceType === 'Other') return pause.abort('aborted');
    return undefined;
  }

  async #awaitWorkers(held: Held): Promise<void> {
    const { pairing, holder, sharedWorkers } = this.#around;
    // A shared worker may run only once all that it could send will be paused.
    const starting = sharedWorkers.waitingFor(held.data.url);
    if (starting) {
      await holder.watch(EVERY_URL);
      sharedWorkers.forget(starting);
    }
    // If a service worker is passing a page's request on, its report has that one's exchange take this one too.
    if (!held.isServiceWorkers || held.isUnreported) return;
    if (!pairing.reportOf(held)) await pairing.whenReported(held, this.#parts.rollCall.call());
  }

  async #release(pause: Pause, exchange: Exchange): Promise<void> {
    const { data } = pause;
    if (exchange.data.body.state === 'unsure') exchange.amend({ ...exchange.data, body: data.body });
    // Playwright has granted its preflight, also where no route of ours has seen it.
    if (await this.#parts.preflights.refuses(exchange, data)) return pause.abort('failed');
    return this.#send(pause, exchange, data);
  }

  /** `before` is the last request that was paused under the same id. */
  async #route(pause: Pause, pair: HeldPair, before: Exchange | undefined): Promise<void> {
    const { url, headers } = pause.data;
    await pair.settled;
    // Where a redirect changes what CORS has to check, Chromium starts the request anew and does not name the hop before.
    // Playwright may take that for a second try, and report nothing. A second try has the same URL, and only a request
    // that CORS applies to, which has an `origin`, is started anew for a redirect to that same URL.
    const isNextHop = before?.data.url !== url || headers.origin !== undefined;
    if (before && isNextHop) pair.follows(before);
    if (mayBeReconnection(this.#parts.router.log, pair.exchange))
      return routeReconnection(this.#parts, pause, pair, await this.#around.targets.contextId());
    return routeHeld(this.#parts, pair, (verdict) => this.#carryOut(pause, pair, verdict));
  }

  async #carryOut(pause: Pause, pair: HeldPair, verdict: Verdict): Promise<void> {
    const { exchange } = pair;
    this.#expectedHops.failIfEditIsLost(exchange);
    if (verdict.kind === 'abort') {
      await pause.abort(verdict.errorCode);
      return pair.ended({ body: bodyOf(null), failure: verdict.errorCode });
    }
    if (verdict.kind === 'fulfill') await this.#answer(pause, pair, verdict.response);
    else await this.#continue(pause, pair, verdict.data);
    // Playwright will not say that a request which it never saw has ended. A stream says so itself.
    const isStream = verdict.kind === 'fulfill' && !Buffer.isBuffer(verdict.response.body);
    if (!pair.trustedReport && !isStream) exchange.finish();
  }

  #answer(pause: Pause, pair: HeldPair, response: RawResponse): Promise<void> {
    const { status, headers } = response;
    if (pair.held.isUnreported) this.#expectedHops.note(pair.exchange, pause.data, response);
    if (!pair.trustedReport) pair.answered({ status, headers, statusText: statusTextOf(response) });
    return this.#fulfill(pause, pair.exchange, response);
  }

  async #continue(pause: Pause, { exchange, held }: HeldPair, data: RequestData): Promise<void> {
    if (!wantsNextHop(exchange)) return this.#send(pause, exchange, data);
    // Wherever it may be redirected to, it has to be paused again.
    await this.#around.holder.watch(EVERY_URL);
    if (!held.isUnreported) return this.#send(pause, exchange, data);
    this.#sendAndNoteRedirect(pause, exchange, data).catch((error: Error) => this.#fail(pause, error));
  }

  /** Resolves once the request is on its way, and does not wait for its answer, which may never come. */
  async #send(pause: Pause, exchange: Exchange, data: RequestData): Promise<void> {
    const { tag, assets, routes } = this.#parts;
    const leaving = tag(data);
    const giveUp = (): Promise<void> => pause.abort('failed');
    if (pause.resourceType === 'Font' && pause.networkId)
      this.#fonts.set(pause.networkId, { exchange, url: pause.data.url, data });
    // A page takes no commands while it navigates, so its own document must not wait for one.
    const isWatched = exchange.walk.matchedBy.length > 0;
    if (isWatched && pause.resourceType !== 'Document') await keepBodies(exchange.page);
    if (exchange.walk.usedNetwork && data.body.state === 'withheld')
      return void keepUploadAnswer(pause, exchange, leaving).catch(giveUp);
    const lookup = assets?.lookUp(exchange, leaving, 'decoded');
    if (lookup) return void throughCache(pause, exchange, leaving, lookup, routes.areInForce).catch(giveUp);
    return pause.resume(leaving);
  }

  async #sendAndNoteRedirect(pause: Pause, exchange: Exchange, data: RequestData): Promise<void> {
    const { head, release } = await pause.resumeAndHold(this.#parts.tag(data));
    if (head) this.#expectedHops.note(exchange, data, head);
    await release();
  }

  async #fulfill(pause: Pause, exchange: Exchange, response: RawResponse): Promise<void> {
    const { holder, targets } = this.#around;
    await watchRedirect(holder, exchange, response);
    return fulfillPause(this.#parts.context, await targets.contextId(), pause, exchange, response);
  }

  #fail(pause: Pause, error: Error): Promise<void> {
    this.#parts.router.problems.failUnlessEnding(error);
    return pause.abort('failed');
  }
}

function isIcon({ url }: RequestData): boolean {
  return url.endsWith('/favicon.ico');
}
