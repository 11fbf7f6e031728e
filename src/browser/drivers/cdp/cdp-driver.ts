import type { Page } from '@playwright/test';
import { bodyOf } from '../../../http/body';
import { type RawResponse, statusTextOf } from '../../../http/raw-response';
import { isRedirect } from '../../../http/redirects';
import type { RequestData } from '../../../http/request-data';
import type { Outline } from '../../../matchers/url';
import { unattributed } from '../../../playwright/step';
import type { Exchange } from '../../../router/exchange';
import type { Verdict } from '../../../router/verdict';
import { unlessLate } from '../../../time/patience';
import { mayBeReconnection, watchRedirect } from '../../browser-response';
import { isMemoryCached } from '../../request-account';
import type { SharedParts, Holder } from '../../shared-parts';
import { wantsNextHop } from '../../hop-edits';
import { EVERY_URL, Outlines } from '../../outlines';
import { LooseHops } from '../../pairing/loose-hops';
import type { Held, Pair } from '../../pairing/pair';
import { routeHeld } from '../../route-held';
import { FetchSession, type Pattern, type Pause } from './fetch-session';
import { fulfillPause } from './fulfill-pause';
import { keepUploadAnswer } from './keep-upload-answer';
import { routeReconnection } from './reconnection';
import { type Coverage, SharedWorkers } from './shared-workers';
import { closeWorkers, stopWorkers } from './stop-workers';
import type { Target, Targets } from './targets';
import { throughCache } from './through-cache';
import { WorkerSockets } from './worker-sockets';

/** How long the search for a frame may take before a report that merely looks like its request will do. */
const SEARCH_PATIENCE = 1000;
/** What a request that Playwright does not report is logged as. Chromium has one name for `fetch` and XHR. */
const TYPES: Record<string, string> = { XHR: 'fetch' };

/** Feeds the router from a `FetchSession`: alone, or with what Playwright's routes cannot see or do. */
export class CdpDriver implements Holder {
  readonly sharedWorkers: SharedWorkers;
  /** Set once the router has closed, to let the context go at its next navigation. */
  onNextUse: (() => Promise<void>) | undefined;
  readonly #shared: SharedParts;
  readonly #targets: Targets;
  readonly #outlines = new Outlines();
  /** A shared worker's script is of this type, and has to be held until all else is. */
  readonly #types = new Set<Pattern['resourceType']>(['Other']);
  readonly #byPause = new Map<string | undefined, Exchange>();
  /** By the id that all hops of a page's request share. */
  readonly #latestHops = new Map<string | undefined, Exchange>();
  /** Where a redirect changes what CORS has to check, Chromium starts the request anew, and does not name the hop before. */
  readonly #looseHops = new LooseHops();
  /** Chromium looks for a font in its cache alone, and then sends it again under the same id. */
  readonly #fonts = new Map<string | undefined, { exchange: Exchange; url: string; data: RequestData }>();
  #coverage: Coverage = 'nothing';
  #hasLostFrame = false;
  #session: Promise<FetchSession> | undefined;
  #updated: Promise<unknown> = Promise.resolve();

  constructor(shared: SharedParts, targets: Targets) {
    this.#shared = shared;
    this.#targets = targets;
    this.sharedWorkers = new SharedWorkers(shared.router);
  }

