import { bodyOf } from './body';
import { omitHeaders } from './headers';
import type { RequestData } from './request-data';

export const MAX_REDIRECTS = 20;

export function isRedirect(status: number): boolean {
  return [301, 302, 303, 307, 308].includes(status);
}

/** The request that a redirect leads to, by the rules of the Fetch standard, or undefined for any other response. */
export function nextHop(data: RequestData, status: number, location: string | undefined): RequestData | undefined {
  if (!isRedirect(status) || !location || !URL.canParse(location, data.url)) return undefined;
  const target = Object.assign(new URL(location, data.url), { hash: '' });
  const crossesOrigin = target.origin !== new URL(data.url).origin;
  const headers = omitHeaders(data.headers, 'host', ...(crossesOrigin ? ['authorization', 'cookie'] : []));
  const becomesGet = status === 303 ? data.method !== 'HEAD' : status < 303 && data.method === 'POST';
  if (!becomesGet) return { ...data, url: target.href, headers };
  const bodyless = omitHeaders(headers, 'content-type', 'content-length', 'content-encoding', 'content-language');
  return { url: target.href, method: 'GET', headers: bodyless, body: bodyOf(null) };
}
