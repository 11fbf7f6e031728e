import { keepBrowserOwned } from '../http/browser-headers';
import { lowerCaseNames } from '../http/headers';
import type { RawResponse } from '../http/raw-response';
import { isRedirect } from '../http/redirects';
import type { RequestData } from '../http/request-data';
import { sameOrigin } from '../http/urls';
import type { Exchange } from '../router/exchange';

// After a redirect the browser goes back to the headers that the page gave. These do for a mock's changes what it would have.

const OF_THE_BODY = ['content-type', 'content-encoding', 'content-language'];

/**
 * All that a redirect may take off a request.
 * As with `page.route`, a request whose headers a route changed may lose its `Origin` at a redirect to another origin.
 */
export const MAY_BE_DROPPED = ['authorization', ...OF_THE_BODY];

/** The target of a redirect, with the headers as they were changed on the way there. */
export function withEarlierEdits({ redirectedFrom, walk }: Exchange, data: RequestData): RequestData {
  if (!redirectedFrom?.walk.headerEdits) return data;
  walk.headerEdits = editsThatFollow(redirectedFrom, data);
  return { ...data, headers: lowerCaseNames({ ...data.headers, ...walk.headerEdits }) };
}

/** Those of a request's header edits that go on to the target of its redirect. */
export function editsThatFollow(previous: Exchange, target: RequestData): Record<string, string | undefined> {
  const dropped = droppedBetween(previous.data, target);
  const edits = Object.entries(previous.walk.headerEdits ?? {});
  return Object.fromEntries(edits.filter(([name]) => !dropped.includes(name)));
}

/** The headers that do not go from one hop to a later one, by the Fetch standard. */
export function droppedBetween(earlier: Pick<RequestData, 'url' | 'method'>, later: RequestData): string[] {
  const dropped = sameOrigin(earlier.url, later.url) ? [] : ['authorization'];
  return earlier.method === later.method ? dropped : [...dropped, ...OF_THE_BODY];
}

/** A changed request as it is to leave, whose edits are kept on its exchange. `sent` is what came from the browser. */
export function noteEdits({ walk }: Exchange, sent: RequestData, changed: RequestData): RequestData {
  const headers = keepBrowserOwned(sent.headers, changed.headers);
  const names = Object.keys({ ...sent.headers, ...headers }).filter((name) => headers[name] !== sent.headers[name]);
  walk.headerEdits = names.length > 0 ? Object.fromEntries(names.map((name) => [name, headers[name]])) : undefined;
  return { ...changed, headers };
}

/** A redirect that a mock gives, or passes on, is followed with the same edits as one from the network. */
export function noteEditsIfRedirect(exchange: Exchange, sent: RequestData, { status }: RawResponse): void {
  const headers = exchange.walk.lastHeaders;
  if (headers && isRedirect(status)) noteEdits(exchange, sent, { ...sent, headers });
}

/** Whether the target of this request's redirect has to meet the router, though no mock may match it. */
export function wantsNextHop({ walk }: Exchange): boolean {
  return walk.followUp !== undefined || walk.headerEdits !== undefined;
}
