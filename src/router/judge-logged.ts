import type { Matcher } from '../matchers/matcher';
import { andThen, type MaybeAsync } from '../matchers/maybe-async';
import type { Judgement, Subject } from '../matchers/subject';
import { Exchange } from './exchange';

/** Judges a logged request. Where the answer is unknown, it first finds out all that can be. */
export function judgeLogged(matcher: Matcher, request: Subject): MaybeAsync<Judgement> {
  return andThen(matcher.judge(request), (judgement) => {
    if (judgement.answer !== 'unknown') return judgement;

    return Exchange.of(request)
      .learn()
      .then(() => matcher.judge(request));
  });
}
