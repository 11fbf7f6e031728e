import type { IncomingMessage, ServerResponse } from 'node:http';
import { bodyOf } from '../http/body';
import { shorten } from '../http/masking/format-value';
import { maskUrl } from '../http/masking/masker';
import type { RequestData } from '../http/request-data';
import type { HeaderGap } from '../http/unseen';
import { plainError } from '../playwright/call-site';
import { Exchange } from '../router/exchange';
import { DETAIL_HEADER, FROM_NEXT_DEV } from '../wire';
import { grant } from './hook-protocol';
import type { ServerSession } from './server-session';
import { isUpdateCheck } from './update-checks';

const NOT_TOLD: HeaderGap = { names: /./, why: 'not told, as no test caused the request', fix: 'Allow it by its URL.' };

const WAYS_OUT =
  'A shared server cannot give such work, as of a timer or a queue, to any mock. To mock it, start the server with appServer.\n' +
  "To let it through, add it to the allowRequests option, or its host to ROUTEWRIGHT_UNTAGGED_ALLOW in the app's environment.";

/** Applies `unmatchedRequests` to a request that no test caused. `target` is its method and URL. */
export async function answerUntagged(
  { router }: ServerSession,
  target: string,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  const [method = '', url = ''] = target.split(' ');
  const data: RequestData = {
    url,
    method,
    headers: {},
    headerGap: NOT_TOLD,
    body: { bytes: null, state: 'unwatched' },
  };
  const exchange = Exchange.unlogged({ source: 'server', resourceType: 'fetch', data });
  if (await router.policy.allows(exchange.request)) return grant(response, true);
  // The check for updates of `next dev` is no request of the app's.
  if (request.headers[DETAIL_HEADER] === FROM_NEXT_DEV && isAboutNext(url)) return grant(response, false);

  const blocks = router.policy.action === 'fail';
  const fate = blocks ? 'was blocked' : 'went to the real server';
  const message = `${method} ${shorten(maskUrl(url))} ${fate}: the server sent it during this test, but no test caused it.\n${WAYS_OUT}`;
  if (!blocks) router.problems.warn(message);
  else if (!router.problems.ending) router.problems.fail(plainError(message));
  grant(response, !blocks);
}

function isAboutNext(url: string): boolean {
  return isUpdateCheck({ url, method: 'GET', headers: {}, body: bodyOf(null) }) || url.endsWith('/advisories/bulk');
}
