import type { RequestData } from '../../http/request-data';
import type { Targets } from '../chromium/targets';
import { resourceTypeOf } from './wire-signs';

/** Playwright reports nothing of a shared worker, so at the proxy its requests come with no sender. */
export class SharedWorkers {
  /** Only Chromium tells when one starts. */
  readonly #targets: Targets | undefined;
  readonly #scripts = new Set<string | undefined>();
  #stop: (() => void) | undefined;

  constructor(targets: Targets | undefined) {
    this.#targets = targets;
  }

  get haveStarted(): boolean {
    return this.#scripts.size > 0;
  }

  get mayHaveStarted(): boolean {
    return this.haveStarted || !this.#targets;
  }

  async watch(onWorker: () => void): Promise<void> {
    const watching = this.#targets?.watchSharedWorkers(({ url }) => {
      this.#scripts.add(url);
      onWorker();
    });
    this.#stop = watching?.stop;
    await watching?.ready;
  }

  stop(): void {
    this.#stop?.();
  }

  /**
   * For a request that Playwright has not reported, and that is otherwise from a page which is leaving.
   * Guess: from its referrer and mode. A leaving page's `keepalive` fetch to another origin is taken for the worker's,
   * and skips that page's own mocks.
   */
  mayHaveSent(data: RequestData): boolean {
    const { method, headers } = data;
    if (!this.#targets) return true;
    if (!this.haveStarted) return false;
    if (this.#scripts.has(headers.referer)) return true;
    // A shared worker has no beacons.
    if (method === 'POST' && headers['sec-fetch-mode'] === 'no-cors') return false;
    // Within an origin a referrer is whole, so a worker's fetch would have named its script.
    const hasWholeReferrer = headers['sec-fetch-site'] === 'same-origin' && headers.referer !== undefined;
    return !hasWholeReferrer || resourceTypeOf(data) !== 'fetch';
  }
}
