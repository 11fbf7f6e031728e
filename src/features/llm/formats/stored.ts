const MAX_STORED = 1000;

/**
 * Providers store conversations, and a later request may give only an id in place of the earlier turns.
 * So the latest are kept here for the worker's life. Ids are random, so no test finds another's.
 */
export class Stored<Value> {
  readonly #values = new Map<unknown, Value>();

  get(id: unknown): Value | undefined {
    return this.#values.get(id);
  }

  set(id: unknown, value: Value): void {
    this.#values.set(id, value);
    const [oldest] = this.#values.keys();
    if (this.#values.size > MAX_STORED) this.#values.delete(oldest);
  }
}
