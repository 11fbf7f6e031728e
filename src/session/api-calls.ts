import type { APIRequestContext, BrowserContext } from '@playwright/test';
import { type Body, bodyOf } from '../http/body';
import { lowerCaseNames } from '../http/headers';
import { maskUrl } from '../http/masking/masker';
import type { RequestData } from '../http/request-data';
import { type ApiFetch, isOwnCall, wrapApiFetch } from '../playwright/api-fetch';
import { transparently } from '../playwright/step';
import { Exchange } from '../router/exchange';
import type { Router } from '../router/router';

type FetchOptions = NonNullable<Parameters<ApiFetch>[1]>;

interface Caller {
  client: APIRequestContext;
  /** The browser context whose `request` it is, if any. */
  context: BrowserContext | undefined;
  baseURL(): string | undefined;
}

/** As in Playwright, the test's own API calls meet no mock. This tells it of each that a mock matches. Returns what undoes it. */
export function tellOfApiCalls({ client, context, baseURL }: Caller, router: Router): () => void {
  const tell = async (url: string, options: FetchOptions): Promise<void> => {
    const data = dataOf(new URL(url, baseURL()), options);
    // A handler that fetches the URL of its request knows that this leaves the mocks behind.
    if ([...router.log.unfinished].some((held) => held.walk.waitingIn && held.data.url === data.url)) return;
    const exchange = Exchange.unlogged({ source: 'browser', resourceType: 'fetch', context, data });
    const answering = router.stack.filter(({ answers, definition }) => answers && !definition.adoptedFrom);
    const mock =
      (await router.firstToAnswer('yes', exchange, answering)) ??
      (await router.firstToAnswer('unknown', exchange, answering));
    if (!mock) return;
    router.problems.warn(
      `${data.method} ${maskUrl(data.url)} went to the real server, though the mock at ${mock.site} is for it. ` +
        "As in Playwright, no mock answers the test's own request or page.request. To meet the mock, fetch in page.evaluate().",
    );
  };
  return wrapApiFetch(client, (fetch) => (target, options = {}) => {
    const isTests = typeof target === 'string' && !isOwnCall(options);
    if (isTests && router.stack.length > 0) router.track(tell(target, options));
    return transparently(() => fetch(target, options));
  });
}

function dataOf(url: URL, options: FetchOptions): RequestData {
  const { method = 'GET', headers = {}, params } = options;
  for (const [name, value] of new URLSearchParams(params as Record<string, string>))
    url.searchParams.append(name, value);
  const { body, type } = contentOf(options);
  return {
    url: url.href,
    method: method.toUpperCase(),
    headers: { ...(type && { 'content-type': type }), ...lowerCaseNames(headers) },
    body,
  };
}

function contentOf({ data, form, multipart }: FetchOptions): { body: Body; type?: string } {
  if (multipart) return { body: { bytes: null, state: 'unwatched' }, type: 'multipart/form-data' };
  if (form) {
    const text = new URLSearchParams(form as Record<string, string>).toString();
    return { body: bodyOf(Buffer.from(text)), type: 'application/x-www-form-urlencoded' };
  }
  if (data === undefined) return { body: bodyOf(null) };
  if (typeof data === 'string' || Buffer.isBuffer(data)) return { body: bodyOf(Buffer.from(data)) };
  return { body: bodyOf(Buffer.from(JSON.stringify(data))), type: 'application/json' };
}
