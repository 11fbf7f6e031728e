import type { APIRequestContext, APIResponse } from '@playwright/test';
import { bodyOf } from '../http/body';
import { lowerCaseNames, omitHeaders } from '../http/headers';
import { MAX_REDIRECTS, nextHop } from '../http/redirects';
import type { RequestData } from '../http/request-data';
import { type ApiFetch, wrapApiFetch } from '../playwright/api-fetch';
import { CallSite } from '../playwright/call-site';
import { attributeTo, unattributed } from '../playwright/step';
import { IDENTITY_HEADERS, type ServerSession } from './server-session';

type FetchOptions = NonNullable<Parameters<ApiFetch>[1]>;

/** Makes `request.get()` and its kin carry the test's identity to the app. Returns what undoes it. */
export function tagApiRequests(
  client: APIRequestContext,
  session: ServerSession,
  baseURL: string | undefined,
): () => void {
  return wrapApiFetch(client, (fetch) => {
    return ((target, options = {}) => {
      const request = typeof target === 'string' ? undefined : target;
      const url = request?.url() ?? (target as string);
      if (!URL.canParse(url, baseURL)) return fetch(target, options);
      const hasBody = [options.data, options.form, options.multipart].some((body) => body !== undefined);
      const given = hasBody ? options : { ...options, data: request?.postDataBuffer() ?? undefined };
      const data = {
        url: new URL(url, baseURL).href,
        method: (options.method ?? request?.method() ?? 'GET').toUpperCase(),
        headers: omitHeaders(lowerCaseNames(options.headers ?? request?.headers() ?? {}), ...IDENTITY_HEADERS),
        body: bodyOf(null),
      };
      return follow(fetch, session, data, given);
    }) as ApiFetch;
  });
}

/** Playwright would repeat our header on every hop, whatever its origin, so the hops are taken one at a time. */
async function follow(
  fetch: ApiFetch,
  session: ServerSession,
  first: RequestData,
  given: FetchOptions,
): Promise<APIResponse> {
  const { maxRedirects = MAX_REDIRECTS } = given;
  const site = new CallSite();
  let options = given;
  for (let data = first, hops = 0; ; hops++) {
    const tagged = session.tag(data);
    const { url, method, headers } = tagged;
    const response = await attributeTo(site, () => fetch(url, { ...options, method, headers, maxRedirects: 0 }));
    if (tagged !== data) session.appAnswered ??= url;
    const hop = maxRedirects > 0 && nextHop(data, response.status(), response.headers().location);
    if (!hop) return response;
    if (hops === maxRedirects) throw site.error('Max redirect count exceeded');
    await unattributed(() => response.dispose());
    const dropped = hop.body !== data.body && { data: undefined, form: undefined, multipart: undefined };
    options = { ...options, ...dropped, params: undefined };
    data = hop;
  }
}
