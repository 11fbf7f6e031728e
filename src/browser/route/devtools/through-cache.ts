import type { RequestData } from '../../../http/request-data';
import { unattributed } from '../../../playwright/step';
import type { Exchange } from '../../../router/exchange';
import type { Lookup } from '../../assets/lookup';
import { isFromTheWire } from '../../reports/request-account';
import type { Pause } from './fetch-session';

/** Answers from the cache, or has the browser itself ask the server and shows the cache what came. */
export async function throughCache(
  pause: Pause,
  exchange: Exchange,
  data: RequestData,
  lookup: Lookup,
  isCacheOff: boolean,
): Promise<void> {
  if (lookup.fresh) return pause.fulfill(lookup.fresh);
  const isConditional = Object.keys(lookup.conditions).length > 0;
  const answer = await pause.resumeAndHold(
    isConditional ? { ...data, headers: { ...data.headers, ...lookup.conditions } } : data,
  );
  const { head } = answer;
  const confirmed = head && lookup.confirmedBy(head, { mayHideCookies: true });
  if (confirmed) return pause.fulfill(confirmed);
  const body = head && lookup.wants(head) ? await answer.body() : undefined;
  await answer.release();
  // Chromium hands over a body that broke off as if it were whole.
  await exchange.until();
  const native = exchange.head?.native;
  if (!head || !body) return;
  if (!native || exchange.failure !== undefined) return;
  // A held response is shown without its cookies. Only these headers have them.
  const [answered, asked] = await unattributed(() => Promise.all([native.allHeaders(), native.request().allHeaders()]));
  if ('set-cookie' in answered) return;
  // What the browser's own cache gave may have been fetched with a cookie, or have set one.
  if (isCacheOff || isFromTheWire(asked)) lookup.keep({ ...head, body });
}
