import type { Body } from './body';

/** Why part of a request cannot be seen, and how to see it. */
export interface Gap {
  /** Follows the words "the body was" or "the header was". */
  why: string;
  fix: string;
}

const WATCH_IT = 'Before it is sent, register a mock for its URL: with no answer, network.route(url) only watches.';

export const BODY_GAPS: Record<Exclude<Body['state'], 'available'>, Gap> = {
  withheld: {
    why: 'withheld by the browser',
    fix: `${WATCH_IT} For an upload, give setInputFiles() a buffer instead of a path. With networkDriver 'proxy', nothing is withheld.`,
  },
  unsure: { why: 'withheld by the browser, or else empty, which only a response would show', fix: WATCH_IT },
  arriving: { why: 'still being sent', fix: 'Wait for its response first.' },
  unwatched: {
    why: 'not seen, as the hook only logs a request that no mock can answer',
    fix: "Match it by its URL and headers. For HTTP/2, you can also use appServer with intercept: 'proxy'.",
  },
  refused: { why: 'not read, as the request was refused', fix: "The request's failure() says why." },
  dropped: {
    why: 'dropped from the log to bound its memory',
    fix: `Check it sooner, or in a handler. ${WATCH_IT}`,
  },
};

export const NOT_YET_REPORTED: Gap = {
  why: 'not yet reported by Playwright',
  fix: 'Assert with await expect(network).toHaveRequested(), which waits for that.',
};

export const OF_UNKNOWN_TYPE: Gap = {
  why: "of unknown type, as Playwright does not report a shared worker's or a leaving page's",
  fix: 'Match it without resourceType.',
};

/** Headers that a request may carry although our account of it lacks them. */
export interface HeaderGap extends Gap {
  names: RegExp;
}

const SET_LAST =
  'host|connection|content-length|transfer-encoding|accept-encoding|accept-language|priority|sec-fetch-.*';
const SET_AFTER_THE_PAGE =
  'cookie|origin|referer|user-agent|accept|cache-control|pragma|if-.*|range|last-event-id|ping-.*|sec-.*|dnt|upgrade-insecure-requests';

/** A request as the page made it, before the browser has added to it. */
export const AS_THE_PAGE_MADE_IT: HeaderGap = {
  names: new RegExp(`^(${SET_LAST}|${SET_AFTER_THE_PAGE})$`),
  why: 'not shown by the browser, which gives it only with the response',
  fix: `Assert with await expect(network).toHaveRequested(), which waits for that. ${WATCH_IT}`,
};

/** The same where the browser has credentials to add. */
export const AS_THE_PAGE_MADE_IT_WITH_CREDENTIALS: HeaderGap = {
  ...AS_THE_PAGE_MADE_IT,
  names: new RegExp(`${AS_THE_PAGE_MADE_IT.names.source}|^authorization$`),
};

/** A request that the browser has paused. */
export const AS_INTERCEPTED: HeaderGap = {
  names: new RegExp(`^(${SET_LAST})$`),
  why: 'not set yet, as the browser adds it after a mock has seen the request',
  fix: 'Match on the URL, the body or the resourceType instead.',
};

/** A request of the app's server, which reaches us over a connection of its own. */
export const AS_RELAYED: HeaderGap = {
  names: /^(host|connection|keep-alive|transfer-encoding|te|upgrade)$/,
  why: 'not passed on, as it describes the connection',
  fix: 'Match on the URL instead.',
};

export function bodyGap({ state }: Body): Gap | undefined {
  return state === 'available' ? undefined : BODY_GAPS[state];
}
