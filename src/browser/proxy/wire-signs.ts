import { ERROR_CODES, type ErrorCode } from '../../http/error-codes';
import type { RequestData } from '../../http/request-data';
import { sameOrigin } from '../../http/urls';
import { isCertificateFault } from '../../transport/forward-proxy/pass-on';

// What the headers alone say of a request that Playwright does not report, and what a browser would say of a fault.

const RESOURCE_TYPES: Record<string, string> = {
  document: 'document',
  iframe: 'document',
  frame: 'document',
  script: 'script',
  worker: 'script',
  sharedworker: 'script',
  serviceworker: 'script',
  style: 'stylesheet',
  image: 'image',
  font: 'font',
  audio: 'media',
  video: 'media',
  manifest: 'manifest',
};

const NET_ERRORS: Record<string, string> = {
  ECONNREFUSED: 'CONNECTION_REFUSED',
  ECONNRESET: 'EMPTY_RESPONSE',
  ENOTFOUND: 'NAME_NOT_RESOLVED',
  EAI_AGAIN: 'NAME_NOT_RESOLVED',
  ETIMEDOUT: 'CONNECTION_TIMED_OUT',
  EHOSTUNREACH: 'ADDRESS_UNREACHABLE',
  ENETUNREACH: 'INTERNET_DISCONNECTED',
  CERT_HAS_EXPIRED: 'CERT_DATE_INVALID',
  ERR_TLS_CERT_ALTNAME_INVALID: 'CERT_COMMON_NAME_INVALID',
};

/** Guess: from the headers. An XHR or a beacon is logged as `fetch`, and is unknown to a match on `xhr` or `ping`. */
export function resourceTypeOf({ headers }: RequestData): string {
  if (headers.accept === 'text/event-stream') return 'eventsource';
  return RESOURCE_TYPES[headers['sec-fetch-dest'] ?? ''] ?? 'fetch';
}

/**
 * Whether the browser sent it for itself, as it does to look for updates, and not for a page or a worker.
 * Guess: from the headers. If it is wrong, the request is not logged unless a mock singles out its URL. It still gets past
 * neither strict mode nor a mock.
 */
export function isBrowsersOwn({ headers }: RequestData): boolean {
  if (headers['sec-fetch-site'])
    return headers['sec-fetch-site'] === 'none' && headers['sec-fetch-mode'] !== 'navigate';
  // A page cannot send a request with no Accept.
  return !headers.accept && !headers.origin && !headers.referer;
}

/**
 * Guess: that an image at this path is the tab's icon. If it is the page's own, it is left out of the log all the same.
 */
export function isIcon({ url, headers }: RequestData): boolean {
  if (!url.endsWith('/favicon.ico') || !headers.accept?.startsWith('image/')) return false;
  return sameOrigin(url, headers.referer ?? url);
}

export function abortText(code: ErrorCode): string {
  return `net::ERR${ERROR_CODES[code].chromium.replaceAll(/[A-Z]/g, '_$&').toUpperCase()}`;
}

export function faultText(fault: string): string {
  const name = NET_ERRORS[fault] ?? (isCertificateFault(fault) ? 'CERT_AUTHORITY_INVALID' : undefined);
  return name ? `net::ERR_${name}` : fault;
}
