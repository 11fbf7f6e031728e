import type { BrowserContext, Page } from '@playwright/test';
import type { Outline } from '../../../matchers/url';
import { plainError } from '../../../playwright/call-site';
import { unlessLate } from '../../../time/patience';
import type { Escapes } from '../escapes';
import { Stragglers } from '../stragglers';
import type { IdPairing } from '../id-pairing';
import { EVERY_URL } from '../../outlines';
import type { Holder, DriverParts } from '../../driver';
import { isOurs } from './context-claim';
import type { FetchSession, Pattern, Pause } from './fetch-session';
import { type Claimant, Interception } from './interception';
import { PausedRequests } from './paused-requests';
import { type Coverage, SharedWorkers } from '../workers/shared-workers';
import { closeWorkers, stopWorkers } from '../workers/stop-workers';
import type { Target, Targets } from '../../chromium/targets';
import { WatchedUrls } from './watched-urls';
import { WorkerWatch } from '../workers/worker-watch';

/**
 * A page in the middle of a navigation answers only when that is over.
 * Timer: for a loaded page or a worker to take up interception. The test then fails.
 */
const RENDERER_PATIENCE = 5000;
const BUSY_PAGE =
  'A page or worker was busy for 5 seconds as interception began, so some of its requests may have got past the mocks.\n' +
  "Register the first mock before it gets busy, or set networkDriver to 'proxy'.";

/** Lies beneath Playwright's routes in Chromium, and has the browser pause what they cannot see or do. */
export class DevToolsHolder implements Holder, Claimant {
  readonly context: BrowserContext;
  /** Set once the router has closed, to let the context go at its next navigation. */
  onNextUse: (() => Promise<void>) | undefined;
  readonly #parts: DriverParts;
  readonly #targets: Targets;
  readonly #pairing: IdPairing;
  readonly #escapes: Escapes;
  readonly #interception: Interception;
  readonly #watched = new WatchedUrls();
  readonly #sharedWorkers: SharedWorkers;
  readonly #workerWatch: WorkerWatch;
  readonly #requests: PausedRequests;
  /** To be aborted before the session ends, which would set them free. */
  readonly #held = new Set<Pause>();
  #coverage: Coverage = 'nothing';
  #hasLostFrame = false;
  #session: Promise<FetchSession> | undefined;
  /** Undefined too if the context was taken over with its interception on. */
  #stragglers: Stragglers | undefined;
  #updated: Promise<unknown> = Promise.resolve();

  constructor(parts: DriverParts, targets: Targets, pairing: IdPairing, escapes: Escapes) {
    this.context = parts.context;
    this.#parts = parts;
    this.#targets = targets;
    this.#pairing = pairing;
    this.#escapes = escapes;
    this.#interception = Interception.of(parts.context.browser()!);
    this.#sharedWorkers = new SharedWorkers(parts.router);
    this.#workerWatch = new WorkerWatch(parts, targets, escapes);
    this.#requests = new PausedRequests(parts, { targets, pairing, holder: this, sharedWorkers: this.#sharedWorkers });
  }

  get patterns(): Pattern[] {
    return this.#watched.patterns;
  }

  watch(...outlines: Outline[]): Promise<unknown> {
    const isNew = this.#watched.add(outlines);
    return isNew || !this.#session ? this.#update() : this.#updated;
  }

  /** To a route, a file that XHR or a beacon sends as its whole body looks like no body, so those are paused too. */
  watchBeneathRoutes(outlines: Outline[]): Promise<unknown> {
    const hasNewType = this.#watched.addTypes('XHR', 'Ping');
    const hasNewUrl = this.#watched.add(outlines);
    return hasNewType || hasNewUrl ? this.#update() : this.#updated;
  }

  watchAssets(): Promise<unknown> {
    this.#watched.addTypes('Script', 'Stylesheet', 'Font', 'Image');
    return this.#update();
  }

  watchSharedWorkers(): { ready: Promise<unknown>; stop(): void } {
    return this.#targets.watchSharedWorkers((worker, age) => this.#coverSharedWorker(worker, age).catch(() => {}));
  }

  guardWorkerSockets(): Promise<void> {
    return this.#workerWatch.guardSockets();
  }

