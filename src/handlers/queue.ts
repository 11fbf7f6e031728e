/** First in, first out. A long array's `shift()` moves every item, so draining one takes time by the square of its length. */
export class Queue<Item> {
  #arriving: Item[] = [];
  /** The oldest is last. */
  #leaving: Item[] = [];

  push(item: Item): void {
    this.#arriving.push(item);
  }

  shift(): Item | undefined {
    if (this.#leaving.length === 0) {
      this.#leaving = this.#arriving.reverse();
      this.#arriving = [];
    }
    return this.#leaving.pop();
  }
}
