import type { Outline } from '../../../matchers/url';
import { Outlines } from '../../outlines';
import type { Pattern } from './fetch-session';

/** What one context wants Chromium to pause. */
export class WatchedUrls {
  readonly #outlines = new Outlines();
  /** A shared worker's script is of this type, and has to be held until all else is. */
  readonly #types = new Set<Pattern['resourceType']>(['Other']);

  get patterns(): Pattern[] {
    const byType = [...this.#types].map((resourceType) => ({ urlPattern: '*', resourceType }));
    return [...this.#outlines.patterns.map((urlPattern) => ({ urlPattern })), ...byType];
  }

  get hasEveryUrl(): boolean {
    return this.#outlines.patterns[0] === '*';
  }

  /** Returns whether any was new. */
  add(outlines: Outline[]): boolean {
    // Nobody reports the beacon of a page that is leaving.
    if (outlines.length > 0) this.#types.add('Ping');
    return outlines.map((outline) => this.#outlines.add(outline)).some(Boolean);
  }

  /** Returns whether any was new. */
  addTypes(...types: Pattern['resourceType'][]): boolean {
    const { size } = this.#types;
    for (const type of types) this.#types.add(type);
    return this.#types.size > size;
  }
}
