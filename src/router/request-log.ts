import { EventEmitter } from 'node:events';
import type { Body } from '../http/body';
import { Exchange, type ExchangeEvent, type ExchangeInit } from './exchange';

/** Past this, the bodies of the oldest finished requests are dropped. */
const MAX_LOGGED_BYTES = 64 * 2 ** 20;

/** Every request of one test, in order. */
export class RequestLog extends EventEmitter<Record<ExchangeEvent, [Exchange]>> {
  readonly exchanges: Exchange[] = [];
  readonly unfinished = new Set<Exchange>();
  readonly #kept = new Set<Body>();
  #keptBytes = 0;

  constructor() {
    super();
    this.setMaxListeners(0);
  }

  open(init: ExchangeInit): Exchange {
    const exchange = new Exchange(this.exchanges.length, init, this.#notify);
    this.exchanges.push(exchange);
    this.unfinished.add(exchange);
    this.emit('request', exchange);
    return exchange;
  }

  readonly #notify = (event: ExchangeEvent, exchange: Exchange): void => {
    this.emit(event, exchange);
    if (exchange.ended && this.unfinished.delete(exchange)) this.#keep(exchange.bodies);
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
