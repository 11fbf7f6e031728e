import type { Matcher } from '../matchers/matcher';
import { andThen, type MaybeAsync } from '../matchers/maybe-async';
import { DATA, type Judgement, type Subject } from '../matchers/subject';
import { Exchange } from './exchange';

/** Judges a logged request. Where the answer is unknown, it first finds out all that can be. */
export function judgeLogged(matcher: Matcher, request: Subject): MaybeAsync<Judgement> {
  return andThen(matcher.judge(request), (judgement) => {
    if (judgement.answer !== 'unknown') return judgement;
    const known = request[DATA];
    return Exchange.of(request)
      .learn()
      .then(() => (request[DATA] === known ? judgement : matcher.judge(request)));
  });
}
