import type { HeaderList } from '../../http/headers';

// Libraries for shared caches are laxer than Chromium: they take the last `max-age`, read "3600" as a year, and let
// `s-maxage` outlast `max-age`. Here every doubt shortens the lifetime.

const HTTP_DATE = /^[A-Z][a-z]{2}, \d\d [A-Z][a-z]{2} \d{4} \d\d:\d\d:\d\d GMT$/;

/** The directives of all the `cache-control` lines, in lower case. */
export function directivesOf(headers: HeaderList): string[] {
  return valuesOf(headers, 'cache-control').flatMap((line) => line.toLowerCase().split(/\s*,\s*/));
}

/** Until when a response may be used without asking its server. `askedAt` is when its request left. */
export function freshUntil(headers: HeaderList, askedAt: number): number {
  const now = Date.now();
  const dates = valuesOf(headers, 'date').map(timeOf);
  const ages = valuesOf(headers, 'age').map((text) => (/^\d+$/.test(text) ? Number(text) * 1000 : Infinity));
  const bornAt = Math.min(askedAt - Math.max(0, ...ages), ...dates);
  return bornAt + lifetimeOf(headers, dates.length > 0 ? Math.max(...dates) : now);
}

/**
 * Whether a request wants its server's word, as after a reload.
 * Once any test has used a Playwright route, stock Firefox says so on every request until it closes.
 */
export function asksForValidation(headers: Record<string, string>): boolean {
  return /no-cache|no-store|max-age/i.test(`${headers['cache-control']} ${headers.pragma}`);
}

function lifetimeOf(headers: HeaderList, sentAt: number): number {
  const directives = directivesOf(headers);
  if ([...directives, ...valuesOf(headers, 'pragma')].some((text) => /no-cache/i.test(text))) return 0;
  const own = millisecondsOf(directives, 'max-age');
  const stated = own.length > 0 ? own : valuesOf(headers, 'expires').map((text) => timeOf(text) - sentAt);
  if (stated.length === 0) return 0;
  return Math.min(...stated, ...millisecondsOf(directives, 's-maxage')) || 0;
}

/** Each value of a directive. One that is not plain digits counts as 0. */
function millisecondsOf(directives: string[], name: string): number[] {
  const named = directives.filter((directive) => directive.startsWith(name));
  return named.map((directive) => Number(/^=(\d+)$/.exec(directive.slice(name.length))?.[1] ?? 0) * 1000);
}

/** A date in any other form counts as long past. */
function timeOf(text: string): number {
  const time = HTTP_DATE.test(text) ? Date.parse(text) : NaN;
  return Number.isNaN(time) ? 0 : time;
}

function valuesOf(headers: HeaderList, name: string): string[] {
  return headers.flatMap(([key, value]) => (key === name ? value.split('\n').map((line) => line.trim()) : []));
}
