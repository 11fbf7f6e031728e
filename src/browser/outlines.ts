import type { Outline } from '../matchers/url';

/** Each new outline is a round trip to the browser, so a long list is made broader instead of longer. */
const BROADEN_AFTER = 12;
const GIVE_UP_AFTER = 32;

export const EVERY_URL: Outline = { start: '', within: '' };

/** The URLs that the browser should hand over. They may be more than the mocks match, and never fewer. */
export class Outlines {
  readonly #patterns = new Set<string>();

  /** In the dialect of Chromium's `Fetch` domain. */
  get patterns(): string[] {
    if (this.#patterns.has('*')) return ['*'];
    // An outline cannot list every way to percent-encode its text.
    return this.#patterns.size > 0 ? [...this.#patterns, '*%*'] : [];
  }

  /** Returns the outline that had to be added to cover this one, if any. */
  add(exact: Outline): Outline | undefined {
    const broad = exact.within
      ? { ...exact, within: parentOf(exact.within) }
      : { ...exact, start: parentOf(exact.start) };
    if ([exact, broad, EVERY_URL].some((outline) => this.#patterns.has(toPattern(outline)))) return undefined;
    const { size } = this.#patterns;
    const added = size < BROADEN_AFTER ? exact : size < GIVE_UP_AFTER ? broad : EVERY_URL;
    this.#patterns.add(toPattern(added));
    return added;
  }
}

/** The empty group keeps it from being equal to a pattern that a user passes to `unroute`. */
export function toRegExp({ start, within }: Outline): RegExp {
  const escape = (text: string): string => text.replace(/[^\w/:]/g, '\\$&');
  return new RegExp(`^(?<routewright>)${escape(start)}${within && `.*${escape(within)}`}|%`);
}

function toPattern({ start, within }: Outline): string {
  const escape = (text: string): string => text.replace(/[*?\\]/g, '\\$&');
  return `${escape(start)}*${within && `${escape(within)}*`}`;
}

function parentOf(text: string): string {
  return text.replace(/\/[^/]*$/, '');
}
