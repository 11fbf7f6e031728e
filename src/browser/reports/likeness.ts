import type { Request, Response } from '@playwright/test';
import { headerValue } from '../../http/headers';
import { isRedirect } from '../../http/redirects';
import { AS_THE_PAGE_MADE_IT } from '../../http/unseen';
import type { Held, Pair } from './pair';

export const MARK_HEADER = 'x-routewright-request';
export const UNLIKE = -1;
export const SAME = Infinity;

/** What the browser puts in a report by itself, and may yet change. */
const BROWSERS_OWN = AS_THE_PAGE_MADE_IT.names;

/** Each held request is compared with every report that is waiting. A route may change a report's URL. */
const sentUrls = new WeakMap<Request, [given: string, sent: string]>();

export function isMark(key: string | undefined): boolean {
  return key?.startsWith('mark') ?? false;
}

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
  return /[@# ]|^[^/]*\/\/[^/]*$/.test(url) && URL.canParse(url)
    ? Object.assign(new URL(url), { username: '', password: '', hash: '' }).href
    : url;
}

/** How well a report fits a held request: `SAME` by an exact key, `UNLIKE` if anything differs, and else by how much agrees. */
export function likeness(held: Held, report: Request, key: string | undefined): number {
  const { url, method, headers, body } = held.data;
  if (held.isUnreported || (held.key && key && held.key !== key) || urlOf(report) !== url) return UNLIKE;
  if (held.key && key) return SAME;
  if (isMark(held.key) || isMark(key) || report.method() !== method) return UNLIKE;

  const isHop = report.redirectedFrom() !== null;
  const isServiceWorkers = report.serviceWorker() !== null;
  if ((held.isHop ?? isHop) !== isHop || (held.isServiceWorkers ?? isServiceWorkers) !== isServiceWorkers)
    return UNLIKE;

  // A report has a form without its files, and may have the body that a redirect has since dropped.
  const bytes = isHop || headers['content-type']?.startsWith('multipart/') ? null : report.postDataBuffer();
  if (bytes && body.bytes && body.state === 'available' && !bytes.equals(body.bytes)) return UNLIKE;

  let agreeing = bytes && body.bytes ? 1 : 0;
  for (const [name, value] of Object.entries(report.headers())) {
    if (headers[name] === value) agreeing++;
    else if (!isHop && !BROWSERS_OWN.test(name) && /^[!-~]+( [!-~]+)*$/.test(value) && !name.startsWith('proxy-'))
      return UNLIKE;
  }
  return agreeing;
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

/** Whether a response may be the one that this request was given. The page gets a 304 as what the cache has. */
export function mayAnswer({ answer }: Pair, response: Response): boolean {
  if (!answer || (answer.status !== response.status() && answer.status !== 304)) return false;
  return !isRedirect(answer.status) || headerValue(answer.headers, 'location') === response.headers().location;
}
