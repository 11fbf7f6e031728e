import { headerValue } from '../../../http/headers';
import { isFeed } from '../../../http/raw-response';
import { isRedirect } from '../../../http/redirects';
import type { RequestData } from '../../../http/request-data';
import type { Exchange } from '../../../router/exchange';
import type { Pause } from './fetch-session';

/** Chromium keeps no copy of the answer to an XHR that sends a file from disk, so a recording needs it read on its way. */
export async function keepUploadAnswer(pause: Pause, exchange: Exchange, data: RequestData): Promise<void> {
  const { head, body, release } = await pause.resumeAndHold(data);
  const hasWholeBody = head && !isRedirect(head.status) && !isFeed(headerValue(head.headers, 'content-type'));
  if (hasWholeBody) exchange.uploadAnswer = await body();
  await release();
}
