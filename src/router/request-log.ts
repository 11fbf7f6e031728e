import { EventEmitter } from 'node:events';
import type { Body } from '../http/body';
import { Exchange, type ExchangeEvent, type ExchangeInit } from './exchange';

/** Past this, the bodies of the oldest finished requests are dropped. */
const MAX_LOGGED_BYTES = 64 * 2 ** 20;

/** Every request of one test, in order. */
export class RequestLog extends EventEmitter<Record<ExchangeEvent | 'open', [Exchange]>> {
  readonly exchanges: Exchange[] = [];
  readonly unfinished = new Set<Exchange>();
  readonly #quiet = new WeakSet<Exchange>();
  readonly #kept = new Set<Body>();
  #keptBytes = 0;

  constructor() {
    super();
    this.setMaxListeners(0);
  }

  open(init: ExchangeInit): Exchange {
    const exchange = this.openQuietly(init);
    this.announce(exchange);
    return exchange;
  }

  /** Logs a request that is not yet whole. Assertions see it at once, and listeners and waits when it is announced. */
  openQuietly(init: ExchangeInit): Exchange {
    const exchange = new Exchange(this.exchanges.length, init, this.#notify);
    this.exchanges.push(exchange);
    this.unfinished.add(exchange);
    this.#quiet.add(exchange);
    this.emit('open', exchange);
    return exchange;
  }

  announce(exchange: Exchange): void {
    if (this.#quiet.delete(exchange)) this.emit('request', exchange);
  }

  isAnnounced(exchange: Exchange): boolean {
    return !this.#quiet.has(exchange);
  }

  readonly #notify = (event: ExchangeEvent, exchange: Exchange): void => {
    if (event !== 'update') this.announce(exchange);
    this.emit(event, exchange);
    if (!exchange.ended) return;
    this.unfinished.delete(exchange);
    // An upload may end after its response has.
    this.#keep(exchange.bodies);
  };

  #keep(bodies: Set<Body>): void {
    for (const body of bodies) {
      if (!body.bytes || this.#kept.has(body)) continue;
      this.#kept.add(body);
      this.#keptBytes += body.bytes.length;
    }
    for (const oldest of this.#kept) {
      if (this.#keptBytes <= MAX_LOGGED_BYTES) break;
      this.#kept.delete(oldest);
      this.#keptBytes -= oldest.bytes?.length ?? 0;
      Object.assign(oldest, { bytes: null, state: 'dropped' });
    }
  }
}
