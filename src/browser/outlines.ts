import type { Outline } from '../matchers/url';

/** Each new outline is a round trip to the browser, so a long list is made broader instead of longer. */
const BROADEN_AFTER = 12;
const GIVE_UP_AFTER = 32;

export const EVERY_URL: Outline = { start: '', within: '' };

/** The URLs that the browser should hand over. They may be more than the mocks match, and never fewer. */
export class Outlines {
  readonly #outlines = new Map<string, Outline>();

  /** In the dialect of Chromium's `Fetch` domain. */
  get patterns(): string[] {
    if (this.#outlines.has('*')) return ['*'];
    const patterns = new Set([...this.#outlines.values()].flatMap(inEachCase).map(toPattern));
    // An outline cannot list every way to percent-encode its text.
    return patterns.size > 0 ? [...patterns, '*%*'] : [];
  }

  /** Returns the outline that had to be added to cover this one, if any. */
  add(exact: Outline): Outline | undefined {
    const broad = exact.within
      ? { ...exact, within: parentOf(exact.within) }
      : { ...exact, start: parentOf(exact.start) };
    if ([exact, broad, EVERY_URL].some((outline) => this.#outlines.has(keyOf(outline)))) return undefined;
    const { size } = this.#outlines;
    const added = size < BROADEN_AFTER ? exact : size < GIVE_UP_AFTER ? broad : EVERY_URL;
    this.#outlines.set(keyOf(added), added);
    return added;
  }
}

/** The empty group keeps it from being equal to a pattern that a user passes to `unroute`. */
export function toRegExp({ start, within, caseless }: Outline): RegExp {
  const escape = (text: string): string => text.replace(/[^\w/:]/g, '\\$&');
  return new RegExp(`^(?<routewright>)${escape(start)}${within && `.*${escape(within)}`}|%`, caseless ? 'i' : '');
}

function toPattern({ start, within }: Outline): string {
  const escape = (text: string): string => text.replace(/[*?\\]/g, '\\$&');
  return `${escape(start)}*${within && `${escape(within)}*`}`;
}

function parentOf(text: string): string {
  return text.replace(/\/[^/]*$/, '');
}

function keyOf(outline: Outline): string {
  return toPattern(outline) + (outline.caseless && outline.within ? ' in any case' : '');
}

/** Chromium's patterns mind the case, so the first three letters are spelled in all eight ways. */
function inEachCase(outline: Outline): Outline[] {
  if (!outline.caseless) return [outline];
  let spellings = [''];
  for (const character of /^(?:[^a-z]*[a-z]){0,3}[^a-z]*/.exec(outline.within)![0]) {
    const cases = [...new Set([character, character.toUpperCase()])];
    spellings = spellings.flatMap((spelling) => cases.map((one) => spelling + one));
  }
  return spellings.map((within) => ({ start: outline.start, within }));
}