  async stopWorkers(): Promise<void> {
    const workers = await this.#targets.running(/^(service|shared)_worker$/);
    await stopWorkers(this.context.browser()!, (await this.#session!).cdp, workers);
  }

  async closePagesWorkers(): Promise<void> {
    if (!(await this.#targets.contextId())) return;
    await closeWorkers((await this.#session!).workers, await this.#targets.running(/^(shared_)?worker$/));
  }

  async stop(): Promise<void> {
    this.context.off('page', this.#watchPage);
    await Promise.all([this.#workerWatch.stop(), this.#stragglers?.stop()]);
    if (!this.#session) return;
    await (await this.#session.catch(() => undefined))?.flush();
    await Promise.all([...this.#held].map((pause) => pause.abort('aborted')));
    await this.#interception.leave(this);
  }

  expects(pause: Pause): boolean {
    const held = this.#requests.describe(pause);
    return held.key !== undefined && this.#pairing.reportOf(held) !== undefined;
  }

  owns(pause: Pause): Promise<boolean> {
    const hasLostFrame = (): boolean => this.#hasLostFrame;
    return isOurs(this.#requests.describe(pause), {
      targets: this.#targets,
      pairing: this.#pairing,
      hasLostFrame,
    });
  }

  take(pause: Pause): Promise<void> {
    if (this.#parts.isReplaced()) return pause.resume();
    if (this.#parts.router.closed) return this.#turnAway(pause);
    this.#held.add(pause);
    pause.onAnswered = () => this.#held.delete(pause);
    return this.#requests.handle(pause);
  }

  /** Once the test is over, only the next test's first navigation in a reused context goes on. */
  async #turnAway(pause: Pause): Promise<void> {
    const { url, openerId } = this.#targets.get(pause.frameId) ?? {};
    const isFreshPage = url === 'about:blank' && !openerId;
    const isNextUse = isFreshPage && pause.resourceType === 'Document';
    if (!this.onNextUse || !isNextUse) return pause.abort('aborted');
    await this.onNextUse();
    await pause.resume();
  }

  #update(): Promise<unknown> {
    const isFirst = !this.#session;
    if (isFirst && !this.#interception.covers(this.context))
      this.#stragglers = new Stragglers(this.#parts, this.#escapes, this.#pairing.keys);
    const opening = (this.#session ??= this.#interception.join(this));
    const update = async (): Promise<void> => {
      const [session] = await Promise.all([opening, isFirst ? this.#targets.learnAll() : undefined]);
      const { hasEveryUrl } = this.#watched;
      await this.#interception.update();
      if (this.#coverage !== 'all') this.#coverage = hasEveryUrl ? 'all' : 'some';
      if (isFirst) await this.#reachRunning(session);
    };
    return (this.#updated = Promise.all([this.#updated, update()]));
  }

  /** For the pages and workers that are older than the interception. */
  async #reachRunning(session: FetchSession): Promise<void> {
    const { context, router } = this.#parts;
    context.on('page', this.#watchPage).pages().forEach(this.#watchPage);
    await Promise.all([this.#listenToUnreached(), this.#stragglers?.listen(this.#targets)]);
    const reach = async (): Promise<true> => {
      await session.reachLoaded(context, await this.#targets.running(/service_worker/));
      await this.#stragglers?.awaitWorkers();
      return true;
    };
    if (!(await unlessLate(reach(), RENDERER_PATIENCE))) router.problems.failUnlessEnding(plainError(BUSY_PAGE));
  }

  /** For a shared worker of any context, which has just started or was found running. */
  async #coverSharedWorker(worker: Target, { isNew }: { isNew: boolean }): Promise<void> {
    const { reachedWorkers } = this.#interception;
    const wasReached = !isNew && reachedWorkers.has(worker.targetId);
    if (isNew && this.#coverage !== 'nothing') reachedWorkers.add(worker.targetId);
    this.#sharedWorkers.started(worker, wasReached ? 'all' : this.#coverage);
    if (!(await this.#targets.owns(worker.targetId))) return this.#sharedWorkers.forget(worker);
    if (this.#session || wasReached) await Promise.all([this.watch(EVERY_URL), this.#listenToUnreached()]);
  }

  async #listenToUnreached(): Promise<void> {
    const cover = async (worker: Target): Promise<void> => {
      if (!(await this.#targets.owns(worker.targetId))) return;
      // Another context's interception may have been on as it started.
      const wasReached = this.#interception.reachedWorkers.has(worker.targetId);
      if (wasReached) this.watch(EVERY_URL).catch(() => {});
      else await this.#workerWatch.listenTo(worker);
    };
    await Promise.all(this.#sharedWorkers.unreached.map(cover));
  }

  readonly #watchPage = (page: Page): void => {
    void this.#targets.contextId();
    page.once('framedetached', () => (this.#hasLostFrame = true));
  };
}
