import { requestIdOf } from '../../playwright/request-id';
import type { Held, Pair } from '../reports/pair';

/** The requests that a route of ours has had and has not let go. If its page closes, Chromium sends a keepalive one on all the same. */
export class KeptByRoutes {
  readonly #byId = new Map<string, Pair>();

  add(pair: Pair): void {
    const id = idOf(pair);
    if (id && /^(fetch|ping)$/.test(pair.exchange.resourceType)) this.#byId.set(id, pair);
  }

  /** Its id may now come to the holder in the usual way: as itself, or as the target of its redirect. */
  delete(pair: Pair): void {
    this.#byId.delete(idOf(pair) ?? '');
  }

  /** Whether a mock has had this request already. */
  has({ key = '', isHop }: Held): boolean {
    return !isHop && Boolean(this.#byId.get(key)?.exchange.walk.matchedBy.length);
  }
}

function idOf({ report }: Pair): string | undefined {
  return report && requestIdOf(report);
}