  watch(...outlines: Outline[]): Promise<unknown> {
    const changed = outlines.map((outline) => this.#outlines.add(outline)).some(Boolean);
    return changed || !this.#session ? this.#update() : this.#updated;
  }

  /** To a route, a file that XHR or a beacon sends as its whole body looks like no body. Here it does not. */
  watchBodies(): Promise<unknown> {
    if (this.#types.has('XHR')) return this.#updated;
    this.#types.add('XHR').add('Ping');
    return this.#update();
  }

  watchAssets(): Promise<unknown> {
    this.#types.add('Script').add('Stylesheet').add('Font').add('Image');
    return this.#update();
  }

  async sharedWorkerStarted(worker: Target): Promise<void> {
    this.sharedWorkers.started(worker, this.#coverage);
    if (!(await this.#targets.owns(worker.targetId))) return this.sharedWorkers.forget(worker);
    if (!this.#session) return;
    this.sharedWorkers.warnOfUnreached();
    await this.watch(EVERY_URL);
  }

  async guardWorkerSockets(blocks: (url: string) => boolean): Promise<void> {
    await this.watch(EVERY_URL);
    const { cdp, workers } = await this.#session!;
    await new WorkerSockets(cdp, workers, () => this.#targets.contextId(), blocks).start();
  }

  async stopWorkers(): Promise<void> {
    const workers = await this.#targets.running(/^(service|shared)_worker$/);
    await stopWorkers(this.#shared.context.browser()!, (await this.#session!).cdp, workers);
  }

  async closePagesWorkers(): Promise<void> {
    if (!(await this.#targets.contextId())) return;
    await closeWorkers((await this.#session!).workers, await this.#targets.running(/^(shared_)?worker$/));
  }

  async stop(): Promise<void> {
    this.#shared.context.off('page', this.#watchPage);
    await (await this.#session?.catch(() => undefined))?.close();
  }

  #update(): Promise<unknown> {
    const isFirst = !this.#session;
    const { context, router } = this.#shared;
    const opening = (this.#session ??= unattributed(() => context.browser()!.newBrowserCDPSession()).then(
      (cdp) => new FetchSession(cdp, this.#onPause),
    ));
    const update = async (): Promise<void> => {
      const [session] = await Promise.all([opening, isFirst ? this.#targets.learnContextId() : undefined]);
      const urls = this.#outlines.patterns;
      // Nobody reports the beacon of a page that is leaving.
      if (urls.length > 0) this.#types.add('Ping');
      const byType = [...this.#types].map((resourceType) => ({ urlPattern: '*', resourceType }));
      await session.setPatterns([...urls.map((urlPattern) => ({ urlPattern })), ...byType]);
      if (this.#coverage !== 'all') this.#coverage = urls[0] === '*' ? 'all' : 'some';
      if (!isFirst) return;
      context.on('page', this.#watchPage).pages().forEach(this.#watchPage);
      this.sharedWorkers.warnOfUnreached();
      if (await session.reachLoaded(context, await this.#targets.running(/service_worker/))) return;
      router.problems.warn(
        'A page was busy as interception began. Until it is free, some of its requests may meet no mock.',
      );
    };
    return (this.#updated = Promise.all([this.#updated, update()]));
  }

  readonly #watchPage = (page: Page): void => {
    void this.#targets.contextId();
    page.once('framedetached', () => (this.#hasLostFrame = true));
  };

  readonly #onPause = async (pause: Pause): Promise<void> => {
    try {
      const held = this.#describe(pause);
      if (!(await this.#isOurs(pause, held))) return await pause.resume();
      (await this.#session!).held.add(pause);
      await this.#dispatch(pause, held);
    } catch (error) {
      await this.#fail(pause, error as Error);
    }
  };

  #fail(pause: Pause, error: Error): Promise<void> {
    const { problems } = this.#shared.router;
    if (!problems.ending) problems.fail(error);
    return pause.abort('failed');
  }

  #describe({ data, resourceType, frameId, networkId, redirectedRequestId, mark }: Pause): Held {
    const sender = this.#targets.get(frameId)?.type;
    return {
      data,
      resourceType: TYPES[resourceType] ?? resourceType.toLowerCase(),
      key: this.#shared.pairing.hasIds ? networkId : mark,
      isHop: redirectedRequestId ? true : undefined,
      sender: frameId,
      isServiceWorkers: sender === 'service_worker' || undefined,
      isUnreported: !networkId || sender === 'shared_worker',
      pageOf: () => this.#targets.pageOf(frameId),
      previous: this.#byPause.get(redirectedRequestId),
    };
  }

  async #isOurs({ frameId }: Pause, held: Held): Promise<boolean> {
    const { pairing } = this.#shared;
    if (held.key && pairing.expected(held)) return true;
    const known = await this.#targets.owns(frameId);
    if (known !== undefined) return known;
    const search = this.#targets.search(frameId);
    const early = held.key ? undefined : await unlessLate(search, SEARCH_PATIENCE);
    if (early !== undefined) return early;
    await pairing.whenExpected(held, search);
    if (pairing.expected(held)) return true;
    // The last beacon of a frame that has gone is reported by nobody. If it may be ours, it is.
    return (await search) ?? (held.isUnreported! && this.#hasLostFrame);
  }

  async #dispatch(pause: Pause, held: Held): Promise<void> {
    const { router, pairing, kept, preflights } = this.#shared;
    const { data } = pause;
    if (router.closed) {
      const { url, openerId } = this.#targets.get(pause.frameId) ?? {};
      const isNextUse = pause.resourceType === 'Document' && url === 'about:blank' && !openerId;
      if (!this.onNextUse || !isNextUse) return pause.abort('aborted');
      // Once the session has gone, the navigation goes on by itself.
      (await this.#session!).held.delete(pause);
      return this.onNextUse();
    }
    if (kept?.has(held)) return pause.abort('aborted');
    const font = pause.redirectedRequestId ? undefined : this.#fonts.get(pause.networkId);
    if (font?.url === data.url) {
      await this.#keepOutOfMemory(pause, font.exchange);
      return this.#send(pause, font.exchange, font.data);
    }
    const granted = preflights.answerTo(data);
    if (granted) return granted === 'ask the server' ? pause.resume() : pause.fulfill(granted);
    // Playwright reports no request for this URL. As it does while it routes, we drop the browser's own.
    if (data.url.endsWith('/favicon.ico')) {
      if (pause.resourceType === 'Other') return pause.abort('aborted');
      held.isUnreported = true;
    }
    const worker = this.sharedWorkers.waitingFor(data.url);
    if (worker) await this.watch(EVERY_URL).then(() => this.sharedWorkers.forget(worker));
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
      return this.#send(pause, exchange, data);
    }
    await pair.settled;
    if (data.headers.origin) pair.follows(before ?? this.#looseHops.before(pair));
    if (mayBeReconnection(router.log, exchange))
      return routeReconnection(this.#shared, pause, pair, await this.#targets.contextId());
    return routeHeld(this.#shared, pair, (verdict) => this.#carryOut(pause, pair, verdict));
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
      if (wantsNextHop(exchange)) await this.watch(EVERY_URL);
      // Playwright 1.59 holds a font's second try for ever if it began to route after the first.
      if (isMemoryCached(exchange.resourceType) && exchange.resourceType !== 'font')
        await this.#keepOutOfMemory(pause, exchange);
      if (mayLoseHop) this.#sendAndFollow(pause, pair, verdict.data).catch((error: Error) => this.#fail(pause, error));
      else await this.#send(pause, exchange, verdict.data);
    }
    // Playwright will say nothing of a request that it never saw.
    if (!pair.report) exchange.finish();
  }

  /** Turns the cache off before an asset loads, if a mock may want the next request for it. */
  async #keepOutOfMemory({ data }: Pause, exchange: Exchange): Promise<void> {
    const { cache, pairing } = this.#shared;
    if (!pairing.routesAreFirst && cache.noteReal(exchange, data)) await cache.turnOff();
  }

  async #send(pause: Pause, exchange: Exchange, data: RequestData): Promise<void> {
    const { tag, assets, pairing } = this.#shared;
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
    const { head, release } = await pause.resumeAndHold(this.#shared.tag(data));
    pair.answer = head && { ...head, statusText: head.statusText ?? '' };
    if (head && isRedirect(head.status)) this.#looseHops.follow(pair, data);
    await release();
  }

  async #fulfill(pause: Pause, exchange: Exchange, response: RawResponse): Promise<void> {
    await watchRedirect(this, exchange, response);
    return fulfillPause(this.#shared.context, await this.#targets.contextId(), pause, exchange, response);
  }
}
