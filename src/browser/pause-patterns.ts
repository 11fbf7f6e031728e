/** Each change of patterns is a round trip to the browser, so a long list is made broader instead of longer. */
const BROADEN_AFTER = 16;
const GIVE_UP_AFTER = 48;

/** The URL patterns that Chromium should pause. They may cover more than the mocks do, and never less. */
export class PausePatterns {
  readonly #patterns = new Set<string>();

  get list(): string[] {
    return this.#patterns.has('*') ? ['*'] : [...this.#patterns];
  }

  /** Takes the outline of a URL matcher, and returns whether the list changed. */
  add(outline: string[]): boolean {
    const text = outline.map((part) => part.replace(/[*?\\]/g, '\\$&')).join('*');
    const exact = `${text}*`;
    const broad = `${text.replace(/\/[^/]*$/, '')}*`;
    if ([exact, broad, '*'].some((pattern) => this.#patterns.has(pattern))) return false;
    const { size } = this.#patterns;
    this.#patterns.add(size < BROADEN_AFTER ? exact : size < GIVE_UP_AFTER ? broad : '*');
    return true;
  }
}
