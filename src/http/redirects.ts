import { bodyOf } from './body';
import { headerText } from './header-text';
import { omitHeaders } from './headers';
import type { RequestData } from './request-data';

export const MAX_REDIRECTS = 20;

export function isRedirect(status: number): boolean {
  return [301, 302, 303, 307, 308].includes(status);
}

/** The request that a redirect leads to, by the rules of the Fetch standard, or undefined for any other response. */
export function nextHop(data: RequestData, status: number, location: string | undefined): RequestData | undefined {
  if (!isRedirect(status) || !location || !URL.canParse(location, data.url)) return undefined;
  const target = Object.assign(new URL(headerText(location), data.url), { hash: '' });
  const crossesOrigin = target.origin !== new URL(data.url).origin;
  const headers = omitHeaders(
    data.headers,
    'host',
    ...(crossesOrigin ? ['authorization', 'proxy-authorization', 'cookie'] : []),
  );
  const becomesGet = status === 303 ? data.method !== 'HEAD' : status < 303 && data.method === 'POST';
  if (!becomesGet) return { ...data, url: target.href, headers };
  const bodyless = omitHeaders(headers, 'content-type', 'content-length', 'content-encoding', 'content-language');
  return { url: target.href, method: 'GET', headers: bodyless, body: bodyOf(null) };
}

export class TooManyRedirectsError extends Error {
  constructor() {
    super('Max redirect count exceeded');
  }
}

/** One hop of a request, as `followRedirects` needs to know it. */
export interface Hop<Result> {
  result: Result;
  status: number;
  location: string | undefined;
  /** Lets go of a response that is not the last. */
  discard?(): unknown;
}

/** Sends a request, and each that it is redirected to. With a limit of 0 it follows none. */
export async function followRedirects<Result>(
  first: RequestData,
  limit: number,
  send: (data: RequestData) => Promise<Hop<Result>>,
): Promise<Result> {
  for (let data = first, hops = 0; ; hops++) {
    const { result, status, location, discard } = await send(data);
    const next = limit > 0 && nextHop(data, status, location);
    if (!next) return result;
    await discard?.();
    if (hops === limit) throw new TooManyRedirectsError();
    data = next;
  }
}
