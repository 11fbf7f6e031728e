import type { ProxiedRequest } from '../../transport/forward-proxy/proxied-request';
import type { DriverParts } from '../driver';

/** Chromium's limit on connections to one origin, each of which carries one request at a time in HTTP/1. */
const MAX_CONNECTIONS = 6;
/** How long a request has to be kept out before that is worth a word. */
const STARVED_AFTER = 500;

/** Warns when the requests that mocks hold leave the browser no connection for the next. */
export class Crowding {
  readonly #parts: DriverParts;
  readonly #held = new Map<string, number>();
  readonly #timers = new Map<string, NodeJS.Timeout>();

  constructor(parts: DriverParts) {
    this.#parts = parts;
  }

  /** Counts a request that is in the mocks' hands, until its response has been sent. */
  add({ isHttp2, data, target }: ProxiedRequest): void {
    if (isHttp2) return;
    const { origin } = new URL(data.url);
    this.#count(origin, 1);
    target.body.once('close', () => this.#count(origin, -1));
  }

  stop(): void {
    for (const timer of this.#timers.values()) clearInterval(timer);
  }

  #count(origin: string, change: number): void {
    const held = (this.#held.get(origin) ?? 0) + change;
    this.#held.set(origin, held);
    clearInterval(this.#timers.get(origin));
    if (held === MAX_CONNECTIONS)
      this.#timers.set(origin, setInterval(() => this.#check(origin), STARVED_AFTER).unref());
  }

  #check(origin: string): void {
    const { router, context } = this.#parts;
    const starved = [...router.log.unfinished].find(
      (exchange) =>
        exchange.context === context &&
        exchange.data.headerGap &&
        !exchange.head &&
        exchange.data.url.startsWith(`${origin}/`) &&
        exchange.startedAt < Date.now() - STARVED_AFTER,
    );
    if (!starved) return;
    clearInterval(this.#timers.get(origin));
    router.problems.warn(
      `${starved.label} is stuck in the browser: mocks are holding or streaming ${MAX_CONNECTIONS} requests to ${origin}, and that is ` +
        "all the connections that it opens to one http origin. Release one, mock an https origin, which has no such limit, or use networkDriver 'route'.",
    );
  }
}
