import type { Request } from '@playwright/test';
import { AS_THE_PAGE_MADE_IT } from '../../http/unseen';
import { sameOrigin } from '../../http/urls';
import { isMark } from '../playwright-routes/marks';
import type { Held } from './pair';

export const UNLIKE = -1;
export const SAME = Infinity;

/** What the browser puts in a report by itself, and may yet change. */
const BROWSERS_OWN = AS_THE_PAGE_MADE_IT.names;
/** Any other value may be spelt one way in a report and another on the wire. */
const PLAIN_VALUE = /^[!-~]+( [!-~]+)*$/;
/** A URL with a login, a fragment or a space, or with no path, is reported otherwise than it is sent. */
const NEEDS_PARSING = /[@# ]|^[^/]*\/\/[^/]*$/;

/** Each held request is compared with every report that is waiting. A route may change a report's URL. */
const sentUrls = new WeakMap<Request, [given: string, sent: string]>();

/** A URL as it is sent. */
export function urlOf(report: Request): string {
  const url = report.url();
  const known = sentUrls.get(report);
  if (known?.[0] === url) return known[1];
  const sent = asSent(url);
  sentUrls.set(report, [url, sent]);
  return sent;
}

function asSent(url: string): string {
  if (!NEEDS_PARSING.test(url) || !URL.canParse(url)) return url;
  return Object.assign(new URL(url), { username: '', password: '', hash: '' }).href;
}

/** How well a report with this key fits a held request: `SAME` or `UNLIKE` if both have keys, and else by their looks. */
export function likeness(held: Held, report: Request, key: string | undefined): number {
  if (held.isUnreported || urlOf(report) !== held.data.url) return UNLIKE;
  if (held.key && key) return held.key === key ? SAME : UNLIKE;
  // A marked request has its mark in both accounts.
  if (isMark(held.key) || isMark(key)) return UNLIKE;
  if (report.method() !== held.data.method || !mayBeOfSameKind(held, report)) return UNLIKE;

  const body = bodyLikeness(held, report);
  const headers = headerLikeness(held, report);
  return body === UNLIKE || headers === UNLIKE ? UNLIKE : body + headers;
}

function mayBeOfSameKind({ isHop, isServiceWorkers }: Held, report: Request): boolean {
  if (isHop && !report.redirectedFrom()) return false;
  return !isServiceWorkers || report.serviceWorker() !== null;
}

function bodyLikeness({ data: { body, headers } }: Held, report: Request): number {
  // A report has a form without its files, and may have the body that a redirect has since dropped.
  if (report.redirectedFrom() || headers['content-type']?.startsWith('multipart/')) return 0;
  const reported = report.postDataBuffer();
  if (!reported || !body.bytes) return 0;
  return body.state === 'available' && !reported.equals(body.bytes) ? UNLIKE : 1;
}

function headerLikeness({ data: { url, headers }, mayBeRebuilt }: Held, report: Request): number {
  const reported = Object.entries(report.headers());
  const differing = reported.filter(([name, value]) => headers[name] !== value);
  const tellsApart = ([name, value]: [string, string]): boolean => {
    if (name === 'referer') return !mayBeRebuilt && [value, headers.referer].every((one) => isWholeReferrer(one, url));
    return !BROWSERS_OWN.test(name) && !name.startsWith('proxy-') && PLAIN_VALUE.test(value);
  };
  // After a redirect, a report may have headers that the browser has dropped.
  if (!report.redirectedFrom() && differing.some(tellsApart)) return UNLIKE;
  return reported.length - differing.length;
}

/** For another origin, a browser may cut a referrer down after it has reported it. */
function isWholeReferrer(referer: string | undefined, url: string): boolean {
  return referer !== undefined && PLAIN_VALUE.test(referer) && sameOrigin(referer, url);
}

/** The candidate that scores highest, and among equals the first. */
export function best<Candidate>(
  candidates: Iterable<Candidate>,
  score: (one: Candidate) => number,
): Candidate | undefined {
  let found: Candidate | undefined;
  let highest = UNLIKE;
  for (const candidate of candidates) {
    const points = score(candidate);
    if (points === SAME) return candidate;
    if (points > highest) [found, highest] = [candidate, points];
  }
  return found;
}
