import type { CDPSession } from '@playwright/test';
import { maskUrl } from '../../http/masking/masker';
import { unattributed } from '../../playwright/step';
import type { Exchange } from '../../router/exchange';
import type { Escape } from '../../router/walk';
import { detach } from '../chromium/keep-bodies';
import type { Targets } from '../chromium/targets';
import type { DriverParts } from '../driver';
import type { Escapes } from './escapes';
import type { RequestKeys } from './request-keys';
import { type Message, WorkerChannel } from './workers/worker-channel';

const FIX = "Register a mock before that request sets out, or set networkDriver to 'proxy'.";
const LATE_HOP: Escape = { what: 'the redirect of a request that set out before anything was intercepted', fix: FIX };
const UNLOGGED = { why: 'not all logged, as a busy worker sent one while the first mock was registered', fix: FIX };
const PROGRESS = /^Network\.(requestWillBeSent|responseReceived|loadingFailed)$/;
/** Takes its turn behind the tasks that a worker has queued. */
const NEXT_TASK = { expression: 'scheduler.postTask(() => {})', awaitPromise: true };

/**
 * Chromium never intercepts a request that set out before interception began, nor its redirects, and a worker takes
 * interception up only once its running task is over. Playwright then reports none of these, so this listens for them.
 */
export class Stragglers {
  readonly #parts: DriverParts;
  readonly #escapes: Escapes;
  readonly #keys: RequestKeys;
  /** The requests that awaited a response as interception began. */
  readonly #unanswered: Exchange[];
  /** What may be missing from the log, by Chromium's id. */
  readonly #underWay = new Map<string, { url: string; method: string; isHop: boolean }>();
  readonly #heardOf = new Set<string>();
  /** Whether each web worker has yet to take interception up. */
  readonly #isLagging = new Map<string, boolean>();
  #session: Promise<CDPSession> | undefined;
  #channel: WorkerChannel | undefined;

  /** To be made just as interception begins. */
  constructor(parts: DriverParts, escapes: Escapes, keys: RequestKeys) {
    this.#parts = parts;
    this.#escapes = escapes;
    this.#keys = keys;
    this.#unanswered = [...parts.router.log.unfinished].filter(
      ({ context, head }) => context === parts.context && !head,
    );
  }

  async listen(targets: Targets): Promise<void> {
    const senders = await targets.running(
      this.#unanswered.length > 0 ? /^(page|iframe|(service_)?worker)$/ : /^worker$/,
    );
    if (senders.length === 0) return;
    for (const { type, targetId } of senders) if (type === 'worker') this.#isLagging.set(targetId, true);
    this.#session = unattributed(() => this.#parts.context.browser()!.newBrowserCDPSession());
    const channel = (this.#channel = new WorkerChannel(await this.#session));
    channel.on('event', (sender, message) => this.#hear(sender, message));
    await Promise.all(senders.map(({ targetId }) => channel.post(targetId, 'Network.enable')));
  }

  /** To be called once their documents have taken interception up. */
  async awaitWorkers(): Promise<void> {
    const catchUp = async (worker: string): Promise<void> => {
      await this.#channel!.send(worker, 'Runtime.evaluate', NEXT_TASK);
      this.#isLagging.set(worker, false);
    };
    await Promise.all([...this.#isLagging.keys()].map(catchUp));
  }

  async stop(): Promise<void> {
    const session = await this.#session?.catch(() => undefined);
    if (session) detach(this.#parts.context, session);
  }

  #hear(sender: string, { method = '', params = {} }: Message): void {
    const { requestId: id, request, redirectResponse: redirect, response } = params;
    if (!id || !PROGRESS.test(method) || this.#parts.router.closed) return;
    const wasUnderWay = this.#underWay.has(id);
    // What a service worker has answered never left, and Playwright reports it now.
    if (response?.fromServiceWorker) return;
    if (wasUnderWay) this.#account(id);
    else if (response && this.#isLagging.has(sender) && !this.#heardOf.has(id)) this.#noteIfUnlogged(id, response.url);
    this.#heardOf.add(id);
    this.#underWay.delete(id);
    if (!request?.url.startsWith('http')) return;
    const isStraggler = redirect
      ? wasUnderWay || this.#unanswered.some((one) => this.#is(one, id, redirect.url))
      : this.#isLagging.get(sender);
    if (isStraggler)
      this.#underWay.set(id, { url: request.url, method: request.method, isHop: redirect !== undefined });
  }

  /** Only once a request is over does it show whether that was intercepted after all. */
  #account(id: string): void {
    const { router } = this.#parts;
    const { isHop, ...request } = this.#underWay.get(id)!;
    const logged = router.log.exchanges
      .filter(({ data, native, routed }) => data.url === request.url && (native || routed))
      .findLast((one) => this.#is(one, id, request.url));
    if (logged?.routed) return;
    if (isHop && logged) router.track(this.#escapes.report(logged, LATE_HOP));
    else if (isHop) this.#escapes.logUnreported(request, LATE_HOP);
    // It left before the first mock was in force, so it has got past none.
    else if (!logged) this.#escapes.log(request, 'fetch').finish();
  }

  /** In Chromium 161, a busy worker tells only of the response to what it has sent. With no method, that cannot go in the log. */
  #noteIfUnlogged(id: string, url: string): void {
    const { log, blindSpots } = this.#parts.router;
    if (!url.startsWith('http') || log.exchanges.some((one) => this.#is(one, id, url))) return;
    const subject = `The requests for ${maskUrl(url)}`;
    blindSpots.add({ subject, gap: UNLOGGED, source: 'browser', start: url, isWholeUrl: true, concerns: () => false });
  }

  /** By Chromium's id where both have one. */
  #is({ context, native, data }: Exchange, networkId: string, url: string): boolean {
    if (context !== this.#parts.context) return false;
    const [own, wanted] = [native && this.#keys.ofReport(native), this.#keys.ofPause({ networkId })];
    return own && wanted ? own === wanted : data.url === url;
  }
}
