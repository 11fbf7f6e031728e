import { formatValue } from './masking/format-value';

/** Playwright's abort codes, each with the name that Chromium and Node give the same fault. */
export const ERROR_CODES = {
  aborted: { chromium: 'Aborted', node: 'ECONNABORTED' },
  accessdenied: { chromium: 'AccessDenied', node: 'EACCES' },
  addressunreachable: { chromium: 'AddressUnreachable', node: 'EHOSTUNREACH' },
  blockedbyclient: { chromium: 'BlockedByClient', node: 'EPERM' },
  blockedbyresponse: { chromium: 'BlockedByResponse', node: 'EPROTO' },
  connectionaborted: { chromium: 'ConnectionAborted', node: 'ECONNABORTED' },
  connectionclosed: { chromium: 'ConnectionClosed', node: 'ECONNRESET' },
  connectionfailed: { chromium: 'ConnectionFailed', node: 'ECONNREFUSED' },
  connectionrefused: { chromium: 'ConnectionRefused', node: 'ECONNREFUSED' },
  connectionreset: { chromium: 'ConnectionReset', node: 'ECONNRESET' },
  internetdisconnected: { chromium: 'InternetDisconnected', node: 'ENETUNREACH' },
  namenotresolved: { chromium: 'NameNotResolved', node: 'ENOTFOUND' },
  timedout: { chromium: 'TimedOut', node: 'ETIMEDOUT' },
  failed: { chromium: 'Failed', node: 'ECONNRESET' },
} as const;

/** A reason to abort a request, as in Playwright. */
export type ErrorCode = keyof typeof ERROR_CODES;

export function checkErrorCode(code: unknown): ErrorCode {
  if (typeof code === 'string' && Object.hasOwn(ERROR_CODES, code)) return code as ErrorCode;
  throw new TypeError(`Unknown error code ${formatValue(code)}. Use one of: ${Object.keys(ERROR_CODES).join(', ')}.`);
}
