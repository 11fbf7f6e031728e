import type { BrowserContext, Request } from '@playwright/test';
import { hasRequestIds, requestIdOf } from '../../playwright/request-id';
import { MARK_HEADER, newMark } from '../playwright-routes/marks';

/** What a request has in common in Playwright's report and in DevTools' pause. All hops of a redirect share it. */
export interface RequestKeys {
  ofReport(report: Request): string | undefined;
  ofPause(pause: { networkId?: string; mark?: string }): string | undefined;
  /** A mark for a request that has to be known, if it would otherwise have no key. */
  mark(): string | undefined;
}

/** Playwright forgets an id once the request's frame has gone. */
const ids = new WeakMap<Request, string | undefined>();

const CHROMIUM_IDS: RequestKeys = {
  ofReport(report) {
    if (!ids.has(report)) ids.set(report, requestIdOf(report));
    return ids.get(report);
  },
  ofPause: ({ networkId }) => networkId,
  mark: () => undefined,
};

/** Playwright has the ids only on its server side, which is out of reach for a remote browser. */
const MARKS: RequestKeys = {
  ofReport(report) {
    const previous = report.redirectedFrom();
    return previous ? MARKS.ofReport(previous) : report.headers()[MARK_HEADER];
  },
  ofPause: ({ mark }) => mark,
  mark: newMark,
};

/** Outside Chromium nothing lies beneath the routes, so there is nothing to pair a report with. */
export const NO_KEYS: RequestKeys = { ofReport: () => undefined, ofPause: () => undefined, mark: () => undefined };

export function chromiumKeys(context: BrowserContext): RequestKeys {
  return hasRequestIds(context) ? CHROMIUM_IDS : MARKS;
}
