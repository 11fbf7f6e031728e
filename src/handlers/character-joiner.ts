const FIRST_HALF = /[\uD800-\uDBFF]/;

/**
 * Text that was cut by index may end in half of an emoji, which UTF-8 cannot hold.
 * So that half waits for the next chunk, or the client would get two replacement characters.
 */
export class CharacterJoiner {
  #half = '';

  /** What can be sent now. */
  take(chunk: string): string {
    const text = this.flush() + chunk;
    const last = text.slice(-1);
    if (!FIRST_HALF.test(last)) return text;
    this.#half = last;
    return text.slice(0, -1);
  }

  /** What is still waiting, for when no more text will come. */
  flush(): string {
    const half = this.#half;
    this.#half = '';
    return half;
  }
}
