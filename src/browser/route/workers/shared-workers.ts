import { maskUrl } from '../../../http/masking/masker';
import type { BlindSpot } from '../../../router/blind-spots';
import type { Router } from '../../../router/router';
import type { Target } from '../../chromium/targets';

const OUT_OF_REACH = {
  why: 'out of reach, as it started before anything was intercepted',
  fix: "Register a mock before it starts, or set unmatchedRequests, or set networkDriver to 'proxy'.",
};
const PARTLY_SEEN = {
  why: 'seen at first only where a mock might match, as it started with no request for its script',
  fix: "Set unmatchedRequests, or set networkDriver to 'proxy'.",
};

/** How much the DevTools session pauses. */
export type Coverage = 'nothing' | 'some' | 'all';

/** Playwright reports nothing of a shared worker. This keeps a blind spot for each whose requests are not all paused. */
export class SharedWorkers {
  readonly #router: Router;
  readonly #spots = new Map<Target, BlindSpot>();

  constructor(router: Router) {
    this.#router = router;
  }

  started(worker: Target, coverage: Coverage): void {
    if (coverage === 'all') return;
    const spot: BlindSpot = {
      subject: `The requests of the shared worker ${maskUrl(worker.url)}`,
      gap: coverage === 'some' ? PARTLY_SEEN : OUT_OF_REACH,
      source: 'browser',
      start: '',
      concerns: ({ definition }) => coverage === 'nothing' && !definition.page,
    };
    this.#spots.set(worker, spot);
    this.#router.blindSpots.add(spot);
  }

  /** For one that turns out to be another context's. */
  forget(worker: Target): void {
    this.#router.blindSpots.delete(this.#spots.get(worker)!);
    this.#spots.delete(worker);
  }

  /** The one that cannot have run yet, if this request is for its script. */
  waitingFor(url: string): Target | undefined {
    return [...this.#spots].find(([worker, { gap }]) => gap === PARTLY_SEEN && worker.url === url)?.[0];
  }

  /** Those that no interception will ever reach. */
  get unreached(): Target[] {
    return [...this.#spots].flatMap(([worker, { gap }]) => (gap === OUT_OF_REACH ? worker : []));
  }
}
