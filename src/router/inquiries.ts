import { unlessLate } from '../time/patience';

/** Timer: for a worker that is stuck in a task. Teardown then goes on, and what it would have said is never known. */
const PATIENCE = 10_000;

/**
 * Questions to a service worker whose answers may fail the test, as by showing that a request got past the mocks.
 * A worker ends with its context, so the answers are awaited before that closes.
 */
export class Inquiries {
  readonly #open = new Set<Promise<unknown>>();

  add(inquiry: Promise<unknown>): void {
    const done = (): unknown => this.#open.delete(settled);
    const settled = inquiry.then(done, done);
    this.#open.add(settled);
  }

  async finish(): Promise<void> {
    if (this.#open.size > 0) await unlessLate(Promise.all(this.#open), PATIENCE);
  }
}
