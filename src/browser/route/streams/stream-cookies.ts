import type { BrowserContext } from '@playwright/test';
import { parseSetCookie } from 'set-cookie-parser';
import { headerText } from '../../../http/header-text';
import { type HeaderList, headerValue } from '../../../http/headers';
import type { RawResponse } from '../../../http/raw-response';
import { isLoopback } from '../../../http/urls';
import { unattributed } from '../../../playwright/step';
import type { Exchange } from '../../../router/exchange';

// The browser would file a stream's cookies under the loopback host, so they are stored here, by its rules.

const SAME_SITE: Record<string, 'Strict' | 'Lax' | 'None'> = { strict: 'Strict', lax: 'Lax', none: 'None' };
const PROBE = 'routewright-probe';

/** Nothing shows a request's `credentials` mode, but whether the browser takes this cookie from the line does. */
export function cookieProbe({ headers }: RawResponse, lineUrl: string): HeaderList {
  const probe = `${PROBE}=1; Path=${new URL(lineUrl).pathname}; SameSite=None; Secure`;
  return headerValue(headers, 'set-cookie') === undefined ? [] : [['set-cookie', probe]];
}

export async function storeCookiesIfProbed(
  context: BrowserContext,
  exchange: Exchange,
  response: RawResponse,
  lineUrl: string,
): Promise<void> {
  if (cookieProbe(response, lineUrl).length === 0) return;
  const all = await unattributed(() => context.cookies());
  const probe = all.find(({ name, path }) => name === PROBE && lineUrl.endsWith(path));
  if (!probe) return;
  await unattributed(() => context.addCookies([{ ...probe, expires: 1 }]));
  await storeCookies(context, exchange, response);
}

async function storeCookies(context: BrowserContext, exchange: Exchange, { headers }: RawResponse): Promise<void> {
  const { hostname, pathname, protocol } = new URL(exchange.data.url);
  const lines = headers.filter(([name]) => name === 'set-cookie').map(([, value]) => headerText(value));
  if (lines.length === 0) return;
  const isSecureOrigin = protocol === 'https:' || isLoopback(hostname);
  const crossSite = await isCrossSite(exchange);
  for (const cookie of parseSetCookie(lines, { decodeValues: false, split: false })) {
    const domain = cookie.domain && `.${cookie.domain.toLowerCase().replace(/^\./, '')}`;
    const sameSite = SAME_SITE[cookie.sameSite?.toLowerCase() ?? ''];
    if (domain && !`.${hostname}`.endsWith(domain)) continue;
    const breaksSameSite = sameSite === 'None' ? !cookie.secure : crossSite;
    if (breaksSameSite) continue;
    if (cookie.secure && !isSecureOrigin) continue;
    const expiry = cookie.maxAge === undefined ? cookie.expires?.getTime() : Date.now() + cookie.maxAge * 1000;
    const stored = {
      name: cookie.name,
      value: cookie.value,
      domain: domain ?? hostname,
      path: cookie.path ?? (pathname.replace(/\/[^/]*$/, '') || '/'),
      expires: expiry === undefined ? undefined : Math.max(1, expiry / 1000),
      httpOnly: cookie.httpOnly,
      secure: cookie.secure,
      sameSite,
    };
    // A browser ignores a cookie that it finds invalid.
    await unattributed(() => context.addCookies([stored])).catch(() => {});
  }
}

async function isCrossSite(exchange: Exchange): Promise<boolean> {
  const { getDomain } = await import('tldts');
  const siteOf = (url: string): string => {
    const { protocol, hostname } = new URL(url);
    return protocol + (getDomain(hostname, { allowPrivateDomains: true }) ?? hostname);
  };
  const site = siteOf(exchange.data.url);
  return sendersOf(exchange).some((url) => url.startsWith('http') && siteOf(url) !== site);
}

/** The URL of each document that a request is made within. A navigation is not made within the frame that it loads. */
function sendersOf({ page, request, data, resourceType }: Exchange): string[] {
  const isNavigation = resourceType === 'document';
  if (!page) return isNavigation ? [] : [data.headers.origin ?? data.headers.referer ?? ''];
  const urls: string[] = [];
  const own = request.frame();
  for (let frame = isNavigation ? own.parentFrame() : own; frame; frame = frame.parentFrame()) urls.push(frame.url());
  return urls;
}
