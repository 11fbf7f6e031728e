import type { BrowserContext, Request } from '@playwright/test';
import { type Body, bodyOf } from '../../http/body';
import { isHollow, parseForm } from '../../http/form';
import { headerBytes, mapHeaders, utf8Bytes } from '../../http/header-text';
import { gapForHeader, type RequestData } from '../../http/request-data';
import { AS_INTERCEPTED, AS_THE_PAGE_MADE_IT, AS_THE_PAGE_MADE_IT_WITH_CREDENTIALS } from '../../http/unseen';
import { unlessAborted } from '../../time/deadline';
import { browserNameOf } from '../../playwright/browser-name';
import { optionsOf } from '../../playwright/context-options';
import { unattributed } from '../../playwright/step';
import type { Exchange } from '../../router/exchange';

/** Once there is any route, Playwright has paused each request that it reports, unless a service worker may answer that. */
export function accountOf(
  native: Request,
  context: BrowserContext,
  { hasRoutes }: { hasRoutes: boolean },
): RequestData {
  const account = firstAccount(native, optionsOf(context).httpCredentials !== undefined);
  if (!hasRoutes || native.redirectedFrom()) return account;
  return context.serviceWorkers().length > 0 ? account : asIntercepted(account, native, context);
}

/** A request as Playwright first reports it. That leaves out some headers, and any body that the page keeps in a Blob. */
function firstAccount(native: Request, hasCredentials: boolean): RequestData {
  const headers = mapHeaders(native.headers(), headerBytes);
  const provisional = hasCredentials ? AS_THE_PAGE_MADE_IT_WITH_CREDENTIALS : AS_THE_PAGE_MADE_IT;
  const headerGap = isFromTheWire(headers) ? undefined : provisional;
  const body = guessBody(native, headers);
  const mayHaveBlob = !/^(GET|HEAD)$/.test(native.method()) && !native.isNavigationRequest();
  const mayHide = headerGap !== undefined && !body.bytes && mayHaveBlob;
  return {
    url: native.url(),
    method: native.method(),
    headers,
    headerGap,
    body: mayHide ? { bytes: null, state: 'unsure' } : body,
  };
}

/** The account of a request that the browser has paused, when it shows its cookies and reads its Blobs. */
export function asIntercepted(data: RequestData, native: Request, context: BrowserContext): RequestData {
  if (!data.headerGap || data.headerGap === AS_INTERCEPTED) return data;
  return {
    ...data,
    headers: pausedHeaders(native),
    headerGap: AS_INTERCEPTED,
    body: data.body.state === 'unsure' && !mayHideFile(native, context) ? bodyOf(null) : data.body,
  };
}

/** Even to a route, a file from disk that is the whole body looks like none. `fetch` reads it first, and Firefox states its length. */
function mayHideFile(native: Request, context: BrowserContext): boolean {
  return native.resourceType() !== 'fetch' && browserNameOf(context) !== 'firefox';
}

/** Of a request that it has paused, a browser gives the headers as text. */
export function pausedHeaders(native: Request): Record<string, string> {
  return mapHeaders(native.headers(), utf8Bytes);
}

/** Whether a renderer may keep this kind of resource in its memory cache. Scripts cannot read their headers. */
export function isMemoryCached(resourceType: string): boolean {
  return !['fetch', 'xhr', 'document', 'eventsource', 'ping'].includes(resourceType);
}

/** `requests()` cannot wait, so this is done ahead, but not for the hundreds of assets that a page may load. */
export function learnAhead(exchange: Exchange): void {
  const { headerGap } = exchange.data;
  if (!headerGap || headerGap === AS_INTERCEPTED) return;
  if (!isMemoryCached(exchange.resourceType)) void exchange.learn();
}

/** Adds what the browser tells of a request once that has had its response. */
export async function learnFromBrowser(exchange: Exchange): Promise<void> {
  const { native } = exchange;
  if (!native || !exchange.data.headerGap) return;
  const asked = unattributed(() => native.allHeaders()).catch(() => undefined);
  const sent = await unlessAborted(asked, exchange.signal);
  if (!sent || exchange.native !== native) return;
  const fromTheWire = isFromTheWire(sent);
  // A mock that holds the request has to keep seeing the account that it was given.
  if (fromTheWire || !exchange.routed) await exchange.until(() => exchange.head);
  const { data } = exchange;
  if (!data.headerGap) return;
  if (fromTheWire) return exchange.amend(withSentHeaders(data, sent));
  if (!exchange.head || exchange.routed) return;
  // With a response but nothing from the wire, it never left the browser, or one of the user's routes answered it.
  if (exchange.head.native?.fromServiceWorker()) exchange.amend({ ...data, headerGap: undefined });
  else exchange.amend(asIntercepted(data, native, exchange.context!));
}

function withSentHeaders(data: RequestData, sent: Record<string, string>): RequestData {
  const late = Object.entries(sent).filter(([name]) => gapForHeader(data, name) || name.startsWith('if-'));
  const headers = { ...Object.fromEntries(late), ...data.headers };
  if (sent[':authority']) headers.host ??= sent[':authority'];
  return { ...data, headers, headerGap: undefined, body: checkedAgainst(sent, data) };
}

/** The length that was sent shows whether the bytes that we have are all of them. */
function checkedAgainst(sent: Record<string, string>, { body, method }: RequestData): Body {
  if (body.state !== 'unsure' && body.state !== 'withheld') return body;
  // Chromium states a length of 0 for a POST or PUT with no body, so one that states none is a stream.
  const streamed = 'transfer-encoding' in sent || /^(POST|PUT)$/.test(method);
  const length = sent['content-length'] ?? (streamed ? NaN : 0);
  return Number(length) === (body.bytes?.length ?? 0) ? bodyOf(body.bytes) : { ...body, state: 'withheld' };
}

export function isFromTheWire(headers: Record<string, string>): boolean {
  return 'host' in headers || ':authority' in headers;
}

/**
 * Playwright does not say when the browser withheld a file's bytes, so this goes by the signs.
 * Guess: a body that is taken for withheld is unknown to a match. One that is not is matched as Playwright gave it.
 */
function guessBody(native: Request, headers: Record<string, string>): Body {
  const contentType = headers['content-type'];
  const bytes = native.postDataBuffer();
  const withheld = bytes
    ? /^multipart\//i.test(contentType ?? '') && parseForm(bytes, contentType)?.some(([, value]) => isHollow(value))
    : Number(headers['content-length']) > 0;
  return withheld ? { bytes, state: 'withheld' } : bodyOf(bytes);
}
