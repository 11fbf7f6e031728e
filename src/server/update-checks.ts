import { isRecord, parseJson } from '../http/json';
import type { RequestData } from '../http/request-data';

/**
 * Whether a request from the process of `next dev` is that asking a registry about Next.js itself, which no variable turns off.
 * Guess: from its URL and body. If it is the app's own, it is blocked and not logged, and a failed test's hints name
 * it.
 */
export function isUpdateCheck({ method, url, body }: RequestData): boolean {
  const { hostname, pathname } = new URL(url);
  if (method === 'GET') {
    const isRelease = hostname.startsWith('registry.') && /^\/next(\/(latest|canary))?$/.test(pathname);
    return isRelease || pathname.endsWith('/-/package/next/dist-tags');
  }
  if (method !== 'POST' || !pathname.endsWith('/-/npm/v1/security/advisories/bulk')) return false;
  const packages = parseJson(body.bytes?.toString() ?? '');
  return isRecord(packages) && String(Object.keys(packages)) === 'next';
}
