import { decodeContent, encodingOf } from '../http/encoding';
import { headerText, mapHeaders } from '../http/header-text';
import { toHeaderRecord } from '../http/headers';
import { isRedirect } from '../http/redirects';
import { forbidsBody } from '../http/raw-response';
import { BODY_GAPS, type Gap } from '../http/unseen';
import type { ResponseContent, SeenResponse } from '../matchers/subject';
import type { ExchangeFacts, ResponseHead } from './exchange-facts';

const USE_AN_ASSERTION = 'An assertion or a wait can read it, and requests() cannot.';

export const AWAITED: Gap = {
  why: 'still to come',
  fix: 'Let it come first, or give a url that leaves this request out.',
};
const UNREPORTED: Gap = {
  why: 'not seen, as nothing reports it',
  fix: "Give a url that leaves this request out. For a shared worker's, you can also set networkDriver to 'proxy'.",
};
export const HEADERS_UNREAD: Gap = { why: 'not yet read from the browser', fix: USE_AN_ASSERTION };
export const BODY_UNREAD: Gap = { why: 'not yet read to its end', fix: USE_AN_ASSERTION };
const BODY_LOST: Gap = {
  why: 'not kept, as it broke off or its page moved on',
  fix: 'Watch its URL before it is sent, with network.route(url), or give a url that leaves this request out.',
};

const KEPT_BACK: Gap = {
  why: 'perhaps kept from the page by the browser, as it is for want of CORS headers',
  fix: "Give a url that leaves this request out, or set networkDriver to 'proxy', which sees its status.",
};
/** How Chromium and Firefox fail such a request. One of Playwright's own routes may abort with the first of these too. */
const MAY_BE_KEPT_BACK = /ERR_FAILED|BLOCKED_BY_(ORB|RESPONSE)|DOM_BAD_URI|CORP_FAILED/;

/** What is known of a request's response at this moment. */
export function seenResponse(exchange: ExchangeFacts): SeenResponse {
  const { head, failure, endedAt, walk } = exchange;
  if (head) return seenFrom(exchange, head);
  if (failure !== undefined) return seenOfFailed(exchange, failure);
  if (endedAt !== undefined) return { state: 'unknown', gap: UNREPORTED };
  if (walk.waitingIn?.reason === '{ hang: true }') return { state: 'none', why: 'its mock never answers' };
  return { state: 'unknown', gap: AWAITED };
}

/** A browser fails a request whose response its page may not read, as with a gateway's 502 that has no CORS headers. */
function seenOfFailed({ walk, outcome, source }: ExchangeFacts, failure: string): SeenResponse {
  const none: SeenResponse = { state: 'none', why: `the request failed with ${failure}` };
  if (source !== 'browser' || !MAY_BE_KEPT_BACK.test(failure)) return none;
  if (outcome === 'aborted' || outcome === 'blocked') return none;
  if (!walk.given) return { state: 'unknown', gap: KEPT_BACK };
  const headers = mapHeaders(toHeaderRecord(walk.given.headers), headerText);
  const content = (): ResponseContent => ({ bytes: null, gap: KEPT_BACK });
  return { state: 'arrived', status: walk.given.status, headers, headerGap: undefined, content };
}

function seenFrom(exchange: ExchangeFacts, head: ResponseHead): SeenResponse {
  const { browsersCopy, responseBody } = exchange;
  // A response that has been through our hands is logged with all of its headers.
  const isInBrowser = browsersCopy !== undefined && responseBody === undefined;
  const all = isInBrowser ? browsersCopy.headers : head.headers;
  return {
    state: 'arrived',
    status: head.status,
    headers: mapHeaders(toHeaderRecord(all ?? head.headers), headerText),
    headerGap: all ? undefined : HEADERS_UNREAD,
    content: () => contentOf(exchange, head),
  };
}

function contentOf(exchange: ExchangeFacts, { status, headers }: ResponseHead): ResponseContent {
  const { browsersCopy, responseBody, uploadAnswer, endedAt, data } = exchange;
  if (data.method === 'HEAD' || status === 101 || forbidsBody(status)) return { bytes: null };
  if (uploadAnswer) return { bytes: uploadAnswer };
  if (responseBody?.state === 'available') {
    return responseBody.bytes ? decodeContent(responseBody.bytes, encodingOf(headers)) : { bytes: null };
  }
  // A browser follows a redirect without reading its body.
  if (browsersCopy && isRedirect(status)) return { bytes: null };
  if (browsersCopy?.body?.state === 'available') return browsersCopy.body;
  const mayStillCome = browsersCopy ? !browsersCopy.body && !browsersCopy.loss : endedAt === undefined;
  if (mayStillCome) return { bytes: null, gap: BODY_UNREAD };
  const isDropped = (browsersCopy?.body ?? responseBody)?.state === 'dropped';
  return { bytes: null, gap: isDropped ? BODY_GAPS.dropped : BODY_LOST };
}
