import type { CDPSession } from '@playwright/test';
import { unattributed } from '../../../playwright/step';
import type { Escape } from '../../../router/walk';
import type { Escapes } from '../escapes';
import type { DriverParts } from '../../driver';
import type { Target, Targets } from '../../chromium/targets';
import { WorkerChannel } from './worker-channel';
import { WorkerSockets } from './worker-sockets';

const EARLY_WORKER: Escape = {
  what: "a shared worker's, which started before anything was intercepted",
  fix: "Register a mock before that worker starts, or set networkDriver to 'proxy'.",
};

/** Listens to what a context's workers do out of the reach of interception, on a DevTools session of its own. */
export class WorkerWatch {
  readonly #parts: DriverParts;
  readonly #targets: Targets;
  readonly #escapes: Escapes;
  readonly #listenedTo = new Set<string>();
  #opening: Promise<{ session: CDPSession; channel: WorkerChannel }> | undefined;

  constructor(parts: DriverParts, targets: Targets, escapes: Escapes) {
    this.#parts = parts;
    this.#targets = targets;
    this.#escapes = escapes;
  }

  async guardSockets(): Promise<void> {
    const { session, channel } = await this.#open();
    const blocks = (url: string): boolean => this.#parts.sockets.screenWorkers(url);
    await new WorkerSockets(session, channel, () => this.#targets.contextId(), blocks).start();
  }

  /** Chromium cannot add interception to a shared worker that is running, but it does tell what that sends. */
  async listenTo({ targetId }: Target): Promise<void> {
    if (this.#listenedTo.has(targetId)) return;
    this.#listenedTo.add(targetId);
    const { channel } = await this.#open();
    channel.on('event', (sender, { method, params }) => {
      if (sender !== targetId || method !== 'Network.requestWillBeSent') return;
      if (params?.request?.url.startsWith('http')) this.#escapes.logUnreported(params.request, EARLY_WORKER);
    });
    // A busy worker would never answer, but it takes the order ahead of its next task.
    await channel.post(targetId, 'Network.enable');
  }

  async stop(): Promise<void> {
    await this.#opening?.then(({ session }) => unattributed(() => session.detach())).catch(() => {});
  }

  #open(): Promise<{ session: CDPSession; channel: WorkerChannel }> {
    return (this.#opening ??= unattributed(() => this.#parts.context.browser()!.newBrowserCDPSession()).then(
      (session) => ({ session, channel: new WorkerChannel(session) }),
    ));
  }
}
