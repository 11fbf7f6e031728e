import type { Exchange } from '../../router/exchange';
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
  /** Since when each origin has had no connection left. */
  readonly #fullSince = new Map<string, number>();

  constructor(parts: DriverParts) {
    this.#parts = parts;
    parts.router.log.on('requestfailed', (exchange) => this.#warnIfStarved(exchange));
  }

  /** Counts a request that is in the mocks' hands, until its response has been sent. */
  add({ isHttp2, data, target }: ProxiedRequest): void {
    if (isHttp2) return;
    const { origin } = new URL(data.url);
    this.#count(origin, 1);
    target.body.once('close', () => {
      if (this.#fullSince.has(origin))
        for (const exchange of this.#parts.router.log.unfinished) this.#warnIfStarved(exchange);
      this.#count(origin, -1);
    });
  }

  #count(origin: string, change: number): void {
    const held = (this.#held.get(origin) ?? 0) + change;
    this.#held.set(origin, held);
    if (held === MAX_CONNECTIONS) this.#fullSince.set(origin, Date.now());
    else this.#fullSince.delete(origin);
  }

  /** To be asked as a request's wait ends: when it fails, or a connection comes free. */
  #warnIfStarved(exchange: Exchange): void {
    const { context, data, head, startedAt } = exchange;
    const hasReachedProxy = !data.headerGap || head !== undefined;
    if (context !== this.#parts.context || hasReachedProxy) return;
    const origin = [...this.#fullSince.keys()].find((one) => data.url.startsWith(`${one}/`));
    if (!origin) return;
    const waitedFor = Date.now() - Math.max(startedAt, this.#fullSince.get(origin)!);
    if (waitedFor < STARVED_AFTER) return;
    this.#fullSince.delete(origin);
    this.#parts.router.problems.warn(
      `${exchange.label} is stuck in the browser: mocks are holding or streaming ${MAX_CONNECTIONS} requests to ${origin}, and that is ` +
        "all the connections that it opens to one http origin. Release one, mock an https origin, which has no such limit, or use networkDriver 'route'.",
    );
  }
}
