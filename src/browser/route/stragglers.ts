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
const UNREPORTED = { why: 'not all logged, as a busy worker sent one while the first mock was registered', fix: FIX };

/**
 * Chromium never intercepts a request that set out before interception began, nor its redirects, and from then on
 * Playwright reports only what it could pause. This listens for what is left of such requests.
 */
export class Stragglers {
  readonly #parts: DriverParts;
  readonly #escapes: Escapes;
  readonly #keys: RequestKeys;
  /** The requests that awaited a response as interception began. */
  readonly #unanswered: Exchange[];
  /** The ids of those that were heard to start, which came later. */
  readonly #later = new Set<string>();
  /** The redirect that each straggler is following, by its id. */
  readonly #hops = new Map<string, { url: string; method: string }>();
  #session: Promise<CDPSession> | undefined;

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
    this.#session = unattributed(() => this.#parts.context.browser()!.newBrowserCDPSession());
    const channel = new WorkerChannel(await this.#session);
    channel.on('event', (sender, message) => this.#hear(message, targets.get(sender)?.type === 'worker'));
    await Promise.all(senders.map(({ targetId }) => channel.post(targetId, 'Network.enable')));
  }

  async stop(): Promise<void> {
    const session = await this.#session?.catch(() => undefined);
    if (session) detach(this.#parts.context, session);
  }

  #hear({ method, params = {} }: Message, isWorkers: boolean): void {
    const { requestId: id, request, redirectResponse, response } = params;
    if (!id || this.#later.has(id) || this.#parts.router.closed) return;
    if (!/^Network\.(requestWillBeSent|responseReceived|loadingFailed)$/.test(method ?? '')) return;
    if (request && !redirectResponse) return void this.#later.add(id);

    const wasRedirected = this.#settleHop(id);
    if (request && redirectResponse) {
      const isStraggler = wasRedirected || this.#unanswered.some((one) => this.#is(one, id, redirectResponse.url));
      if (isStraggler) this.#hops.set(id, request);
    } else if (response && isWorkers && !wasRedirected && !response.fromServiceWorker) {
      this.#noteIfUnlogged(id, response.url);
    }
  }

  /** Only once a hop is over does it show whether another context's interception has paused it for us after all. */
  #settleHop(id: string): boolean {
    const hop = this.#hops.get(id);
    if (!hop) return false;
    this.#hops.delete(id);
    const logged = this.#parts.router.log.exchanges.findLast(
      (one) => one.data.url === hop.url && !this.#unanswered.includes(one) && this.#is(one, id, hop.url),
    );
    if (!logged) this.#escapes.logUnreported(hop, LATE_HOP);
    else if (!logged.routed) this.#parts.router.track(this.#escapes.report(logged, LATE_HOP));
    return true;
  }

  /** A worker tells only of the response to what it sent while it was busy. With no method, that cannot go in the log. */
  #noteIfUnlogged(id: string, url: string): void {
    const { log, blindSpots } = this.#parts.router;
    if (!url.startsWith('http') || log.exchanges.some((one) => this.#is(one, id, url))) return;
    const subject = `The requests for ${maskUrl(url)}`;
    blindSpots.add({
      subject,
      gap: UNREPORTED,
      source: 'browser',
      start: url,
      isWholeUrl: true,
      concerns: () => false,
    });
  }

  /** By Chromium's id where both have one. */
  #is({ context, native, data }: Exchange, networkId: string, url: string): boolean {
    if (context !== this.#parts.context) return false;
    const [own, wanted] = [native && this.#keys.ofReport(native), this.#keys.ofPause({ networkId })];
    return own && wanted ? own === wanted : data.url === url;
  }
}
