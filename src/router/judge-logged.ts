import type { Gap } from '../http/unseen';
import type { Matcher } from '../matchers/matcher';
import { andThen, type MaybeAsync } from '../matchers/maybe-async';
import type { Judgement, Subject } from '../matchers/subject';
import { Exchange } from './exchange';
import { AWAITED, BODY_UNREAD, HEADERS_UNREAD } from './seen-response';

type Remedy = (exchange: Exchange) => Promise<unknown> | undefined;

/** What closes each gap in a response. Any other gap is one in the request. */
const REMEDIES = new Map<Gap | undefined, Remedy>([
  [AWAITED, (exchange) => exchange.until(() => exchange.head)],
  [HEADERS_UNREAD, (exchange) => exchange.browsersCopy?.readHeaders()],
  [BODY_UNREAD, readBody],
]);

const learn: Remedy = (exchange) => exchange.learn();

/** Judges a logged request. Where the answer is unknown, it first finds out all that can be, which may take until the response. */
export function judgeLogged(matcher: Matcher, request: Subject, tried: Remedy[] = []): MaybeAsync<Judgement> {
  return andThen(matcher.judge(request), (judgement) => {
    if (judgement.answer !== 'unknown') return judgement;
    const remedy = judgement.gaps.map(({ gap }) => REMEDIES.get(gap) ?? learn).find((one) => !tried.includes(one));
    if (!remedy) return judgement;
    return Promise.resolve(remedy(Exchange.of(request))).then(() => judgeLogged(matcher, request, [...tried, remedy]));
  });
}

async function readBody(exchange: Exchange): Promise<void> {
  await exchange.until();
  if (exchange.responseBody?.state !== 'available') await exchange.browsersCopy?.readBody();
}
